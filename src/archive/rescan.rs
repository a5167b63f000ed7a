//! Reading again the logs that a summary was made from, for exact answers.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::input::{COMPRESSED_ENDINGS, Deliver, Options, Source, read_log};
use crate::summary::{Dataset, LogFile, LogFingerprint};
use crate::text::printable;

use super::dedup::record::{FingerprintRecorder, this_host};

/// A log to read again.
struct SummarisedLog<'a> {
    file: &'a LogFile,
    /// Several, if the log grew or was summarised a period at a time.
    fingerprints: Vec<&'a LogFingerprint>,
}

/// Delivers exactly the flows that `dataset` answers for, or fails.
///
/// A log that has moved is looked for by name among `elsewhere`.
pub fn rescan(dataset: &Dataset, elsewhere: &[Source], deliver: Deliver) -> Result<()> {
    // A sample of address pairs has no times, so it answers for all its flows.
    let period = if dataset.is_by_pair() { None } else { dataset.period };
    let mut logs: IndexMap<_, SummarisedLog, FxBuildHasher> = IndexMap::default();
    let mut skips_a_log = false;
    for fingerprint in dataset.logs.iter().filter(|log| log.flows > 0) {
        let is_needed =
            period.is_none_or(|period| fingerprint.span.is_some_and(|span| span.overlaps(period)));
        if !is_needed {
            skips_a_log = true;
            continue;
        }
        let file = fingerprint.file.as_ref().context("its flows came from a pipe")?;
        let key = (file.location(), fingerprint.first_flow_hash());
        let log = logs.entry(key).or_insert(SummarisedLog { file, fingerprints: Vec::new() });
        log.fingerprints.push(fingerprint);
    }

    // A missing log should fail before any is read.
    let paths: Vec<_> =
        logs.values().map(|log| locate(log.file, elsewhere)).collect::<Result<_>>()?;
    let mut flows_read = 0;
    for (path, log) in paths.iter().zip(logs.values()) {
        rescan_log(path, &log.fingerprints, &mut |mut batch| {
            flows_read += batch.flows.len() as u64;
            if let Some(period) = period {
                batch.flows.retain(|flow| flow.starts_within(period));
            }
            deliver(batch)
        })?;
    }
    ensure!(skips_a_log || flows_read == dataset.totals.flows, "its logs no longer add up to it");
    Ok(())
}

/// The path of a log now: where it was, or else the best match by name among `elsewhere`.
fn locate(file: &LogFile, elsewhere: &[Source]) -> Result<PathBuf> {
    if Path::new(&file.path).is_file() {
        return Ok(PathBuf::from(&file.path));
    }
    let is_namesake = |path: &&Path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let ending = name.strip_prefix(file.name()).and_then(|rest| rest.strip_prefix('.'));
        name == file.name() || ending.is_some_and(|ending| COMPRESSED_ENDINGS.contains(&ending))
    };
    // Each exporter's folder has files of the same names.
    let shared_folders = |path: &&Path| {
        let folders = Path::new(&file.path).iter().rev().zip(path.iter().rev()).skip(1);
        folders.take_while(|(a, b)| a == b).count()
    };
    let namesakes =
        elsewhere.iter().filter_map(|source| source.path.as_deref()).filter(is_namesake);
    match namesakes.filter(|path| path.is_file()).max_by_key(shared_folders) {
        Some(path) => Ok(path.to_owned()),
        None if file.host == this_host() => bail!("its log {} is gone", printable(&file.path)),
        None => bail!("its log {} is on {}", printable(&file.path), printable(&file.host)),
    }
}

/// Delivers the flows that were summarised under `fingerprints`; fails if they have changed.
fn rescan_log(path: &Path, fingerprints: &[&LogFingerprint], deliver: Deliver) -> Result<()> {
    let source = Source {
        path: Some(path.to_owned()),
        size: Some(path.metadata()?.len()),
        in_folder: false,
    };
    let mut recorder = FingerprintRecorder::default();
    let mut confirmed = 0;
    let opened = source.open();
    let options = Options::from_read_settings(&fingerprints[0].read_settings)?;
    read_log(opened, &options, &mut |mut batch| {
        batch.flows.retain(|flow| {
            let index = recorder.so_far().flows;
            recorder.add(flow);
            let read = recorder.so_far();
            for old in fingerprints {
                if old.flows == read.flows && old.hash == read.hash {
                    confirmed += 1;
                }
            }
            fingerprints.iter().any(|old| old.includes_flow(index, flow))
        });
        deliver(batch)
    })?;
    ensure!(confirmed == fingerprints.len(), "its log {source} has changed");
    Ok(())
}
