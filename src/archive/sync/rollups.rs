//! Writing a roll-up for each hour, day, month and year that has several finer summaries.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use crate::archive::Access;
use crate::archive::classify::EXTENSION;
use crate::archive::dedup::cover::{self, CoverStatus};
use crate::flow::{Weight, time};
use crate::input::{Options, WarningKind, discover};
use crate::summary::{Level, Settings};
use crate::text::display_path;

use super::inventory::{Entry, Inventory};
use super::record::{SampleKind, split_covering};
use super::{SyncJob, SyncOutcome, folder_of, summarise, unread};

/// A roll-up that is to be written. Its paths are from the synced folder.
struct Plan {
    path: PathBuf,
    members: Vec<Arc<Path>>,
    /// Settings that keep all the detail of the members.
    settings: Settings,
}

/// Writes the roll-ups of `levels` that are missing, out of date or damaged.
pub fn update(
    job: &SyncJob,
    levels: [Level; 2],
    now: u64,
    inventory: &mut Inventory,
    outcome: &mut SyncOutcome,
) -> Result<()> {
    for level in levels {
        for Plan { path, members, settings } in plan_level(inventory, level, now) {
            let settings = Settings { buffer: job.settings.buffer, passes: 1, ..settings };
            let paths: Vec<_> =
                members.iter().map(|member| inventory.folder.join(member)).collect();
            match discover(&paths)
                .and_then(|parts| summarise(&parts, settings, Options::default(), &mut |_| {}))
            {
                Ok(dataset) => {
                    let access =
                        Access::of_files(paths.iter().map(PathBuf::as_path), &inventory.folder);
                    inventory.write(&path, &dataset, access)?;
                    outcome.rolled_up += 1;
                }
                Err(error) => {
                    let details =
                        || format!("{}: {error:#}", display_path(&inventory.folder.join(&path)));
                    outcome.recurring.note(
                        WarningKind::UnreadFile,
                        "a roll-up was not made",
                        details,
                    );
                    // The next run makes again any member that is damaged.
                    for member in members {
                        inventory.check(&member);
                    }
                }
            }
        }
        delete_needless_damaged(inventory, level)?;
    }
    Ok(())
}

/// The roll-ups of `level` that need writing.
fn plan_level(inventory: &Inventory, level: Level, now: u64) -> Vec<Plan> {
    // A month or a year takes in only what has ended, so that few runs have to write one.
    let unfinished = (level > Level::Day).then(|| rollup_name(level.below(), now));
    let mut groups: BTreeMap<String, Vec<Entry>> = BTreeMap::new();
    let is_member = |entry: &Entry| {
        entry.level < level && entry.is_sound() && !entry.path.starts_with(unread::FOLDER)
    };
    let (largest, _) =
        split_covering(inventory.entries().filter(is_member).collect(), |entry| entry.summary);
    for entry in largest {
        if unfinished
            .as_ref()
            .is_none_or(|name| *name != rollup_name(level.below(), entry.summary.time))
        {
            groups.entry(rollup_name(level, entry.summary.time)).or_default().push(entry);
        }
    }
    let plan = |(name, members)| {
        plan_rollup(Path::new(folder_of(level)).join(name), members, level, inventory)
    };
    groups.into_iter().filter_map(plan).collect()
}

/// The plan for the roll-up of `members` at `path`; `None` if there should be no new one.
fn plan_rollup(
    path: PathBuf,
    mut members: Vec<Entry>,
    level: Level,
    inventory: &Inventory,
) -> Option<Plan> {
    retain_commonest_kind(&mut members);
    if members.len() < 2 {
        return None;
    }
    members.sort_by_key(|member| member.path);
    let is_current = |members: &[Entry]| {
        let mut logs: Vec<u64> =
            members.iter().flat_map(|member| member.summary.logs.iter().copied()).collect();
        logs.sort_unstable();
        inventory.entries_in(&path).any(|old| old.is_sound() && *old.summary.logs == logs)
    };
    // A roll-up whose parts have been deleted is the only record of them, even if it is damaged.
    let is_known = inventory.files().get(&*path).is_none_or(|old| !old.summaries.is_empty());
    if is_current(&members)
        || !is_known
        || !inventory.entries_in(&path).all(|old| inventory.can_remake(old, level.below()))
    {
        return None;
    }

    // Ids show which summaries are parts of others, and only fingerprints which ones overlap.
    let mut paths: Vec<_> = members.iter().map(|member| member.path.clone()).collect();
    paths.dedup();
    let files = paths.iter().map(|path| inventory.list(path)).collect::<Result<Vec<_>>>().ok()?;
    let metas: Vec<_> = files.iter().flatten().map(|file| &file.meta).collect();
    let statuses = cover::choose(&metas, None).statuses;
    if metas.len() == members.len() {
        let mut statuses = statuses.iter();
        members.retain(|_| statuses.next() == Some(&CoverStatus::Counted));
        paths.retain(|path| members.iter().any(|member| member.path == path));
    }
    if members.len() < 2 || is_current(&members) {
        return None;
    }
    let largest = metas.iter().map(|meta| &meta.settings).max_by_key(|settings| settings.size)?;
    let is_unsampled = members[0].summary.kind.is_unsampled;
    let weights =
        Weight::ALL.into_iter().filter(|weight| !is_unsampled[*weight as usize]).collect();
    Some(Plan { path, members: paths, settings: Settings { weights, ..largest.clone() } })
}

/// Deletes the damaged roll-ups of `level` that were not written again, though nothing is lost
/// with them.
fn delete_needless_damaged(inventory: &mut Inventory, level: Level) -> Result<()> {
    let damaged = inventory.entries().filter(|entry| entry.level == level && !entry.is_sound());
    let needless = damaged.filter(|entry| inventory.can_remake(*entry, level.below()));
    let needless: Vec<_> = needless.map(|entry| entry.path.clone()).collect();
    needless.iter().try_for_each(|path| inventory.delete(path))
}

/// The name of the roll-up that `time` falls in. In UTC, where no hour comes twice.
pub fn rollup_name(level: Level, time: u64) -> String {
    let example = match level {
        Level::Year => "2026",
        Level::Month => "2026-03",
        Level::Day => "2026-03-01",
        _ => "2026-03-01T14",
    };
    format!("{}.{EXTENSION}", &time::iso(time)[..example.len()])
}

/// The level of the roll-up at `path`; `None` if `sync` would give none that name and folder.
pub fn rollup_level(path: &Path) -> Option<Level> {
    let folder = path.parent()?.file_name()?;
    let level = Level::ROLLUPS.into_iter().find(|level| folder == folder_of(*level))?;
    let shape = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "0");
    (shape(path.file_name()?.to_str()?) == shape(&rollup_name(level, 0))).then_some(level)
}

fn retain_commonest_kind(members: &mut Vec<Entry>) {
    let mut counts: BTreeMap<SampleKind, usize> = BTreeMap::new();
    for member in members.iter() {
        *counts.entry(member.summary.kind).or_default() += 1;
    }
    if let Some((commonest, _)) = counts.into_iter().max_by_key(|(_, count)| *count) {
        members.retain(|member| member.summary.kind == commonest);
    }
}
