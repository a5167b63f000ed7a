//! Writing a roll-up for each hour and each day that has several finer summaries.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;

use crate::archive::dedup::cover::CoverStatus;
use crate::archive::dedup::log_index::LogIndex;
use crate::flow::Weight;
use crate::input::{Options, WarningKind, discover};
use crate::summary::{LogFingerprint, SampleKey, Settings};
use crate::text::display_path;

use super::catalog::{Catalog, Entry, Level, with_cover_status};
use super::{SyncJob, SyncOutcome, summarise};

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
    fn of(Entry { meta, .. }: &Entry) -> Self {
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

/// Writes the roll-ups that are missing or out of date.
pub fn update(job: &SyncJob, catalog: &mut Catalog, outcome: &mut SyncOutcome) -> Result<()> {
    for level in [Level::Hour, Level::Day] {
        for Plan { path, members, settings } in plan_level(catalog, level) {
            let settings = Settings { buffer: job.settings.buffer, passes: 1, ..settings };
            match discover(&members)
                .and_then(|parts| summarise(&parts, settings, Options::default()))
            {
                Ok(dataset) => {
                    catalog.write(&path, level, &dataset)?;
                    outcome.rolled_up += 1;
                }
                Err(error) => {
                    let details = || format!("{}: {error:#}", display_path(&path));
                    outcome.report.note(WarningKind::UnreadFile, "a roll-up was not made", details);
                }
            }
        }
    }
    Ok(())
}

/// The roll-ups of `level` that need writing.
fn plan_level(catalog: &Catalog, level: Level) -> Vec<Plan> {
    let mut wanted: BTreeMap<PathBuf, Vec<&Entry>> = BTreeMap::new();
    for (member, status) in with_cover_status(catalog.below(level)) {
        if status == CoverStatus::Counted {
            let path = catalog.folder.join(level.folder()).join(level.rollup_name(member.time()));
            wanted.entry(path).or_default().push(member);
        }
    }
    for members in wanted.values_mut() {
        retain_commonest_kind(members);
    }
    let finer = LogIndex::new(catalog.below(level).map(|entry| &entry.meta));
    for old in catalog.at(level) {
        let Some(members) = wanted.get(&old.path) else { continue };
        let is_current = sorted_fingerprints(members) == sorted_fingerprints(&[old]);
        // A roll-up whose parts have been deleted is the only record of them.
        if is_current || !finer.has_all_of(&old.meta, |_| true) {
            wanted.remove(&old.path);
        }
    }
    wanted.into_iter().filter_map(|(path, members)| plan_rollup(path, &members)).collect()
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
    let largest =
        members.iter().map(|member| &member.meta.settings).max_by_key(|settings| settings.size)?;
    let unsampled = SampleKind::of(members[0]).unsampled_weights;
    let weights = Weight::ALL.into_iter().filter(|weight| !unsampled.contains(weight)).collect();
    Some(Plan {
        path,
        members: members.iter().map(|member| member.path.clone()).collect(),
        settings: Settings { weights, ..largest.clone() },
    })
}

fn sorted_fingerprints<'a>(entries: &[&'a Entry]) -> Vec<&'a LogFingerprint> {
    let mut logs: Vec<_> = entries.iter().flat_map(|entry| &entry.meta.logs).collect();
    logs.sort_by_key(|log| (log.hash, log.file.as_ref().map(|file| &file.path)));
    logs
}
