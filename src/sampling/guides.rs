//! Dividing a line of keys into buckets of small weight, by a sample of them.

use std::cmp::Ordering;
use std::ops::Range;

/// A bucket for each guide, and one for each gap between them. Guide `n` has bucket `2n + 1`.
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

    /// `compare` says how a guide stands to the key that is looked for.
    #[inline]
    pub fn bucket(&self, compare: impl Fn(&P) -> Ordering) -> usize {
        self.bucket_among(0..self.0.len(), compare)
    }

    /// The same, for a key that is known to lie between the guides before and after `some`.
    #[inline]
    pub fn bucket_among(&self, some: Range<usize>, compare: impl Fn(&P) -> Ordering) -> usize {
        let found = self.0[some.clone()].binary_search_by(compare);
        2 * some.start + found.map_or_else(|gap| 2 * gap, |guide| 2 * guide + 1)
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
