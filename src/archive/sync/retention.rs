//! Deleting old summaries, a whole day at a time, and only once its logs are gone.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use rustc_hash::FxHashSet;

use crate::archive::dedup::cover::CoverStatus;
use crate::archive::summary_file::SummaryFile;

use super::catalog::{Catalog, DAY, Entry, with_cover_status};
use super::parts::{CandidateLog, is_unchanged_on_disk, name_and_stamp};

/// Which days are old enough to delete. Each limit is a time in milliseconds.
#[derive(Clone, Copy, Default)]
pub struct Retention {
    /// Days that end by this time lose all their summaries.
    pub delete_all_before: Option<u64>,
    /// Days that end by this time lose the summaries that a roll-up makes redundant.
    pub delete_detail_before: Option<u64>,
}

impl Retention {
    /// Deletes the expired summaries, and returns the number of files.
    pub(super) fn apply(self, logs: &[CandidateLog], catalog: &mut Catalog) -> Result<u64> {
        let present: FxHashSet<_> = logs.iter().map(CandidateLog::name_and_stamp).collect();
        // The next run would only summarise such a log again.
        let has_log = |entry: &&Entry| {
            entry.meta.logs.iter().any(|log| {
                log.file.as_ref().is_some_and(|file| present.contains(&name_and_stamp(file)))
                    || is_unchanged_on_disk(log)
            })
        };
        let mut days: BTreeMap<u64, Vec<&Entry>> = BTreeMap::new();
        for entry in &catalog.entries {
            let day_end = (entry.time() / DAY + 1) * DAY;
            days.entry(day_end).or_default().push(entry);
        }
        let mut kept_per_file: BTreeMap<&PathBuf, usize> = BTreeMap::new();
        for entry in &catalog.entries {
            *kept_per_file.entry(&entry.path).or_default() += 1;
        }
        for (day_end, entries) in days {
            let is_past = |limit: Option<u64>| limit.is_some_and(|limit| day_end <= limit);
            let is_old = is_past(self.delete_all_before.max(self.delete_detail_before));
            if !is_old || entries.iter().any(has_log) {
                continue;
            }
            let old =
                if is_past(self.delete_all_before) { entries } else { safely_redundant(entries) };
            for entry in old {
                *kept_per_file.entry(&entry.path).or_default() -= 1;
            }
        }
        // `cat` puts several summaries in one file, which goes only when they all do.
        let expired = kept_per_file.into_iter().filter(|(_, count)| *count == 0);
        let expired: Vec<_> = expired.map(|(path, _)| path.clone()).collect();
        catalog.delete(&expired)?;
        Ok(expired.len() as u64)
    }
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
    SummaryFile::list_path(&entry.path)
        .is_ok_and(|mut files| files.iter_mut().all(|file| file.verify().is_ok()))
}
