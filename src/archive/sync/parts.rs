//! Writing a part for each new or changed log. A part is the summary of one log.

use std::fs;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use anyhow::Result;
use rustc_hash::FxHashSet;

use crate::archive::Access;
use crate::archive::classify::{EXTENSION, is_named_as_summary, starts_as_summary};
use crate::archive::dedup::log_index::{keys, place_key};
use crate::archive::dedup::overlap::{Overlap, OverlapFinder};
use crate::archive::dedup::record::{is_unchanged_on_disk, log_file};
use crate::archive::dedup::relation::{Relation, link, relate};
use crate::input::{Inputs, Report, Source, WarningKind};
use crate::summary::{Dataset, Level, LinkKind, LogFile, LogFingerprint};
use crate::text::display_path;

use super::inventory::Inventory;
use super::record::DAY;
use super::{SyncJob, SyncOutcome, folder_of, repeats, summarise, unread};

/// A file that may be a log.
pub struct Candidate {
    pub source: Source,
    pub file: LogFile,
    /// The path from the folder that was named.
    relative_path: PathBuf,
}

impl Candidate {
    fn new(source: Source, roots: &[PathBuf]) -> Option<Self> {
        let path = source.path.as_deref()?;
        if is_named_as_summary(path) {
            return None;
        }
        let relative_path = match roots.iter().find_map(|root| path.strip_prefix(root).ok()) {
            Some(within_root) if source.in_folder => within_root.to_owned(),
            _ => path.file_name()?.into(),
        };
        Some(Self {
            file: log_file(path)?,
            relative_path,
            source: Source { in_folder: true, ..source },
        })
    }

    /// The log's relative path within `folder`, with `suffix` and the extension of a summary.
    pub fn path_in(&self, folder: &str, suffix: &str) -> PathBuf {
        let mut name = self.relative_path.clone().into_os_string();
        name.push(format!("{suffix}.{EXTENSION}"));
        Path::new(folder).join(name)
    }

    fn plain_part_path(&self) -> PathBuf {
        self.path_in(folder_of(Level::Summary), "")
    }
}

/// The files in the folders of logs.
#[derive(Default)]
pub struct Logs {
    /// Those that have no sound part in their present state.
    pub new: Vec<Candidate>,
    /// The keys of all the files, and of those that have moved from where they were summarised.
    keys: FxHashSet<u64>,
    name_keys: FxHashSet<u64>,
}

impl Logs {
    /// If `respects_thinning`, a day that has lost all its parts does not get them again.
    pub fn find(inputs: Inputs, inventory: &Inventory, respects_thinning: bool) -> Self {
        let summarised = summarised_files(inventory, respects_thinning);
        let known: FxHashSet<u64> = summarised.iter().map(|[key, _]| *key).collect();
        let mut logs = Self::default();
        for log in
            inputs.sources.into_iter().filter_map(|source| Candidate::new(source, &inputs.paths))
        {
            logs.keys.insert(log.file.key());
            logs.name_keys.insert(log.file.name_key());
            if !known.contains(&log.file.key()) {
                logs.new.push(log);
            }
        }

        // Exporters' folders have files of one name, and even of one size and time; so a name and a
        // stamp vouch only for a log that has left its old location.
        let mut gone: Vec<[u64; 2]> =
            summarised.into_iter().filter(|[key, _]| !logs.keys.contains(key)).collect();
        gone.sort_unstable_by_key(|[_, name_key]| *name_key);
        logs.new.retain(|log| {
            let from = gone.partition_point(|[_, name_key]| *name_key < log.file.name_key());
            let namesakes =
                gone[from..].iter().take_while(|[_, name_key]| *name_key == log.file.name_key());
            let has_moved = namesakes.clone().count() > 0
                && inventory.files().contains_key(&*log.plain_part_path());
            if has_moved {
                logs.keys.extend(namesakes.map(|[key, _]| key));
            }
            !has_moved && !starts_as_summary(Path::new(&log.file.path)).unwrap_or(false)
        });
        logs
    }

    /// Whether the file of a summarised log is still there, as it was.
    pub fn has(&self, log: &LogFingerprint) -> bool {
        log.file.as_ref().is_some_and(|file| self.keys.contains(&file.key()))
            || is_unchanged_on_disk(log)
    }

    /// Whether some file has the name and the stamp that `name_key` is of.
    pub fn has_name(&self, name_key: u64) -> bool {
        self.name_keys.contains(&name_key)
    }
}

