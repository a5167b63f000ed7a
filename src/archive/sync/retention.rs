//! Deleting old summaries, a whole day at a time, and thinning a folder to a size.
//!
//! A day is old only if its logs were also written long ago, because routers' clocks can be wrong.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use rustc_hash::FxHashSet;

use crate::flow::Weight;
use crate::input::WarningKind;
use crate::summary::Level;
use crate::text::display_path;
use crate::text::units::amount;

use super::inventory::{Entry, Inventory};
use super::parts::Logs;
use super::record::{DAY, split_covering};
use super::rollups::rollup_name;
use super::{SyncOutcome, unread};

/// What to delete. Each time is in milliseconds.
#[derive(Clone, Copy, Default)]
pub struct Retention {
    /// Days that end by this time lose all their summaries.
    pub delete_all_before: Option<u64>,
    /// Days that end by this time lose the summaries that a roll-up makes redundant.
    pub delete_detail_before: Option<u64>,
    /// The most bytes for the folder.
    pub size: Option<u64>,
}

/// The summaries of one period, split into those that have all its logs and the rest.
#[derive(Default)]
struct Group {
    covering: Vec<Arc<Path>>,
    detail: Vec<Arc<Path>>,
}

impl Group {
    fn of(entries: Vec<Entry>) -> Self {
        let (sound, damaged): (Vec<_>, Vec<_>) = entries.into_iter().partition(Entry::is_sound);
        let (covering, mut detail) = split_covering(sound, |entry| entry.summary);
        let is_covered = |entry: &Entry| {
            entry.summary.logs.iter().all(|id| covering.iter().any(|it| it.has_log(*id)))
        };
        detail.extend(damaged.into_iter().filter(is_covered));
        // A marker is no detail, and a file that `cat` made may hold other days too.
        detail.retain(|entry| {
            entry.file.summaries.len() == 1 && !entry.path.starts_with(unread::FOLDER)
        });
        let paths = |entries: &[Entry]| entries.iter().map(|entry| entry.path.clone()).collect();
        Self { covering: paths(&covering), detail: paths(&detail) }
    }

    /// Deletes the detail, unless a summary that would be left turns out to be damaged.
    fn thin(&self, inventory: &mut Inventory, outcome: &mut SyncOutcome) -> Result<()> {
        if self.detail.is_empty() || !self.covering.iter().all(|path| inventory.check(path)) {
            return Ok(());
        }
        delete(&self.detail, inventory, outcome)
    }
}

impl Retention {
    /// The limits, with times as the last midnight. Nothing more expires until one changes.
    pub(super) fn in_days(self) -> [Option<u64>; 3] {
        let day = |limit: Option<u64>| Some(limit? / DAY);
        [day(self.delete_all_before), day(self.delete_detail_before), self.size]
    }

    pub(super) fn keeps_size(self) -> bool {
        self.size.is_some()
    }

    /// Deletes what is past its age, and whose logs are gone.
    pub(super) fn apply(
        self,
        logs: &Logs,
        inventory: &mut Inventory,
        outcome: &mut SyncOutcome,
    ) -> Result<()> {
        let Some(latest) = self.delete_all_before.max(self.delete_detail_before) else {
            return Ok(());
        };
        let is_past = |entries: &[Entry], limit: Option<u64>| {
            limit.is_some_and(|limit| entries.iter().all(|entry| ends_by(entry, limit)))
        };
        let mut expired = Vec::new();
        let mut thinned = Vec::new();
        for day in by_period(inventory, Level::Day).into_values() {
            if !is_past(&day, Some(latest)) {
                continue;
            }
            if is_past(&day, self.delete_all_before) {
                if !has_log(&day, logs, inventory) {
                    expired.extend(day);
                }
                continue;
            }
            let group = Group::of(day.clone());
            if !group.detail.is_empty() && !has_log(&day, logs, inventory) {
                thinned.push(group);
            }
        }

        // A month or a year that loses some of its days is made again from the rest.
        let lost: FxHashSet<u64> =
            expired.iter().flat_map(|entry| entry.summary.logs.iter().copied()).collect();
        let mut outdated = Vec::new();
        for entry in inventory.entries().filter(|entry| entry.level >= Level::Month) {
            if is_past(&[entry], self.delete_all_before) && !has_log(&[entry], logs, inventory) {
                expired.push(entry);
            } else if entry.summary.logs.iter().any(|id| lost.contains(id))
                && inventory.can_remake(entry, entry.level.below())
            {
                outdated.push(entry.path.clone());
            }
        }

        let expired = whole_files(expired);
        outdated.iter().try_for_each(|path| inventory.delete(path))?;
        delete(&expired, inventory, outcome)?;
        thinned.iter().try_for_each(|group| group.thin(inventory, outcome))
    }

