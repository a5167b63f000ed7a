//! The second pass over flows, which draws the sample and counts its cells by pair.
//!
//! The first pass leaves a guide sample, which divides the hierarchy of pairs into buckets. A
//! [`CellCounter`] adds up the light weight of every bucket, while
//! [`SecondPass`] pairs the flows within their buckets.

use crate::flow::{Addr, Family, Flow};
use crate::sampling::two_pass::{Gaps, Pairing, Partition};
use crate::sampling::{Guides, Random, Threshold, VarOptSample, Weighted};
use crate::summary::cells::{self, Cell};
use crate::summary::hierarchy::Hierarchy;
use crate::summary::{FlowSample, Structure};

use super::search::count_before;

/// The cells by side are counted in the first pass.
const TREE: Hierarchy = Hierarchy::Pair;

/// The aware sample of one weight and its cells, while the flows go by again.
#[derive(Clone)]
pub struct SecondPass {
    threshold: Threshold,
    pairing: Pairing<Flow>,
    counter: CellCounter,
    /// The buckets in which flows are paired; `None` for the buckets of the counter.
    partition: Option<Partition<Flow>>,
}

impl SecondPass {
    /// Makes buckets from `guide`. `threshold` is that of the whole input.
    pub fn new(guide: &Weighted<Flow>, threshold: Threshold, structure: Structure) -> Self {
        let counter = CellCounter::new(&guide.keys);
        let partition = structure.axes().map(|axes| {
            let entries = guide.keys.iter().copied().zip(guide.weights.iter().copied());
            let light = entries
                .filter(|&(_, weight)| weight <= guide.threshold || !threshold.is_heavy(weight));
            // Addresses are too deep a hierarchy for a bucket at each ancestor.
            Partition::new(&axes, light, Gaps::Whole)
        });
        let buckets = partition.as_ref().map_or(counter.buckets.len(), Partition::buckets);
        Self { threshold, pairing: Pairing::new(threshold, buckets), counter, partition }
    }

    pub fn offer<'a>(
        &mut self,
        entries: impl Iterator<Item = (&'a Flow, u128)> + Clone,
        random: &mut Random,
    ) {
        let light =
            entries.clone().filter(|(_, weight)| *weight > 0 && !self.threshold.is_heavy(*weight));
        let light: Vec<_> =
            light.map(|(flow, weight)| (flow, Cell::of_flow(flow, weight, false))).collect();
        let mut buckets = self.counter.count(&light).into_iter();
        for (flow, weight) in entries {
            self.pairing.offer(flow, weight, random, || match &mut self.partition {
                Some(partition) => partition.bucket(flow),
                None => buckets.next().expect("each light flow has been counted"),
            });
        }
    }

    /// Settles the sample and divides the cells. The input must be the very one that the
    /// threshold was made from.
    pub fn finish(self, size: usize, random: &mut Random) -> FlowSample {
        let Self { pairing, mut counter, partition, .. } = self;
        let VarOptSample { threshold, heavy, light } = match partition {
            Some(partition) => pairing.finish(random, |active| partition.arrange(active)),
            None => pairing.finish(random, |active| counter.leaves(active)),
        };
        let sampled: Vec<_> =
            light.iter().map(|flow| (flow, Cell::of_flow(flow, 0, true))).collect();
        counter.count(&sampled);
        let buckets = std::mem::take(&mut counter.buckets);
        let (cells, _) = cells::divide(&Vec::from_iter(counter.leaves(buckets)), TREE, size);
        FlowSample { threshold, heavy, light, cell_sets: vec![cells], ..FlowSample::default() }
    }
}

/// The light weight at each guide pair, and in each gap between them.
#[derive(Clone)]
struct CellCounter {
    guides: Guides<[Addr; 2]>,
    /// The [`Hierarchy::leading_bits`] of each guide. Unlike the guides, these fit in the cache.
    paths: Vec<u64>,
    buckets: Vec<Option<Cell>>,
}

/// A flow with only its addresses, for a [`Hierarchy`] to compare.
fn bare([src, dst]: [Addr; 2]) -> Flow {
    Flow::new(src, dst, 0)
}

impl CellCounter {
    fn new(guide: &[Flow]) -> Self {
        // With a guide where each family starts, no gap holds both.
        let [v4, v6] = [Family::V4, Family::V6].map(|family| Addr::from_bits(family, 0));
        let starts = [[v4, v4], [v4, v6], [v6, v4], [v6, v6]];
        let ends = guide.iter().map(|flow| [flow.src, flow.dst]).chain(starts);
        let guides = Guides::new(ends.collect(), |a, b| TREE.compare(&bare(*a), &bare(*b)));
        let paths = guides.points().iter().map(|ends| TREE.leading_bits(&bare(*ends))).collect();
        Self { buckets: vec![None; guides.buckets()], guides, paths }
    }

    /// Adds each cell to the bucket of its flow, and returns those buckets.
    ///
    /// Each step is taken for all the flows at once, so that their cache misses overlap.
    fn count(&mut self, flows: &[(&Flow, Cell)]) -> Vec<usize> {
        let paths: Vec<u64> = flows.iter().map(|(flow, _)| TREE.leading_bits(flow)).collect();
        let guides_before = count_before(&self.paths, &paths, u64::lt);
        let mut buckets = Vec::with_capacity(flows.len());
        for (index, (flow, _)) in flows.iter().enumerate() {
            buckets.push(self.bucket(flow, paths[index], guides_before[index]));
        }
        // A prefetch: with no branch between these reads, their cache misses overlap.
        let read = buckets.iter().map(|&bucket| self.buckets[bucket].is_some());
        std::hint::black_box(read.filter(|is_used| *is_used).count());
        for (&bucket, (_, cell)) in buckets.iter().zip(flows) {
            self.buckets[bucket] =
                Some(self.buckets[bucket].map_or(*cell, |sum| sum.joined(*cell)));
        }
        buckets
    }

    /// The bucket of `flow`, whose leading bits are `path`. `first` is the index of the first guide
    /// whose leading bits are not below those.
    #[inline]
    fn bucket(&self, flow: &Flow, path: u64, first: usize) -> usize {
        let is_tied = |index: usize| self.paths.get(index) == Some(&path);

        // Only the guides with the same leading bits have to be compared in full.
        let tied = if is_tied(first + 1) {
            self.paths[first..].partition_point(|other| *other == path)
        } else {
            usize::from(is_tied(first))
        };
        let ends = bare([flow.src, flow.dst]);
        let compare = |guide: &[Addr; 2]| TREE.compare(&bare(*guide), &ends);
        self.guides.bucket_among(first..first + tied, compare)
    }

    /// The buckets that have a value, as leaves of the hierarchy.
    fn leaves<T>(&self, values: Vec<Option<T>>) -> impl Iterator<Item = (u32, T)> {
        self.guides.leaves(values, |a, b| TREE.shared_depth(&bare(*a), &bare(*b)))
    }
}
