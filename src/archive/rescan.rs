//! Reading again the logs that a summary was made from, for exact answers.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use indexmap::IndexMap;

use crate::input::{COMPRESSED_ENDINGS, Deliver, Options, Source, read_log};
use crate::summary::{Dataset, LogFile, LogFingerprint};
use crate::text::printable;

use super::dedup::skip_known::{Recorder, this_host};

/// Delivers exactly the flows that `dataset` answers for, or fails.
///
/// A log that has moved is looked for by name among `elsewhere`.
pub fn rescan(dataset: &Dataset, elsewhere: &[Source], deliver: Deliver) -> Result<()> {
    // A log that grew, or that was taken a period at a time, has several origins.
    let mut logs: IndexMap<_, (&LogFile, Vec<&LogFingerprint>)> = IndexMap::new();
    let period = dataset.period.filter(|_| !dataset.is_by_pair());
    let is_needed = |origin: &&LogFingerprint| {
        period.is_none_or(|it| origin.span.is_some_and(|span| span.overlaps(it)))
    };
    let (needed, others): (Vec<_>, Vec<_>) =
        dataset.logs.iter().filter(|origin| origin.flows > 0).partition(is_needed);
    for origin in needed {
        let file = origin.file.as_ref().context("its flows came from a pipe")?;
        logs.entry((file.place(), origin.head_hashes.first()))
            .or_insert((file, Vec::new()))
            .1
            .push(origin);
    }
    let located = logs.values().map(|(file, origins)| Ok((locate(file, elsewhere)?, origins)));
    let mut delivered = 0;
    for (path, origins) in located.collect::<Result<Vec<_>>>()? {
        rescan_log(&path, origins, &mut |mut batch| {
            delivered += batch.flows.len() as u64;
            if let Some(period) = period {
                batch.flows.retain(|flow| flow.starts_within(period));
            }
            deliver(batch)
        })?;
    }
    ensure!(
        !others.is_empty() || delivered == dataset.totals.flows,
        "its logs no longer add up to it"
    );
    Ok(())
}

fn locate(file: &LogFile, elsewhere: &[Source]) -> Result<PathBuf> {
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
    let in_place = Some(Path::new(&file.path)).filter(|path| path.is_file());
    match in_place.or_else(|| namesakes.filter(|path| path.is_file()).max_by_key(shared_folders)) {
        Some(path) => Ok(path.to_owned()),
        None if file.host == this_host() => bail!("its log {} is gone", printable(&file.path)),
        None => bail!("its log {} is on {}", printable(&file.path), printable(&file.host)),
    }
}

fn rescan_log(path: &Path, origins: &[&LogFingerprint], deliver: Deliver) -> Result<()> {
    let source = Source {
        path: Some(path.to_owned()),
        size: Some(path.metadata()?.len()),
        in_folder: false,
    };
    let (mut recorder, mut confirmed) = (Recorder::default(), 0);
    read_log(
        source.open(),
        &Options::from_read_settings(&origins[0].read_settings)?,
        &mut |mut batch| {
            batch.flows.retain(|flow| {
                let index = recorder.origin.flows;
                recorder.add(flow);
                let ends_here = |old: &&&LogFingerprint| {
                    old.flows == index + 1 && old.hash == recorder.origin.hash
                };
                confirmed += origins.iter().filter(ends_here).count();
                origins.iter().any(|origin| origin.includes_flow(index, flow))
            });
            deliver(batch)
        },
    )?;
    ensure!(confirmed == origins.len(), "its log {source} has changed");
    Ok(())
}
