//! Deleting old summaries, a whole day at a time, and only once its logs are gone.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use anyhow::Result;

use crate::archive::dedup::cover::CoverStatus;
use crate::archive::summary_file::{Location, SummaryFile};

use super::catalog::{Catalog, DAY, Entry, fates};
use super::parts::{Found, identity, is_in_place};

/// Each is a time; the days that end by then are old.
#[derive(Clone, Copy, Default)]
pub struct Retention {
    pub delete_all_before: Option<u64>,
    pub delete_detail_before: Option<u64>,
}

impl Retention {
    /// Returns how many files were deleted.
    pub(super) fn apply(self, logs: &[Found], catalog: &mut Catalog) -> Result<u64> {
        let present: HashSet<_> = logs.iter().map(Found::identity).collect();
        // The next run would only summarise such a log again.
        let has_log = |entry: &&Entry| {
            entry.meta.logs.iter().any(|origin| {
                origin.file.as_ref().is_some_and(|file| present.contains(&identity(file)))
                    || is_in_place(origin)
            })
        };
        let mut days: BTreeMap<u64, Vec<&Entry>> = BTreeMap::new();
        for entry in &catalog.entries {
            days.entry((entry.time() / DAY + 1) * DAY).or_default().push(entry);
        }
        let mut spared: BTreeMap<&PathBuf, usize> = BTreeMap::new();
        catalog.entries.iter().for_each(|entry| *spared.entry(&entry.path).or_default() += 1);
        for (end, entries) in days {
            let is_past = |limit: Option<u64>| limit.is_some_and(|limit| end <= limit);
            let is_old = is_past(self.delete_all_before.max(self.delete_detail_before));
            if !is_old || entries.iter().any(has_log) {
                continue;
            }
            let old = if is_past(self.delete_all_before) { entries } else { detail(entries) };
            old.into_iter().for_each(|entry| *spared.entry(&entry.path).or_default() -= 1);
        }
        // `cat` puts several summaries in one file, which goes only when they all do.
        let doomed = spared.into_iter().filter(|(_, count)| *count == 0);
        let doomed: Vec<_> = doomed.map(|(path, _)| path.clone()).collect();
        catalog.delete(&doomed)?;
        Ok(doomed.len() as u64)
    }
}

/// The summaries whose traffic is all in others, provided that those are whole.
fn detail(day: Vec<&Entry>) -> Vec<&Entry> {
    let (repeats, kept): (Vec<_>, Vec<_>) =
        fates(day.into_iter()).partition(|(_, fate)| *fate == CoverStatus::Redundant);
    let is_whole = |(entry, _): &(&Entry, _)| {
        let stored = SummaryFile::list(&Location::Path(entry.path.clone()), 0, "", false);
        stored.is_ok_and(|mut all| all.iter_mut().all(|one| one.check(None).is_ok()))
    };
    let may_go = !repeats.is_empty() && kept.iter().all(is_whole);
    repeats.into_iter().filter(|_| may_go).map(|(entry, _)| entry).collect()
}
