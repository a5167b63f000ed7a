//! Writing a part for each new or changed log. A part is the summary of one log.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use rustc_hash::FxHashSet;

use crate::archive::classify::{EXTENSION, is_named_as_summary, starts_as_summary};

use crate::archive::dedup::record::log_file;
use crate::input::{Inputs, Report, Source, WarningKind};
use crate::summary::{Dataset, Level, LogFile, LogFingerprint, Stamp};
use crate::text::display_path;

use super::inventory::{Entry, Inventory};
use super::{SyncJob, SyncOutcome, folder_of, summarise};

/// A file that may be a log.
pub struct CandidateLog {
    source: Source,
    file: LogFile,
    /// The path from the folder that was named.
    relative_path: PathBuf,
}

/// What identifies a log file even after its folder is moved.
pub fn name_and_stamp(file: &LogFile) -> (&str, Stamp) {
    (file.name(), file.stamp)
}

impl CandidateLog {
    pub fn name_and_stamp(&self) -> (&str, Stamp) {
        name_and_stamp(&self.file)
    }

    /// The path of the log's part: the log's relative path, then `suffix` and the extension.
    fn part_path(&self, suffix: &str, inventory: &Inventory) -> PathBuf {
        let mut name = self.relative_path.clone().into_os_string();
        name.push(format!("{suffix}.{EXTENSION}"));
        inventory.folder.join(folder_of(Level::Summary)).join(name)
    }
}

/// Whether the log is where it was, as it was.
pub fn is_unchanged_on_disk(fingerprint: &LogFingerprint) -> bool {
    let is_there =
        |file: &LogFile| log_file(Path::new(&file.path)).is_some_and(|now| now.stamp == file.stamp);
    fingerprint.file.as_ref().is_some_and(is_there)
}

/// The regular files among `inputs` that are not named as summaries.
pub fn find_logs(inputs: &Inputs) -> Vec<CandidateLog> {
    inputs.sources.iter().filter_map(|source| candidate_log(source, &inputs.paths)).collect()
}

fn candidate_log(source: &Source, roots: &[PathBuf]) -> Option<CandidateLog> {
    let path = source.path.as_deref()?;
    if is_named_as_summary(path) {
        return None;
    }
    let relative_path = match roots.iter().find_map(|root| path.strip_prefix(root).ok()) {
        Some(within_root) if source.in_folder => within_root,
        _ => Path::new(path.file_name()?),
    };
    Some(CandidateLog {
        source: Source { in_folder: true, ..source.clone() },
        file: log_file(path)?,
        relative_path: relative_path.into(),
    })
}

