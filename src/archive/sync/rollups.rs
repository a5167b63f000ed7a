//! Writing a roll-up for each hour, day, month and year that has several finer summaries.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::archive::classify::EXTENSION;
use crate::archive::dedup::cover::CoverStatus;
use crate::flow::{Weight, time};
use crate::input::{Options, WarningKind, discover};
use crate::summary::{Level, LogFingerprint, SampleKey, Settings};
use crate::text::display_path;

use super::inventory::{Entry, Inventory, with_cover_status};
use super::{SyncJob, SyncOutcome, folder_of, summarise};

/// A roll-up that is to be written.
struct Plan {
    path: PathBuf,
    members: Vec<PathBuf>,
    /// Settings that keep all the detail of the members.
    settings: Settings,
}

/// The settings that the members of a roll-up must share, since it has only what they all have.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SampleKind {
    is_by_pair: bool,
    /// The weights that the summary counts but has no sample of.
    unsampled_weights: Vec<Weight>,
    has_baseline: bool,
}

impl SampleKind {
    fn of(entry: &Entry) -> Self {
        let meta = entry.meta();
        let is_unsampled = |weight: &Weight| {
            meta.totals.of(*weight).is_some() && !meta.settings.weights.contains(weight)
        };
        Self {
            is_by_pair: meta.settings.key == SampleKey::Pair,
            unsampled_weights: Weight::ALL.into_iter().filter(is_unsampled).collect(),
            has_baseline: meta.settings.baseline,
        }
    }
}

/// Writes the roll-ups of `levels` that are missing or out of date.
pub fn update(
    job: &SyncJob,
    levels: [Level; 2],
    inventory: &mut Inventory,
    outcome: &mut SyncOutcome,
) -> Result<()> {
    for level in levels {
        for Plan { path, members, settings } in plan_level(inventory, level) {
            let settings = Settings { buffer: job.settings.buffer, passes: 1, ..settings };
            match discover(&members)
                .and_then(|parts| summarise(&parts, settings, Options::default()))
            {
                Ok(dataset) => {
                    inventory.write(&path, level, &dataset)?;
                    outcome.rolled_up += 1;
                }
                Err(error) => {
                    let details = || format!("{}: {error:#}", display_path(&path));
                    outcome.recurring.note(
                        WarningKind::UnreadFile,
                        "a roll-up was not made",
                        details,
                    );
                }
            }
        }
    }
    Ok(())
}

/// The roll-ups of `level` that need writing.
fn plan_level(inventory: &Inventory, level: Level) -> Vec<Plan> {
    let mut wanted: BTreeMap<PathBuf, Vec<&Entry>> = BTreeMap::new();
    for (member, status) in with_cover_status(inventory.below(level)) {
        if status == CoverStatus::Counted {
            let path =
                inventory.folder.join(folder_of(level)).join(rollup_name(level, member.time));
            wanted.entry(path).or_default().push(member);
        }
    }
    for members in wanted.values_mut() {
        retain_commonest_kind(members);
    }

    for old in inventory.at(level) {
        let Some(members) = wanted.get(&*old.path) else { continue };
        let is_current = sorted_fingerprints(members) == sorted_fingerprints(&[old]);
        // A roll-up whose parts have been deleted is the only record of them.
        if is_current || !inventory.can_remake(old, level.below()) {
            wanted.remove(&*old.path);
        }
    }
    wanted.into_iter().filter_map(|(path, members)| plan_rollup(path, &members)).collect()
}

/// The name of the roll-up that `time` falls in. In UTC, where no hour comes twice.
fn rollup_name(level: Level, time: u64) -> String {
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

fn retain_commonest_kind(members: &mut Vec<&Entry>) {
    let mut counts: BTreeMap<SampleKind, usize> = BTreeMap::new();
    for member in members.iter() {
        *counts.entry(SampleKind::of(member)).or_default() += 1;
    }
    if let Some((commonest, _)) = counts.into_iter().max_by_key(|(_, count)| *count) {
        members.retain(|member| SampleKind::of(member) == commonest);
    }
}

/// The plan for a roll-up of `members`; `None` if there are too few to need one.
fn plan_rollup(path: PathBuf, members: &[&Entry]) -> Option<Plan> {
    if members.len() < 2 {
        return None;
    }
    let largest = members
        .iter()
        .map(|member| &member.meta().settings)
        .max_by_key(|settings| settings.size)?;
    let unsampled = SampleKind::of(members[0]).unsampled_weights;
    let weights = Weight::ALL.into_iter().filter(|weight| !unsampled.contains(weight)).collect();
    Some(Plan {
        path,
        members: members.iter().map(|member| member.path.to_path_buf()).collect(),
        settings: Settings { weights, ..largest.clone() },
    })
}

fn sorted_fingerprints<'a>(entries: &[&'a Entry]) -> Vec<&'a LogFingerprint> {
    let mut logs: Vec<_> =
        entries.iter().flat_map(|entry| &entry.meta().logs).map(|log| &**log).collect();
    logs.sort_by_key(|log| (log.hash, log.file.as_ref().map(|file| &file.path)));
    logs
}
