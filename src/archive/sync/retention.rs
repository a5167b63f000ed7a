//! Deleting old summaries, a whole day at a time, and only once its logs are gone.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use rustc_hash::FxHashSet;

use crate::archive::dedup::cover::CoverStatus;
use crate::summary::Level;

use super::inventory::{Entry, Inventory, with_cover_status};
use super::parts::{CandidateLog, is_unchanged_on_disk, name_and_stamp};

const DAY: u64 = 24 * 3_600_000;

/// Which days are old enough to delete. Each limit is a time in milliseconds.
#[derive(Clone, Copy, Default)]
pub struct Retention {
    /// Days that end by this time lose all their summaries.
    pub delete_all_before: Option<u64>,
    /// Days that end by this time lose the summaries that a roll-up makes redundant.
    pub delete_detail_before: Option<u64>,
}

impl Retention {
    /// The last midnight that each limit has passed. Nothing more expires until one changes.
    pub(super) fn days(self) -> [Option<u64>; 2] {
        [self.delete_all_before, self.delete_detail_before].map(|limit| Some(limit? / DAY))
    }

    /// Deletes the expired summaries, and returns the number of files.
    pub(super) fn apply(self, logs: &[CandidateLog], inventory: &mut Inventory) -> Result<u64> {
        if self.days() == [None; 2] {
            return Ok(0);
        }
        let present: FxHashSet<_> = logs.iter().map(CandidateLog::name_and_stamp).collect();
        // The next run would only summarise such a log again.
        let has_log = |entry: &&Entry| {
            entry.meta().logs.iter().any(|log| {
                log.file.as_ref().is_some_and(|file| present.contains(&name_and_stamp(file)))
                    || is_unchanged_on_disk(log)
            })
        };
        let mut days: BTreeMap<u64, Vec<&Entry>> = BTreeMap::new();
        for entry in inventory.below(Level::Month) {
            days.entry(day_end(entry)).or_default().push(entry);
        }

        let mut expired = Vec::new();
        let mut lost_logs = FxHashSet::default();
        for (day_end, entries) in days {
            let is_past = |limit: Option<u64>| limit.is_some_and(|limit| day_end <= limit);
            let is_old = is_past(self.delete_all_before.max(self.delete_detail_before));
            if !is_old || entries.iter().any(has_log) {
                continue;
            }
            if is_past(self.delete_all_before) {
                let logs = entries.iter().flat_map(|entry| &entry.meta().logs);
                lost_logs.extend(logs.map(|log| log.hash));
                expired.extend(entries);
            } else {
                expired.extend(safely_redundant(entries));
            }
        }

        // A month or a year that loses some of its days is made again from the rest.
        let mut outdated = Vec::new();
        for entry in inventory.entries().filter(|entry| entry.level >= Level::Month) {
            let is_past = self.delete_all_before.is_some_and(|limit| day_end(entry) <= limit);
            let loses_a_log = entry.meta().logs.iter().any(|log| lost_logs.contains(&log.hash));
            if is_past && !has_log(&entry) {
                expired.push(entry);
            } else if loses_a_log && inventory.can_remake(entry, entry.level.below()) {
                outdated.push(entry.path.clone());
            }
        }

        let expired = whole_files(expired, inventory);
        for path in outdated.iter().chain(&expired) {
            inventory.delete(path)?;
        }
        Ok(expired.len() as u64)
    }
}

/// The end of the day that `entry` belongs to, or of the last of its days.
fn day_end(entry: &Entry) -> u64 {
    (entry.time / DAY + 1) * DAY
}

/// The files that hold nothing but `entries`; `cat` puts several summaries in one.
fn whole_files(entries: Vec<&Entry>, inventory: &Inventory) -> Vec<Arc<Path>> {
    let mut kept_per_file: BTreeMap<&Arc<Path>, usize> = BTreeMap::new();
    for entry in inventory.entries() {
        *kept_per_file.entry(&entry.path).or_default() += 1;
    }
    for entry in entries {
        *kept_per_file.entry(&entry.path).or_default() -= 1;
    }
    kept_per_file.into_iter().filter(|(_, kept)| *kept == 0).map(|(path, _)| path.clone()).collect()
}

/// The summaries whose traffic is all in others; none if any of those others is damaged.
fn safely_redundant(day: Vec<&Entry>) -> Vec<&Entry> {
    let mut redundant = Vec::new();
    let mut kept = Vec::new();
    for (entry, status) in with_cover_status(day) {
        if status == CoverStatus::Redundant {
            redundant.push(entry);
        } else {
            kept.push(entry);
        }
    }
    if !redundant.is_empty() && kept.into_iter().all(is_undamaged) { redundant } else { Vec::new() }
}

fn is_undamaged(entry: &Entry) -> bool {
    entry.file.locator.open().is_ok_and(|reader| reader.verify().is_ok())
}
