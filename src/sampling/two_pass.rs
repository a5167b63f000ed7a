//! The paper's second pass: a guide sample divides the keys into buckets of small weight, and
//! keys are paired within their bucket as they arrive.
//!
//! A [`Partition`] finds each key's bucket, and [`Pairing`] keeps one undecided key for each. At
//! the end, the partition arranges those keys as a hierarchy, along which they are settled.

use rustc_hash::FxHashMap;

use super::aggregate::{Undecided, pair, sample_hierarchy};
use super::kd::KdTree;
use super::{Axis, Guides, Random, Threshold, VarOptSample};

/// For each bucket, the one key that is neither in nor out yet.
pub type Active<K> = Vec<Option<Undecided<K>>>;

/// The sample that the second pass has drawn so far, and the keys that are still undecided.
#[derive(Clone)]
pub struct Pairing<K> {
    sample: VarOptSample<K>,
    active: Active<K>,
    light_weight: u128,
}

impl<K: Clone> Pairing<K> {
    /// Starts an empty sample. `threshold` is that of the whole input.
    pub fn new(threshold: Threshold, buckets: usize) -> Self {
        let sample = VarOptSample { threshold, heavy: Vec::new(), light: Vec::new() };
        Self { sample, active: vec![None; buckets], light_weight: 0 }
    }

    /// Samples a heavy key, or pairs a light one within its bucket. `bucket` is called for light
    /// keys only, and may open a new bucket.
    #[inline]
    pub fn offer(
        &mut self,
        key: &K,
        weight: u128,
        random: &mut Random,
        bucket: impl FnOnce() -> usize,
    ) {
        let VarOptSample { threshold, heavy, light } = &mut self.sample;
        if weight > 0 && threshold.is_heavy(weight) {
            heavy.push((key.clone(), weight));
        } else if let new @ Some(_) = Undecided::new(key.clone(), weight, *threshold) {
            let bucket = bucket();
            if bucket >= self.active.len() {
                self.active.resize(bucket + 1, None);
            }
            let active = &mut self.active[bucket];
            *active =
                pair(active.take(), new, threshold.light_weight, random, |key| light.push(key));
            self.light_weight += weight;
        }
    }

    /// Whether the light keys weigh what they did when the threshold was made.
    pub fn fits_threshold(&self) -> bool {
        self.light_weight == self.sample.threshold.light_weight
    }

    /// Settles the active keys along the hierarchy that `arrange` makes of them. Only for input
    /// that [fits the threshold](Self::fits_threshold).
    pub fn finish<Leaves: IntoIterator<Item = (u32, Undecided<K>)>>(
        self,
        random: &mut Random,
        arrange: impl FnOnce(Active<K>) -> Leaves,
    ) -> VarOptSample<K> {
        let Self { mut sample, active, .. } = self;
        let leaves = arrange(active).into_iter().map(|(depth, key)| (depth, Some(key)));
        sample.light.extend(sample_hierarchy(leaves, sample.threshold, random));
        sample
    }
}

/// A division of all keys into buckets, made from a guide sample.
#[derive(Clone)]
pub enum Partition<K> {
    /// Buckets along one axis. There are `branches` only under [`Gaps::ByAncestor`].
    Line { axis: Axis<K>, guides: Guides<K>, branches: Option<Branches> },
    /// Buckets over several axes: the leaves of a KD-tree.
    Product(KdTree<K>),
}

/// The buckets that gaps have been split into, by the gap and the node they hang from.
type Branches = FxHashMap<(usize, i64), usize>;

/// The paper's two ways to divide a hierarchy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gaps {
    /// Each gap is one bucket. A node may share a bucket with its neighbour at either end.
    Whole,
    /// Gaps are split by each key's lowest ancestor that has a guide. No node with a guide shares
    /// a bucket, but memory grows with the depth of the hierarchy.
    ByAncestor,
}

impl<K> Partition<K> {
    /// Divides the keys by `guide`: a sample of the light keys, with their adjusted weights.
    pub fn new(axes: &[Axis<K>], guide: impl Iterator<Item = (K, u128)>, gaps: Gaps) -> Self {
        let (keys, weights): (Vec<K>, Vec<u128>) = guide.unzip();
        let [axis] = axes else { return Self::Product(KdTree::new(axes, keys, &weights)) };
        Self::Line {
            axis: axis.clone(),
            guides: Guides::new(keys, |a, b| axis.compare(a, b)),
            branches: (gaps == Gaps::ByAncestor).then(Branches::default),
        }
    }

    /// The number of buckets before any gap is split.
    pub fn buckets(&self) -> usize {
        match self {
            Self::Line { guides, .. } => guides.buckets(),
            Self::Product(tree) => tree.depths.len(),
        }
    }

    pub fn bucket(&mut self, key: &K) -> usize {
        let (axis, guides, branches) = match self {
            Self::Product(tree) => return tree.leaf(key),
            Self::Line { axis, guides, branches } => (axis, guides, branches),
        };
        let bucket = guides.bucket(|guide| axis.compare(guide, key));
        let Some(branches) = branches else { return bucket };
        let is_gap = bucket % 2 == 0;
        if !is_gap {
            return bucket;
        }
        let depth = |guide: Option<&K>| guide.map_or(0, |guide| axis.shared_depth(guide, key));
        // The lesser depth is the same all over the gap, so the difference names the ancestor.
        let [before, after] = guides.around(bucket).map(depth).map(i64::from);
        let unused = guides.buckets() + branches.len();
        if before == after {
            bucket
        } else {
            *branches.entry((bucket, after - before)).or_insert(unused)
        }
    }

    /// The active keys as leaves of the structure's hierarchy.
    pub fn arrange(&self, active: Active<K>) -> Vec<(u32, Undecided<K>)> {
        match self {
            Self::Line { axis, .. } => {
                let mut keys: Vec<_> = active.into_iter().flatten().collect();
                keys.sort_unstable_by(|a, b| axis.compare(&a.key, &b.key));
                let depths = keys.windows(2).map(|two| axis.shared_depth(&two[0].key, &two[1].key));
                let depths: Vec<_> = std::iter::once(0).chain(depths).collect();
                depths.into_iter().zip(keys).collect()
            }
            Self::Product(tree) => {
                super::hierarchy::pruned(tree.depths.iter().copied().zip(active)).collect()
            }
        }
    }
}
