//! Dividing a line of keys into buckets of small weight, by a sample of them.

use std::cmp::Ordering;
use std::ops::Range;

/// Sorted sample keys, the *guides*, which divide all keys into buckets: one for each guide, and
/// one for each gap between two. Guide `n` has bucket `2n + 1`.
#[derive(Clone)]
pub struct Guides<P>(Vec<P>);

impl<P> Guides<P> {
    pub fn new(mut points: Vec<P>, compare: impl Fn(&P, &P) -> Ordering) -> Self {
        points.sort_unstable_by(&compare);
        points.dedup_by(|a, b| compare(a, b).is_eq());
        points.shrink_to_fit();
        Self(points)
    }

    pub fn buckets(&self) -> usize {
        2 * self.0.len() + 1
    }

    /// The bucket of a key. `compare` orders a guide against that key.
    #[inline]
    pub fn bucket(&self, compare: impl Fn(&P) -> Ordering) -> usize {
        self.bucket_among(0..self.0.len(), compare)
    }

    /// The bucket of a key that is known to lie after every guide before `candidates`, and before
    /// every guide after them.
    #[inline]
    pub fn bucket_among(
        &self,
        candidates: Range<usize>,
        compare: impl Fn(&P) -> Ordering,
    ) -> usize {
        match self.0[candidates.clone()].binary_search_by(compare) {
            Ok(guide) => 2 * (candidates.start + guide) + 1,
            Err(gap) => 2 * (candidates.start + gap),
        }
    }

    pub fn points(&self) -> &[P] {
        &self.0
    }

    /// The guides on the two sides of a gap; for a guide's bucket, the one before and itself.
    pub fn around(&self, bucket: usize) -> [Option<&P>; 2] {
        let after = bucket / 2;
        [after.checked_sub(1).and_then(|before| self.0.get(before)), self.0.get(after)]
    }

    /// The buckets that have a value, as leaves of a hierarchy. A gap hangs from the node where
    /// the guides on its two sides part.
    pub fn leaves<T>(
        &self,
        values: Vec<Option<T>>,
        shared_depth: impl Fn(&P, &P) -> u32,
    ) -> impl Iterator<Item = (u32, T)> {
        let depths = (0..self.buckets()).map(move |bucket| match self.around(bucket) {
            [Some(before), Some(after)] => shared_depth(before, after),
            _ => 0,
        });
        super::hierarchy::pruned(depths.zip(values))
    }
}
