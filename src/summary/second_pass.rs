//! The second pass over flows, which draws the sample and counts the cells exactly.

use crate::flow::{Addr, Family, Flow};
use crate::sampling::two_pass::{Gaps, Pairing, Partition};
use crate::sampling::{Guides, Random, Threshold, VarOptSample, Weighted};

use super::cells::{self, Cell};
use super::order::Hierarchy;
use super::{Sample, Structure};

#[derive(Clone)]
pub struct SecondPass {
    pairing: Pairing<Flow>,
    /// In the order of [`Hierarchy::ALL`].
    counters: [Counter; 3],
    /// Where flows are paired; without it, in the buckets of the first counter.
    partition: Option<Partition<Flow>>,
}

impl SecondPass {
    /// `threshold` is that of the whole input.
    pub fn new(guide: &Weighted<Flow>, threshold: Threshold, structure: Structure) -> Self {
        let counters = Hierarchy::ALL.map(|tree| Counter::new(tree, &guide.keys));
        let partition = structure.axes().map(|axes| {
            let entries = guide.keys.iter().copied().zip(guide.weights.iter().copied());
            let light = entries
                .filter(|&(_, weight)| weight <= guide.threshold || !threshold.is_heavy(weight));
            // Addresses are too deep a hierarchy for a bucket at each ancestor.
            Partition::new(&axes, light, Gaps::Whole)
        });
        let buckets = partition.as_ref().map_or(counters[0].buckets.len(), Partition::buckets);
        Self { pairing: Pairing::new(threshold, buckets), counters, partition }
    }

    pub fn offer(&mut self, flow: &Flow, weight: u128, random: &mut Random) {
        self.pairing.offer(flow, weight, random, || {
            let cell = Cell::of_flow(flow, weight, false);
            let [bucket, ..] = self.counters.each_mut().map(|counter| counter.count(flow, cell));
            self.partition.as_mut().map_or(bucket, |partition| partition.bucket(flow))
        });
    }

    /// Only for the very input that the threshold was made from.
    pub fn finish(self, random: &mut Random) -> Sample {
        let Self { pairing, mut counters, partition } = self;
        let VarOptSample { threshold, heavy, light } = match partition {
            Some(partition) => pairing.finish(random, |active| partition.arrange(active)),
            None => pairing.finish(random, |active| counters[0].leaves(active)),
        };
        let cell_sets = counters.each_mut().map(|counter| {
            for flow in &light {
                counter.count(flow, Cell::of_flow(flow, 0, true));
            }
            let buckets = std::mem::take(&mut counter.buckets);
            cells::divide(counter.leaves(buckets), counter.tree, threshold)
        });
        Sample { threshold, earlier_threshold: 0, heavy, light, cell_sets: cell_sets.into() }
    }
}

/// The light weight at each guide address, or pair, and in each gap between them.
#[derive(Clone)]
struct Counter {
    tree: Hierarchy,
    /// Each with its leading bits.
    guides: Guides<(u64, [Addr; 2])>,
    buckets: Vec<Option<Cell>>,
}

fn bare([src, dst]: [Addr; 2]) -> Flow {
    Flow::new(src, dst, 0)
}

impl Counter {
    fn new(tree: Hierarchy, guide: &[Flow]) -> Self {
        // With a guide where each family starts, no gap holds both.
        let [v4, v6] = [Family::V4, Family::V6].map(|family| Addr::from_bits(family, 0));
        let starts = [[v4, v4], [v4, v6], [v6, v4], [v6, v6]];
        let ends = guide.iter().map(|flow| [flow.src, flow.dst]).chain(starts);
        let points = ends.map(|ends| (tree.leading_bits(&bare(ends)), ends)).collect();
        let guides = Guides::new(points, |a, b| {
            a.0.cmp(&b.0).then_with(|| tree.compare(&bare(a.1), &bare(b.1)))
        });
        Self { tree, buckets: vec![None; guides.buckets()], guides }
    }

    /// Adds `cell` to the bucket of `flow`, and returns which that is.
    fn count(&mut self, flow: &Flow, cell: Cell) -> usize {
        let (leading, ends) = (self.tree.leading_bits(flow), bare([flow.src, flow.dst]));
        let bucket = self.guides.bucket(|guide| {
            guide.0.cmp(&leading).then_with(|| self.tree.compare(&bare(guide.1), &ends))
        });
        self.buckets[bucket] = Some(self.buckets[bucket].map_or(cell, |sum| sum.joined(cell)));
        bucket
    }

    fn leaves<T>(&self, values: Vec<Option<T>>) -> impl Iterator<Item = (u32, T)> {
        self.guides.leaves(values, |a, b| self.tree.shared_depth(&bare(a.1), &bare(b.1)))
    }
}