/// The two keys of each file that need not be read again.
fn summarised_files(inventory: &Inventory, respects_thinning: bool) -> Vec<[u64; 2]> {
    let is_part = |entry: &super::inventory::Entry| entry.level == Level::Summary;
    let days_with_parts: FxHashSet<u64> =
        inventory.entries().filter(is_part).map(|it| it.summary.time / DAY).collect();
    let mut keys = Vec::new();
    for entry in inventory.entries().filter(|entry| entry.is_sound()) {
        if is_part(&entry) || respects_thinning {
            let logs = entry.summary.logs.iter().filter_map(|id| inventory.log(*id));
            for log in logs.filter(|log| !log.is_unread) {
                let day = log.time.as_ref().map_or(entry.summary.time, |time| time.last()) / DAY;
                if is_part(&entry) || !days_with_parts.contains(&day) {
                    keys.extend(log.file_keys);
                }
            }
        }
    }
    keys
}

/// Writes a part for each new log, or else records that it cannot be read.
pub fn update(
    job: &SyncJob,
    logs: &Logs,
    inventory: &mut Inventory,
    outcome: &mut SyncOutcome,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<()> {
    for (done, log) in (0..).zip(&logs.new) {
        progress(done, logs.new.len() as u64);
        let inputs = Inputs { sources: vec![log.source.clone()], ..Inputs::default() };
        let mut finder = OverlapFinder::new(|hash| inventory.fingerprints_with(hash));
        let watch = &mut |batch: &crate::input::Batch| finder.add(&batch.flows);
        let summary = summarise(&inputs, job.settings.clone(), job.options.clone(), watch);
        // One bad log must not hold up all those after it, run after run.
        let mut dataset = summary.unwrap_or_else(|error| {
            let mut report = Report::default();
            let details = || format!("{}: {error:#}", log.source).replace('\n', " ");
            report.note(WarningKind::UnreadFile, "a log was not summarised", details);
            Dataset { report, ..Dataset::default() }
        });
        if dataset.logs.is_empty() && !dataset.report.has_losses() && is_zero_filled(&log.file) {
            let reason = "a log holds only zeros, as after a crash";
            dataset.report.note(WarningKind::UnreadFile, reason, || log.source.to_string());
        }
        let [fingerprint] = &dataset.logs[..] else {
            if dataset.report.has_losses() {
                unread::record(job, log, &dataset.report, inventory)?;
            }
            outcome.recurring.merge(dataset.report);
            continue;
        };
        let overlaps = finder.finish(fingerprint);
        let new = NewPart { log, fingerprint: (**fingerprint).clone(), dataset };
        new.write(overlaps, logs, inventory, outcome)?;
    }
    unread::clear(logs, inventory)
}

fn is_zero_filled(file: &LogFile) -> bool {
    let mut head = Vec::new();
    let read =
        fs::File::open(&file.path).and_then(|file| file.take(1 << 16).read_to_end(&mut head));
    read.is_ok_and(|length| length > 0) && head.iter().all(|byte| *byte == 0)
}

/// The summary of a log that has just been read.
struct NewPart<'a> {
    log: &'a Candidate,
    fingerprint: LogFingerprint,
    dataset: Dataset,
}

