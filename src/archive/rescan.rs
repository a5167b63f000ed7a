//! Reading again the logs that a summary was made from, for exact answers.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::input::{COMPRESSED_ENDINGS, Deliver, Options, Source, read_log};
use crate::summary::{LogFile, LogFingerprint};
use crate::text::printable;

use super::dedup::log_index::LogIndex;
use super::dedup::record::{FingerprintRecorder, this_host};
use crate::flow::Period;

/// A log to read again.
struct SummarisedLog<'a> {
    file: &'a LogFile,
    /// Several, if the log grew or was summarised a period at a time.
    fingerprints: Vec<&'a LogFingerprint>,
    /// The parts of it that other summaries have.
    skipped: Vec<&'a LogFingerprint>,
}

/// Reads the logs of one summary again.
pub struct Rescan<'a> {
    pub logs: &'a [Arc<LogFingerprint>],
    /// How many flows the summary has.
    pub flows: u64,
    /// If given, a log that has no flow in any of these is not read.
    pub periods: Option<&'a [Period]>,
    /// The logs of other summaries, whose flows this one was made without.
    pub counted_elsewhere: &'a [Arc<LogFingerprint>],
    /// A log that has moved is looked for by name among these.
    pub elsewhere: &'a [Source],
}

impl Rescan<'_> {
    /// Delivers exactly the flows that were summarised, or fails.
    pub fn run(&self, deliver: Deliver) -> Result<()> {
        let others = LogIndex::of_lists([self.counted_elsewhere]);
        let mut logs: IndexMap<_, SummarisedLog, FxBuildHasher> = IndexMap::default();
        let mut skips_a_log = false;
        for fingerprint in self.logs.iter().filter(|log| log.flows > 0) {
            if !self.needs(fingerprint) {
                skips_a_log = true;
                continue;
            }
            let file = fingerprint.file.as_ref().context("its flows came from a pipe")?;
            let key = (file.location(), fingerprint.first_flow_hash());
            let unread = SummarisedLog { file, fingerprints: Vec::new(), skipped: Vec::new() };
            let log = logs.entry(key).or_insert(unread);
            log.fingerprints.push(fingerprint);
            log.skipped.extend(others.same_log(fingerprint).map(|known| &**known.fingerprint));
        }

        // A missing log should fail before any is read.
        let paths = logs.values().map(|log| locate(log.file, self.elsewhere));
        let paths: Vec<_> = paths.collect::<Result<_>>()?;
        let mut flows_read = 0;
        for (path, log) in paths.iter().zip(logs.values()) {
            rescan_log(path, log, &mut |batch| {
                flows_read += batch.flows.len() as u64;
                deliver(batch)
            })?;
        }
        ensure!(skips_a_log || flows_read == self.flows, "its logs no longer add up to it");
        Ok(())
    }

    fn needs(&self, log: &LogFingerprint) -> bool {
        let Some(wanted) = self.periods else { return true };
        log.periods().any(|own| wanted.iter().any(|period| period.overlaps(own)))
    }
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

/// Delivers the flows of `log` that were summarised; fails if they have changed.
fn rescan_log(path: &Path, log: &SummarisedLog, deliver: Deliver) -> Result<()> {
    let SummarisedLog { fingerprints, skipped, .. } = log;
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
            let includes_flow = |old: &&LogFingerprint| old.includes_flow(index, flow);
            fingerprints.iter().any(includes_flow) && !skipped.iter().any(includes_flow)
        });
        deliver(batch)
    })?;
    ensure!(confirmed == fingerprints.len(), "its log {source} has changed");
    Ok(())
}
