//! Finding the fingerprints that may be related to one, among those of many summaries.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::summary::{LogFingerprint, SummaryMeta};

/// Hashes of which any two fingerprints that are related share at least one.
pub fn keys(log: &LogFingerprint) -> Vec<u64> {
    let mut keys = vec![log.id()];
    keys.extend(log.links.iter().map(|link| link.id));
    keys.extend(log.probes());
    if let Some(file) = &log.file {
        keys.push(file.key());
        keys.push(place_key(log, log.first_addresses_hash));
    }
    // What stays the same when a newer reader corrects the flows of a log.
    keys.extend(
        log.mean_start.map(|mean| FxBuildHasher.hash_one((log.first_addresses_hash, mean))),
    );
    keys.sort_unstable();
    keys.dedup();
    keys
}

/// The key of the logs at the location of `log` that start between the same two addresses.
/// The hash of those is 0 in a log without flows.
pub fn place_key(log: &LogFingerprint, first_addresses_hash: u64) -> u64 {
    FxBuildHasher.hash_one((log.location(), first_addresses_hash))
}

/// Several values for each key, with no allocation for each.
pub struct MultiMap<T> {
    /// For each key, the index in `values` of its newest value.
    newest: FxHashMap<u64, u32>,
    /// Each value, with the index of the one before it; its own if there is none.
    values: Vec<(T, u32)>,
}

impl<T> Default for MultiMap<T> {
    fn default() -> Self {
        Self { newest: FxHashMap::default(), values: Vec::new() }
    }
}

impl<T: Copy> MultiMap<T> {
    pub fn insert(&mut self, key: u64, value: T) {
        let index = self.values.len() as u32;
        self.values.push((value, self.newest.insert(key, index).unwrap_or(index)));
    }

    /// The values of `key`, the newest first.
    pub fn get(&self, key: u64) -> impl Iterator<Item = T> {
        let before =
            |index: &u32| Some(self.values[*index as usize].1).filter(|before| before < index);
        let indices = std::iter::successors(self.newest.get(&key).copied(), before);
        indices.map(|index| self.values[index as usize].0)
    }
}

/// A log that a summary has.
#[derive(Clone, Copy)]
pub struct KnownLog<'a> {
    pub fingerprint: &'a Arc<LogFingerprint>,
    /// The index of the summary, among those that the [`LogIndex`] was made from.
    pub summary: usize,
}

/// The fingerprints of some summaries, by their [`keys`].
#[derive(Default)]
pub struct LogIndex<'a> {
    logs: Vec<KnownLog<'a>>,
    by_key: MultiMap<u32>,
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
                for key in keys(fingerprint) {
                    index.by_key.insert(key, index.logs.len() as u32);
                }
                index.logs.push(KnownLog { fingerprint, summary });
            }
        }
        index
    }

    pub fn is_empty(&self) -> bool {
        self.logs.is_empty()
    }

    pub fn with_key(&self, key: u64) -> impl Iterator<Item = KnownLog<'a>> {
        self.by_key.get(key).map(|index| self.logs[index as usize])
    }

    /// The known logs that may be related to `log`, each once.
    pub fn candidates(&self, log: &LogFingerprint) -> impl Iterator<Item = KnownLog<'a>> {
        let mut indices: Vec<u32> =
            keys(log).into_iter().flat_map(|key| self.by_key.get(key)).collect();
        indices.sort_unstable();
        indices.dedup();
        indices.into_iter().map(|index| self.logs[index as usize])
    }

    /// The known logs that are the same log as `log`.
    pub fn same_log(&self, log: &LogFingerprint) -> impl Iterator<Item = KnownLog<'a>> {
        self.candidates(log).filter(move |known| known.fingerprint.is_same_log(log))
    }

    /// Whether the summaries whose indices `is_allowed` accepts have all the flows of `meta`.
    pub fn has_all_of(&self, meta: &SummaryMeta, is_allowed: impl Fn(usize) -> bool) -> bool {
        meta.logs.iter().filter(|log| log.flows > 0).all(|log| {
            self.candidates(log)
                .any(|known| is_allowed(known.summary) && known.fingerprint.includes(log))
        })
    }
}