impl NewPart<'_> {
    /// Writes the part, in the place of those that it is proven to replace. `earlier` has the logs
    /// whose flows were found in it.
    fn write(
        mut self,
        mut earlier: Vec<(Arc<LogFingerprint>, Overlap)>,
        logs: &Logs,
        inventory: &mut Inventory,
        outcome: &mut SyncOutcome,
    ) -> Result<()> {
        for key in keys(&self.fingerprint).into_iter().chain([place_key(&self.fingerprint, 0)]) {
            for old in inventory.fingerprints_with(key) {
                if earlier.iter().all(|(known, _)| known.id() != old.id()) {
                    earlier.push((old, Overlap::None));
                }
            }
        }
        if earlier.iter().any(|(old, _)| old.link_to(&self.fingerprint) == Some(LinkKind::Replaces))
        {
            // It has come back after its flows were found in a longer log.
            return Ok(());
        }
        if earlier.iter().any(|(old, overlap)| self.is_remains_of(old, *overlap)) {
            let reason = "a log is shorter than when it was summarised, and its summary is kept";
            outcome.recurring.note(WarningKind::Caveat, reason, || self.log.source.to_string());
            return Ok(());
        }

        let mut replaced = self.link_to(&earlier, logs);
        replaced.push(self.fingerprint.id());
        let mut parts = Vec::new();
        for &id in &replaced {
            let is_proven = earlier
                .iter()
                .all(|(old, it)| old.id() != id || old.flows == 0 || *it == Overlap::All);
            for part in inventory.parts_of(id) {
                if !is_proven {
                    let copy = inventory.copy_aside(&part, id)?;
                    let reason = "a log reads differently now; its old summary is kept, and no longer counted";
                    outcome.report.note(WarningKind::Caveat, reason, || display_path(&copy));
                }
                parts.push(part);
            }
            repeats::delete_rollups_of(id, inventory)?;
        }

        let path = self.free_path(&parts, inventory)?;
        repeats::note_links(&self.fingerprint, &mut self.dataset.report);
        self.dataset.logs = vec![Arc::new(self.fingerprint)];
        let access = Access::of_files(self.log.source.path.as_deref(), &inventory.folder);
        inventory.write(&path, &self.dataset, access)?;
        for part in parts.iter().filter(|part| ***part != *path) {
            inventory.delete(part)?;
        }
        outcome.summarised += 1;
        outcome.report.merge(self.dataset.report);
        Ok(())
    }

    /// Whether the log is what is left of `old` after it was cut short.
    fn is_remains_of(&self, old: &LogFingerprint, overlap: Overlap) -> bool {
        let new = &self.fingerprint;
        let is_within_span = new.span.zip(old.span).is_none_or(|(new, old)| old.covers(new));
        overlap != Overlap::All
            && new.has_same_location(old)
            && relate(new, old) == Relation::Within
            && is_within_span
    }

    /// Records how the log stands to the `earlier` ones, and returns the ids of those it replaces.
    fn link_to(&mut self, earlier: &[(Arc<LogFingerprint>, Overlap)], logs: &Logs) -> Vec<u64> {
        let new = &mut self.fingerprint;
        let mut replaced = Vec::new();
        let mut links = Vec::new();
        let mut copies = Vec::new();
        for (old, overlap) in earlier.iter().filter(|(old, _)| !old.is_unread) {
            if old.flows == 0 {
                replaced.extend(old.has_same_location(new).then(|| old.id()));
                continue;
            }
            let is_still_there = !old.has_same_location(new) && logs.has(old);
            let Some(link) = link(new, old, *overlap, is_still_there) else { continue };
            if old.hash == new.hash {
                copies.push((link.kind != LinkKind::Replaces, old.copy));
            }
            replaced.extend((link.kind == LinkKind::Replaces).then_some(link.id));
            links.push(link);
        }
        // A log that was only moved keeps its number, and so its id.
        let unused = (0..).find(|number| copies.iter().all(|(_, copy)| copy != number));
        let inherited = copies.iter().filter(|(is_kept, _)| !is_kept).map(|(_, copy)| *copy).min();
        new.copy = inherited.or(unused).unwrap_or(0);
        let id = new.id();
        new.links = links.into_iter().filter(|link| link.id != id).collect();
        replaced
    }

    /// The log's own name, plus a hash if a summary that is not `replaced` has that.
    fn free_path(&self, replaced: &[Arc<Path>], inventory: &Inventory) -> Result<PathBuf> {
        let plain = self.log.plain_part_path();
        if self.is_lost_part(&plain, inventory) {
            inventory.copy_aside(&plain, self.fingerprint.id())?;
            return Ok(plain);
        }
        let is_free = |path: &PathBuf| {
            replaced.iter().any(|it| **it == **path) || !inventory.folder.join(path).exists()
        };
        let hash = self.fingerprint.hash;
        let suffixes = (0..).map(|step| format!(".{:016x}", hash.wrapping_add(step)));
        let others = suffixes.map(|suffix| self.log.path_in(folder_of(Level::Summary), &suffix));
        Ok([plain.clone()].into_iter().chain(others).find(is_free).unwrap_or(plain))
    }

    /// Whether the file at `path` is too damaged to say what it was of, but was made after this
    /// log last changed, and so was of this log.
    fn is_lost_part(&self, path: &Path, inventory: &Inventory) -> bool {
        let made_after_log = || {
            let log = fs::metadata(&self.log.file.path).ok()?;
            let changed =
                UNIX_EPOCH + Duration::new(log.ctime().try_into().ok()?, log.ctime_nsec() as u32);
            Some(fs::metadata(inventory.folder.join(path)).ok()?.created().ok()? >= changed)
        };
        let is_lost = inventory.files().get(path).is_some_and(|file| file.summaries.is_empty());
        is_lost && made_after_log().unwrap_or(false)
    }
}
