//! One summary for each hour and each day that has several.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;

use crate::archive::dedup::cover::{self, CoverStatus};
use crate::flow::Weight;
use crate::input::{Options, WarningKind, discover};
use crate::summary::{LogFingerprint, SampleKey, Settings};
use crate::text::display_path;

use super::catalog::{Catalog, Entry, Level, fates};
use super::{Job, Outcome, build};

pub fn update(job: &Job, catalog: &mut Catalog, outcome: &mut Outcome) -> Result<()> {
    for level in [Level::Hour, Level::Day] {
        for (path, members, kept) in due(catalog, level) {
            let settings = Settings { buffer: job.settings.buffer, passes: 1, ..kept };
            match discover(&members).and_then(|parts| build(&parts, settings, Options::default())) {
                Ok(dataset) => {
                    catalog.write(&path, level, &dataset)?;
                    outcome.rolled_up += 1;
                }
                Err(error) => {
                    let place = || format!("{}: {error:#}", display_path(&path));
                    outcome.report.note(WarningKind::UnreadFile, "a roll-up was not made", place);
                }
            }
        }
    }
    Ok(())
}

/// The roll-ups to write, each with the files to make it of, and settings that keep all of them.
fn due(catalog: &Catalog, level: Level) -> Vec<(PathBuf, Vec<PathBuf>, Settings)> {
    let mut wanted: BTreeMap<PathBuf, Vec<&Entry>> = BTreeMap::new();
    for (member, _) in fates(catalog.below(level)).filter(|(_, fate)| *fate == CoverStatus::Counted)
    {
        let path = catalog.folder.join(level.folder()).join(level.rollup_name(member.time()));
        wanted.entry(path).or_default().push(member);
    }
    for members in wanted.values_mut() {
        // A roll-up has only what all its parts have, so those built with other flags stay apart.
        let mut counts: BTreeMap<_, usize> = BTreeMap::new();
        members.iter().for_each(|member| *counts.entry(kind(member)).or_default() += 1);
        let usual = counts.into_iter().max_by_key(|(_, count)| *count).map(|(kind, _)| kind);
        members.retain(|member| Some(kind(member)) == usual);
    }
    let finer = cover::index(catalog.below(level).map(|entry| &entry.meta));
    for old in catalog.at(level) {
        let is_current = |members: &Vec<&Entry>| origins(members) == origins(&[old]);
        // One whose parts have been deleted is the only record of them.
        let is_sealed = || !finer.has_all_of(&old.meta, |_| true);
        if wanted.get(&old.path).is_some_and(|members| is_current(members) || is_sealed()) {
            wanted.remove(&old.path);
        }
    }
    let plan = |(path, members): (PathBuf, Vec<&Entry>)| {
        let largest =
            members.iter().map(|member| &member.meta.settings).max_by_key(|it| it.size)?;
        let is_kept = |weight: &Weight| !kind(members[0]).1.contains(weight);
        let weights = Weight::ALL.into_iter().filter(is_kept).collect();
        let paths = members.iter().map(|member| member.path.clone()).collect();
        (members.len() > 1).then(|| (path, paths, Settings { weights, ..largest.clone() }))
    };
    wanted.into_iter().filter_map(plan).collect()
}

/// Whether it is by pair, the weights that it counts and has no sample of, and its baseline.
fn kind(Entry { meta, .. }: &Entry) -> (bool, Vec<Weight>, bool) {
    let is_left_out = |weight: &Weight| {
        meta.totals.of(*weight).is_some() && !meta.settings.weights.contains(weight)
    };
    let left_out = Weight::ALL.into_iter().filter(is_left_out).collect();
    (meta.settings.key == SampleKey::Pair, left_out, meta.settings.baseline)
}

fn origins<'a>(entries: &[&'a Entry]) -> Vec<&'a LogFingerprint> {
    let mut origins: Vec<_> = entries.iter().flat_map(|entry| &entry.meta.logs).collect();
    origins.sort_by_key(|origin| (origin.hash, origin.file.as_ref().map(|file| &file.path)));
    origins
}
