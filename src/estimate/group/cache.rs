//! Keeping partial sums between the steps that need them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::estimate::sample_match::SampleMatch;

use super::partial_sums::PartialSums;
use super::{Dimension, Grouping};

/// A sample with more sums than this is scanned again, since there may be hundreds of samples.
const MAX_CACHED_SUMS: usize = 2000;

/// The latest [`PartialSums`] of each sample of one selection.
///
/// A view ranks its groups, estimates some, and then estimates the remainder or the shares.
/// Scanning for each step makes the trees and the services 36% to 49% slower to compute.
#[derive(Default)]
pub struct PartialSumsCache {
    /// Keyed by the sample's address, which is stable because the selection holds the sample.
    /// Locked because samples are scanned on several threads, but never held during a scan.
    entries: Mutex<FxHashMap<usize, Entry>>,
}

struct Entry {
    /// The [`Grouping::cache_key`] that the sums were made for.
    grouping: Vec<Dimension>,
    sums: Arc<PartialSums>,
}

impl PartialSumsCache {
    /// The sums of `matched`, which must belong to the selection that owns this cache.
    pub fn get_or_compute(&self, grouping: &Grouping, matched: &SampleMatch) -> Arc<PartialSums> {
        let Some(key) = grouping.cache_key() else {
            return Arc::new(PartialSums::new(grouping, matched));
        };
        let sample = Arc::as_ptr(&matched.sample).addr();
        if let Some(entry) = self.lock().get(&sample)
            && entry.grouping == key
        {
            return entry.sums.clone();
        }
        let sums = Arc::new(PartialSums::new(grouping, matched));
        if sums.count() <= MAX_CACHED_SUMS {
            self.lock().insert(sample, Entry { grouping: key.to_vec(), sums: sums.clone() });
        }
        sums
    }

    fn lock(&self) -> MutexGuard<'_, FxHashMap<usize, Entry>> {
        // An entry is inserted whole, so a panic cannot leave the map inconsistent.
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
