//! Finding the fingerprints of one log among those of many summaries.

use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::summary::{LogFingerprint, LogLocation, SummaryMeta};

/// A log that a summary has.
#[derive(Clone, Copy)]
pub struct KnownLog<'a> {
    pub fingerprint: &'a LogFingerprint,
    /// The index of the summary, among those that the [`LogIndex`] was made from.
    pub summary: usize,
}

/// The fingerprints of some summaries, by each key that two fingerprints of one log may share.
#[derive(Default)]
pub struct LogIndex<'a> {
    by_first_flow: FxHashMap<u64, Vec<KnownLog<'a>>>,
    by_outline: FxHashMap<Outline, Vec<KnownLog<'a>>>,
    by_location: FxHashMap<LogLocation<'a>, Vec<KnownLog<'a>>>,
}

/// What stays the same when a newer reader corrects the flows of a log.
#[derive(PartialEq, Eq, Hash)]
struct Outline {
    first_addresses_hash: u64,
    mean_start: u64,
}

impl Outline {
    fn of(log: &LogFingerprint) -> Option<Self> {
        Some(Self { first_addresses_hash: log.first_addresses_hash, mean_start: log.mean_start? })
    }
}

impl<'a> LogIndex<'a> {
    pub fn new(metas: impl IntoIterator<Item = &'a SummaryMeta>) -> Self {
        Self::of_lists(metas.into_iter().map(|meta| &meta.logs[..]))
    }

    /// The index of some summaries, given the logs of each.
    pub fn of_lists(lists: impl IntoIterator<Item = &'a [Arc<LogFingerprint>]>) -> Self {
        let mut index = Self::default();
        for (summary, logs) in lists.into_iter().enumerate() {
            for fingerprint in logs {
                index.insert(KnownLog { fingerprint, summary });
            }
        }
        index
    }

    fn insert(&mut self, known: KnownLog<'a>) {
        if let Some(hash) = known.fingerprint.first_flow_hash() {
            self.by_first_flow.entry(hash).or_default().push(known);
        }
        if let Some(outline) = Outline::of(known.fingerprint) {
            self.by_outline.entry(outline).or_default().push(known);
        }
        if let Some(location) = known.fingerprint.location() {
            self.by_location.entry(location).or_default().push(known);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.by_first_flow.is_empty() && self.by_location.is_empty()
    }

    /// The known logs that start with the same flow as `log`.
    pub fn with_first_flow_of(&self, log: &LogFingerprint) -> Vec<KnownLog<'a>> {
        look_up(&self.by_first_flow, log.first_flow_hash())
    }

    /// The known logs that had the same host and path as `log`.
    pub fn at_location_of(&self, log: &LogFingerprint) -> Vec<KnownLog<'a>> {
        look_up(&self.by_location, log.location())
    }

    /// The known logs that are the same log as `log`. Some may come twice.
    pub fn same_log(&self, log: &LogFingerprint) -> impl Iterator<Item = KnownLog<'a>> {
        let mut candidates = self.with_first_flow_of(log);
        candidates.extend(self.at_location_of(log));
        candidates.extend(look_up(&self.by_outline, Outline::of(log)));
        candidates.into_iter().filter(move |known| known.fingerprint.is_same_log(log))
    }

    /// Whether the summaries whose indices `is_allowed` accepts have all the flows of `meta`.
    pub fn has_all_of(&self, meta: &SummaryMeta, is_allowed: impl Fn(usize) -> bool) -> bool {
        meta.logs.iter().filter(|log| log.flows > 0).all(|log| {
            self.same_log(log)
                .any(|known| is_allowed(known.summary) && known.fingerprint.includes(log))
        })
    }
}

/// Hashes of which any two fingerprints of the same log, or of the same location, share one.
pub fn lookup_keys(log: &LogFingerprint) -> impl Iterator<Item = u64> + use<> {
    let outline = Outline::of(log).map(|outline| FxBuildHasher.hash_one(outline));
    let location = log.location().map(|location| FxBuildHasher.hash_one(location));
    [log.first_flow_hash(), outline, location].into_iter().flatten()
}

fn look_up<'a, Key: Eq + Hash>(
    table: &FxHashMap<Key, Vec<KnownLog<'a>>>,
    key: Option<Key>,
) -> Vec<KnownLog<'a>> {
    key.and_then(|key| table.get(&key)).cloned().unwrap_or_default()
}
