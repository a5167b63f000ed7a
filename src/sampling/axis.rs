//! The one-dimensional structures: an order, disjoint ranges, and a hierarchy.
//!
//! Each is a tree over the keys, given by the order of its leaves and the depth at which two
//! leaves part. An order is the tree of depth 0, whose leaves are paired from the left.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

type Relation<K, T> = Arc<dyn Fn(&K, &K) -> T + Send + Sync>;

/// One way in which keys of type `K` are related, and so a family of ranges that a sample can
/// represent evenly.
///
/// The *discrepancy* of a range is how far its number of samples is from the expected number.
/// The error of its estimate is that many times the sample's threshold.
pub struct Axis<K> {
    is_order: bool,
    compare: Relation<K, Ordering>,
    shared_depth: Relation<K, u32>,
}

impl<K> Axis<K> {
    /// Keys in the order of `position`, such as a time. Sampled along it alone, every interval
    /// has a discrepancy below 2.
    pub fn order<P: Ord>(position: impl Fn(&K) -> P + Send + Sync + 'static) -> Self {
        let compare = Arc::new(move |a: &K, b: &K| position(a).cmp(&position(b)));
        Self { is_order: true, compare, shared_depth: Arc::new(|_, _| 0) }
    }

    /// Keys in disjoint ranges, such as countries. Sampled along it alone, every range has a
    /// discrepancy below 1.
    ///
    /// ```
    /// use flowdrill::sample::{Axis, Sampler};
    ///
    /// let by_weekday = [Axis::ranges(|day: &u32| day % 7)];
    /// let sample = Sampler::new(70, 1).aware(&by_weekday, (0..700).map(|day| (day, 1)));
    /// assert_eq!(sample.estimate(|day| day % 7 == 6), 100.0);
    /// ```
    pub fn ranges<R: Ord>(range: impl Fn(&K) -> R + Send + Sync + 'static) -> Self {
        let range = Arc::new(range);
        let same_range = range.clone();
        let shared_depth = move |a: &K, b: &K| (same_range(a) == same_range(b)).into();
        Self::tree(move |a, b| range(a).cmp(&range(b)), shared_depth)
    }

    /// Keys in a tree of any branching and depth, such as folders. `path` leads from the root to
    /// a key. Sampled along it alone, every node has a discrepancy below 1.
    pub fn hierarchy<Step: Ord>(path: impl Fn(&K) -> &[Step] + Send + Sync + 'static) -> Self {
        let path = Arc::new(path);
        let same_path = path.clone();
        let shared_depth = move |a: &K, b: &K| {
            let a = same_path(a);
            let b = same_path(b);
            let shared = a.iter().zip(b).take_while(|(a, b)| a == b).count();
            // A key at an inner node is a leaf just below it.
            u32::try_from(shared + usize::from(a == b)).unwrap_or(u32::MAX)
        };
        Self::tree(move |a, b| path(a).cmp(path(b)), shared_depth)
    }

    /// A hierarchy whose paths are not spelt out. Equal keys must share more depth than any others.
    pub(crate) fn tree(
        compare: impl Fn(&K, &K) -> Ordering + Send + Sync + 'static,
        shared_depth: impl Fn(&K, &K) -> u32 + Send + Sync + 'static,
    ) -> Self {
        Self { is_order: false, compare: Arc::new(compare), shared_depth: Arc::new(shared_depth) }
    }

    pub(super) fn is_order(&self) -> bool {
        self.is_order
    }

    pub(super) fn compare(&self, a: &K, b: &K) -> Ordering {
        (self.compare)(a, b)
    }

    /// The depth of the lowest node above both keys.
    pub(super) fn shared_depth(&self, a: &K, b: &K) -> u32 {
        (self.shared_depth)(a, b)
    }

    /// Sorts `indices` into `keys` from the leftmost leaf to the rightmost. The sort is stable.
    pub(super) fn sorted(&self, keys: &[K], indices: &[usize]) -> Vec<usize> {
        let mut sorted = indices.to_vec();
        sorted.sort_by(|&a, &b| self.compare(&keys[a], &keys[b]));
        sorted
    }
}

impl<K> Clone for Axis<K> {
    fn clone(&self) -> Self {
        Self {
            is_order: self.is_order,
            compare: self.compare.clone(),
            shared_depth: self.shared_depth.clone(),
        }
    }
}

impl<K> fmt::Debug for Axis<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Axis").finish_non_exhaustive()
    }
}