    /// Thins the oldest days to their roll-ups until the folder is small enough, and if that is
    /// not enough, the oldest months and then years. No traffic is lost, only detail.
    pub(super) fn keep_size(
        self,
        inventory: &mut Inventory,
        outcome: &mut SyncOutcome,
    ) -> Result<()> {
        let Some(limit) = self.size else { return Ok(()) };
        let mut size = inventory.size();
        for level in [Level::Day, Level::Month, Level::Year] {
            if size <= limit {
                break;
            }
            let mut periods: Vec<Vec<Entry>> = by_period(inventory, level).into_values().collect();
            periods.sort_by_key(|entries| {
                entries.iter().map(|it| it.summary.time.max(it.summary.written) / DAY).max()
            });

            for group in periods.into_iter().map(Group::of).collect::<Vec<_>>() {
                if size > limit {
                    let before = inventory.size_of(&group.detail);
                    group.thin(inventory, outcome)?;
                    size -= before - inventory.size_of(&group.detail);
                }
            }
        }
        if size > limit {
            let reason = "the folder is over its size with no detail left, and no traffic is deleted for that";
            let details = || {
                format!(
                    "{}: {}",
                    display_path(&inventory.folder),
                    amount(size.into(), Weight::Bytes)
                )
            };
            outcome.recurring.note(WarningKind::Caveat, reason, details);
        }
        Ok(())
    }
}

/// The entries of `level` or finer, by the name of the roll-up of that level that they fall in.
fn by_period(inventory: &Inventory, level: Level) -> BTreeMap<String, Vec<Entry<'_>>> {
    let mut periods: BTreeMap<String, Vec<Entry>> = BTreeMap::new();
    for entry in inventory.entries().filter(|entry| entry.level <= level) {
        periods.entry(rollup_name(level, entry.summary.time)).or_default().push(entry);
    }
    periods
}

/// Whether the day of the last flow of `entry` has ended by `limit`, and that of its last log.
fn ends_by(entry: &Entry, limit: u64) -> bool {
    let last = entry.summary.time.max(entry.summary.written);
    (last / DAY + 1) * DAY <= limit
}

/// Whether a log of `entries` is still there. The next run would only summarise it again.
fn has_log(entries: &[Entry], logs: &Logs, inventory: &Inventory) -> bool {
    let ids = entries.iter().flat_map(|entry| &entry.summary.logs);
    if ids
        .filter_map(|id| inventory.log(*id)?.file_keys)
        .any(|[_, name_key]| logs.has_name(name_key))
    {
        return true;
    }
    // It may be in a folder that this run was not given.
    let (covering, _) = split_covering(entries.to_vec(), |entry| entry.summary);
    let files = covering.into_iter().filter_map(|entry| inventory.list(entry.path).ok()).flatten();
    files.flat_map(|file| file.meta.logs).any(|log| logs.has(&log))
}

/// The files that hold nothing but `entries`, the coarsest first.
fn whole_files(mut entries: Vec<Entry>) -> Vec<Arc<Path>> {
    entries.sort_by_key(|entry| (std::cmp::Reverse(entry.level), entry.path));
    let files = entries.chunk_by(|a, b| a.path == b.path);
    files
        .filter(|file| file.len() == file[0].file.summaries.len())
        .map(|file| file[0].path.clone())
        .collect()
}

fn delete(paths: &[Arc<Path>], inventory: &mut Inventory, outcome: &mut SyncOutcome) -> Result<()> {
    for path in paths {
        inventory.delete(path)?;
        outcome.deleted.push(inventory.folder.join(path));
    }
    Ok(())
}
