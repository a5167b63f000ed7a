//! One summary for each log.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::archive::classify::{EXTENSION, is_named_as_summary, starts_as_summary};
use crate::archive::dedup::cover;
use crate::archive::dedup::skip_known::log_file;
use crate::input::{Inputs, Report, Source, WarningKind};
use crate::summary::{Dataset, LogFile, LogFingerprint, Stamp};
use crate::text::display_path;

use super::catalog::{Catalog, Entry, Level};
use super::{Job, Outcome, build};

/// A file that may be a log.
pub struct Found {
    source: Source,
    file: LogFile,
    /// From the folder that was named.
    relative: PathBuf,
}

/// What stays the same when a folder of logs is moved.
pub fn identity(file: &LogFile) -> (&str, Stamp) {
    (file.name(), file.stamp)
}

impl Found {
    pub fn identity(&self) -> (&str, Stamp) {
        identity(&self.file)
    }
}

/// Whether the log is where it was, as it was.
pub fn is_in_place(origin: &LogFingerprint) -> bool {
    let is_there =
        |file: &LogFile| log_file(Path::new(&file.path)).is_some_and(|now| now.stamp == file.stamp);
    origin.file.as_ref().is_some_and(is_there)
}

pub fn find(inputs: &Inputs) -> Vec<Found> {
    let found = inputs.sources.iter().filter_map(|source| {
        let path = source.path.as_deref()?;
        let within = inputs.paths.iter().find_map(|root| path.strip_prefix(root).ok());
        let relative = within.filter(|_| source.in_folder).or(path.file_name().map(Path::new))?;
        let is_summary = is_named_as_summary(path);
        let source = Source { in_folder: true, ..source.clone() };
        (!is_summary).then_some(Found { source, file: log_file(path)?, relative: relative.into() })
    });
    found.collect()
}

pub fn update(
    job: &Job,
    logs: &[Found],
    catalog: &mut Catalog,
    outcome: &mut Outcome,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<()> {
    let new = not_summarised(logs, catalog);
    for (done, log) in (0..).zip(&new) {
        progress(done, new.len() as u64);
        let inputs = Inputs {
            paths: Vec::new(),
            sources: vec![log.source.clone()],
            report: Report::default(),
        };
        // One bad log must not hold up all those after it, run after run.
        let dataset = match build(&inputs, job.settings.clone(), job.options.clone()) {
            Ok(dataset) => dataset,
            Err(error) => {
                let place = || format!("{}: {error:#}", log.source).replace('\n', " ");
                outcome.report.note(WarningKind::UnreadFile, "a log was not summarised", place);
                continue;
            }
        };
        if let [origin] = &dataset.logs[..] {
            let path = match superseded(origin, &dataset, catalog) {
                Some(old) => {
                    let (path, before) = (old.path.clone(), &old.meta.logs[0]);
                    if before.flows > 0 && !(origin.is_same_log(before) && origin.includes(before))
                    {
                        let copy = catalog.copy_aside(&path, before.hash)?;
                        let reason =
                            "a log was rewritten; its old summary is kept, and no longer counted";
                        outcome.report.note(WarningKind::Caveat, reason, || display_path(&copy));
                    }
                    forget_in_rollups(&path, catalog).map(|()| path)?
                }
                None => free_path(log, origin, catalog),
            };
            catalog.write(&path, Level::Part, &dataset)?;
            outcome.summarised += 1;
        }
        outcome.report.merge(dataset.report);
    }
    Ok(())
}

fn not_summarised<'a>(logs: &'a [Found], catalog: &Catalog) -> Vec<&'a Found> {
    let origins = || catalog.at(Level::Part).flat_map(|part| &part.meta.logs);
    let files = || origins().filter_map(|origin| origin.file.as_ref());
    let listed: HashSet<_> = logs.iter().map(|log| (&log.file.path, log.file.stamp)).collect();
    let known: HashSet<_> = files().map(|file| (&file.path, file.stamp)).collect();
    // Exporters' folders have files of one name, and even of one size and time; so a name and a
    // stamp vouch only for a log that has left its old place.
    let moved = files().filter(|file| !listed.contains(&(&file.path, file.stamp)));
    let mut moved: Vec<_> = moved.map(identity).collect();
    moved.sort_unstable();
    let has_moved = |log: &Found| {
        let twin = catalog.folder.join(Level::Part.folder()).join(named(log, ""));
        moved.binary_search(&log.identity()).is_ok() && twin.exists()
    };
    let is_summary = |log: &Found| starts_as_summary(Path::new(&log.file.path)).unwrap_or(false);
    let is_known = |log: &Found| known.contains(&(&log.file.path, log.file.stamp));
    logs.iter().filter(|log| !(is_known(log) || has_moved(log) || is_summary(log))).collect()
}

/// The part that a new one replaces, if any.
fn superseded<'a>(
    new: &LogFingerprint,
    dataset: &Dataset,
    catalog: &'a Catalog,
) -> Option<&'a Entry> {
    let find = |is_superseded: &dyn Fn(&LogFingerprint) -> bool| {
        catalog
            .at(Level::Part)
            .find(|part| matches!(&part.meta.logs[..], [old] if is_superseded(old)))
    };
    let has_grown_or_moved = |old: &LogFingerprint| {
        new.is_same_log(old) && new.includes(old) && (new.has_place_of(old) || !is_in_place(old))
    };
    // A log that was emptied or damaged must not cost the summary of what it once had.
    let is_sound = new.flows > 0 && dataset.report.count(WarningKind::Damage) == 0;
    find(&has_grown_or_moved)
        .or_else(|| find(&|old| is_sound && old.flows > 0 && new.is_rewrite_of(old)))
        .or_else(|| find(&|old| old.flows == 0 && new.has_place_of(old)))
}

/// Deletes the roll-ups that have a part's traffic, while the parts can still make them again.
fn forget_in_rollups(part: &Path, catalog: &mut Catalog) -> Result<()> {
    let old = catalog.at(Level::Part).filter(|entry| entry.path == part);
    let old: Vec<_> = old.flat_map(|entry| &entry.meta.logs).collect();
    let has_it = |rollup: &&Entry| rollup.meta.logs.iter().any(|origin| old.contains(&origin));
    let rollups = catalog.entries.iter().filter(|entry| entry.level > Level::Part).filter(has_it);
    let parts = cover::index(catalog.at(Level::Part).map(|entry| &entry.meta));
    let outdated = rollups.filter(|rollup| parts.has_all_of(&rollup.meta, |_| true));
    let outdated: Vec<_> = outdated.map(|rollup| rollup.path.clone()).collect();
    catalog.delete(&outdated)
}

fn named(log: &Found, mark: &str) -> OsString {
    let mut name = log.relative.clone().into_os_string();
    name.push(format!("{mark}.{EXTENSION}"));
    name
}

/// The log's own name; or with a mark, if a summary of other traffic has that.
fn free_path(log: &Found, origin: &LogFingerprint, catalog: &Catalog) -> PathBuf {
    let path = |mark: &str| catalog.folder.join(Level::Part.folder()).join(named(log, mark));
    let plain = path("");
    let is_damaged = || {
        starts_as_summary(&plain).unwrap_or(false)
            && catalog.entries.iter().all(|entry| entry.path != plain)
    };
    if !plain.exists() || is_damaged() {
        return plain;
    }
    let marks = (0..).map(|step| format!(".{:016x}", origin.hash.wrapping_add(step)));
    marks.map(|mark| path(&mark)).find(|path| !path.exists()).unwrap_or(plain)
}