/// Writes a part for each of `logs` that has none, or that has changed.
pub fn update(
    job: &SyncJob,
    logs: &[CandidateLog],
    inventory: &mut Inventory,
    outcome: &mut SyncOutcome,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<()> {
    let new = not_summarised(logs, inventory);
    for (done, log) in (0..).zip(&new) {
        progress(done, new.len() as u64);
        let inputs = Inputs { sources: vec![log.source.clone()], ..Inputs::default() };
        // One bad log must not hold up all those after it, run after run.
        let dataset = match summarise(&inputs, job.settings.clone(), job.options.clone()) {
            Ok(dataset) => dataset,
            Err(error) => {
                let details = || format!("{}: {error:#}", log.source).replace('\n', " ");
                outcome.recurring.note(
                    WarningKind::UnreadFile,
                    "a log was not summarised",
                    details,
                );
                continue;
            }
        };
        if let [fingerprint] = &dataset.logs[..] {
            let path = match superseded_part(fingerprint, &dataset, inventory) {
                Some(old) => {
                    let path = old.path.to_path_buf();
                    keep_copy_if_rewritten(old, fingerprint, inventory, &mut outcome.report)?;
                    delete_rollups_of(&old.meta().logs[0].clone(), inventory)?;
                    path
                }
                None => free_path(log, fingerprint, inventory),
            };
            inventory.write(&path, Level::Summary, &dataset)?;
            outcome.summarised += 1;
            outcome.report.merge(dataset.report);
        } else {
            outcome.recurring.merge(dataset.report);
        }
    }
    Ok(())
}

/// Copies `part` aside if its replacement, of the log `new`, lacks some of its flows.
fn keep_copy_if_rewritten(
    part: &Entry,
    new: &LogFingerprint,
    inventory: &Inventory,
    report: &mut Report,
) -> Result<()> {
    let old = &part.meta().logs[0];
    if old.flows > 0 && !(new.is_same_log(old) && new.includes(old)) {
        let copy = inventory.copy_aside(&part.path, old.hash)?;
        let reason = "a log was rewritten; its old summary is kept, and no longer counted";
        report.note(WarningKind::Caveat, reason, || display_path(&copy));
    }
    Ok(())
}

/// The logs that have no part in their present state.
fn not_summarised<'a>(logs: &'a [CandidateLog], inventory: &Inventory) -> Vec<&'a CandidateLog> {
    let fingerprints = || inventory.at(Level::Summary).flat_map(|part| &part.meta().logs);
    let files = || fingerprints().filter_map(|fingerprint| fingerprint.file.as_ref());
    let listed: FxHashSet<_> = logs.iter().map(|log| (&log.file.path, log.file.stamp)).collect();
    let known: FxHashSet<_> = files().map(|file| (&file.path, file.stamp)).collect();
    // Exporters' folders have files of one name, and even of one size and time; so a name and a
    // stamp vouch only for a log that has left its old location.
    let moved = files().filter(|file| !listed.contains(&(&file.path, file.stamp)));
    let mut moved: Vec<_> = moved.map(name_and_stamp).collect();
    moved.sort_unstable();
    let has_moved = |log: &CandidateLog| {
        moved.binary_search(&log.name_and_stamp()).is_ok() && log.part_path("", inventory).exists()
    };
    let is_summary =
        |log: &CandidateLog| starts_as_summary(Path::new(&log.file.path)).unwrap_or(false);
    let is_known = |log: &CandidateLog| known.contains(&(&log.file.path, log.file.stamp));
    logs.iter().filter(|log| !(is_known(log) || has_moved(log) || is_summary(log))).collect()
}

/// The part that a new one replaces, if any.
fn superseded_part<'a>(
    new: &LogFingerprint,
    dataset: &Dataset,
    inventory: &'a Inventory,
) -> Option<&'a Entry> {
    let related = inventory.related_to(new);
    let find = |is_superseded: &dyn Fn(&LogFingerprint) -> bool| {
        let mut parts = related.iter().copied().filter(|entry| entry.level == Level::Summary);
        parts.find(|part| matches!(&part.meta().logs[..], [old] if is_superseded(old)))
    };
    let has_grown_or_moved = |old: &LogFingerprint| {
        new.is_same_log(old)
            && new.includes(old)
            && (new.has_same_location(old) || !is_unchanged_on_disk(old))
    };
    // A log that was emptied or damaged must not cost the summary of what it once had.
    let is_sound = new.flows > 0 && dataset.report.count(WarningKind::Damage) == 0;
    find(&has_grown_or_moved)
        .or_else(|| find(&|old| is_sound && old.flows > 0 && new.is_rewrite_of(old)))
        .or_else(|| find(&|old| old.flows == 0 && new.has_same_location(old)))
}

/// Deletes the roll-ups that have `log`, while finer summaries can still make them again.
fn delete_rollups_of(log: &Arc<LogFingerprint>, inventory: &mut Inventory) -> Result<()> {
    let mut outdated = Vec::new();
    for entry in inventory.related_to(log) {
        // Retention leaves each day its roll-up, so only longer periods are made from roll-ups.
        let made_from = if entry.level > Level::Day { entry.level.below() } else { Level::Summary };
        let has_log = entry.level > Level::Summary && entry.meta().logs.contains(log);
        if has_log && inventory.can_remake(entry, made_from) {
            outdated.push(entry.path.clone());
        }
    }
    outdated.iter().try_for_each(|path| inventory.delete(path))
}

/// A path for a new part: the log's own name, plus a hash if a summary of other traffic has that.
fn free_path(log: &CandidateLog, fingerprint: &LogFingerprint, inventory: &Inventory) -> PathBuf {
    let plain = log.part_path("", inventory);
    let is_damaged = || starts_as_summary(&plain).unwrap_or(false) && !inventory.has_file(&plain);
    if !plain.exists() || is_damaged() {
        return plain;
    }
    let suffixes = (0..).map(|step| format!(".{:016x}", fingerprint.hash.wrapping_add(step)));
    suffixes
        .map(|suffix| log.part_path(&suffix, inventory))
        .find(|path| !path.exists())
        .unwrap_or(plain)
}
