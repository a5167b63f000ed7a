//! The light flows in the order of one hierarchy, as far as that order matters.
//!
//! Nothing within a light enough subtree bears on a sample or its cells, and most nodes are in
//! one. So such subtrees are left unsorted, and taken whole.

use std::ops::Range;

use crate::flow::Flow;
use crate::sampling::{Threshold, float, hierarchy};
use crate::summary::hierarchy::Hierarchy;

/// About what the rough weights of all light flows add up to.
const ROUGH_TOTAL: u32 = 1 << 31;

/// Weights rounded up to a few bits, which is enough to show that a subtree is light.
pub struct RoughWeights {
    /// 0 for a flow that is not light.
    each: Vec<u32>,
    /// A rough weight below this is certainly below τ.
    pub tau: u64,
}

impl RoughWeights {
    pub fn new(weights: &[u128], threshold: Threshold) -> Self {
        let scale = f64::from(ROUGH_TOTAL) / float(threshold.light_weight);
        let light = 1..threshold.times(1);
        let rough = |weight: &u128| {
            u32::from(light.contains(weight)) * ((float(*weight) * scale) as u32).saturating_add(1)
        };
        let tau = (u64::from(ROUGH_TOTAL) / threshold.slots.max(1)).saturating_sub(1);
        Self { each: weights.iter().map(rough).collect(), tau }
    }
}

#[derive(Clone, Copy, Default)]
struct Leaf {
    path: u64,
    place: u32,
    /// Its rough weight; once sorted, with that of all the leaves before it.
    weight: u32,
}

pub struct Leaves<'a> {
    tree: Hierarchy,
    flows: &'a [Flow],
    leaves: Vec<Leaf>,
}

impl<'a> Leaves<'a> {
    /// Subtrees whose rough weight is below `light` may be in any order within.
    pub fn new(tree: Hierarchy, flows: &'a [Flow], rough: &RoughWeights, light: u64) -> Self {
        let (mut leaves, mut count) = (vec![Leaf::default(); flows.len()], 0);
        for ((place, flow), &weight) in (0..).zip(flows).zip(&rough.each) {
            leaves[count] = Leaf { path: tree.leading_bits(flow), place, weight };
            count += usize::from(weight > 0);
        }
        leaves.truncate(count);
        Sort { tree, flows, light }.sort(&mut leaves, &mut Vec::new());
        let mut sum = 0;
        for leaf in &mut leaves {
            sum += leaf.weight;
            leaf.weight = sum;
        }
        Self { tree, flows, leaves }
    }

    /// Where the leaves of `run` are among the flows.
    pub fn places(&self, run: impl std::ops::RangeBounds<usize>) -> impl Iterator<Item = usize> {
        let run = (run.start_bound().cloned(), run.end_bound().cloned());
        self.leaves[run].iter().map(|leaf| leaf.place as usize)
    }

    /// The largest subtrees that are `whole`, given their rough weight and their root's depth.
    pub fn subtrees(&self, whole: impl Fn(u64, u32) -> bool) -> Vec<(u32, Range<usize>)> {
        let shared_depth = |a: usize, b: usize| {
            let [a, b] = [self.leaves[a], self.leaves[b]];
            let flow = |leaf: Leaf| &self.flows[leaf.place as usize];
            match a.path ^ b.path {
                0 if a.place == b.place || self.tree.is_all_in(a.path) => self.tree.full_depth(),
                0 => self.tree.shared_depth(flow(a), flow(b)),
                differences => differences.leading_zeros(),
            }
        };
        let before = |end: usize| end.checked_sub(1).map_or(0, |last| self.leaves[last].weight);
        hierarchy::subtrees(self.leaves.len(), shared_depth, |run, depth| {
            whole((before(run.end) - before(run.start)).into(), depth)
        })
    }
}

/// A radix sort from the first turn of the paths, which stops at light subtrees.
struct Sort<'a> {
    tree: Hierarchy,
    flows: &'a [Flow],
    light: u64,
}

impl Sort<'_> {
    /// Each round takes enough turns to tell the families apart, and few enough for the cache.
    const TURNS: std::ops::RangeInclusive<u32> = 2..=11;

    fn sort(&self, leaves: &mut [Leaf], scratch: &mut Vec<Leaf>) {
        let [first, _, ..] = *leaves else { return };
        let differences = leaves.iter().fold(0, |bits, leaf| bits | leaf.path ^ first.path);
        if differences == 0 {
            return self.sort_ties(leaves);
        }
        let turns = leaves.len().ilog2().clamp(*Self::TURNS.start(), *Self::TURNS.end());
        let shift = (differences.ilog2() + 1).saturating_sub(turns);
        let digit = |leaf: &Leaf| (leaf.path >> shift) as usize % (1 << turns);

        // For each subtree, its number of leaves, then where its next one goes; and its weight.
        let mut subtrees = vec![[0u32; 2]; 1 << turns];
        for leaf in &*leaves {
            let [count, weight] = &mut subtrees[digit(leaf)];
            (*count, *weight) = (*count + 1, *weight + leaf.weight);
        }
        subtrees.iter_mut().fold(0, |start, [count, _]| start + std::mem::replace(count, start));
        leaves.clone_into(scratch);
        for leaf in &*scratch {
            let [next, _] = &mut subtrees[digit(leaf)];
            leaves[*next as usize] = *leaf;
            *next += 1;
        }
        let mut start = 0;
        for [end, weight] in subtrees {
            if u64::from(weight) >= self.light {
                self.sort(&mut leaves[start..end as usize], scratch);
            }
            start = end as usize;
        }
    }

    fn sort_ties(&self, leaves: &mut [Leaf]) {
        if !self.tree.is_all_in(leaves[0].path) {
            let flow = |leaf: &Leaf| &self.flows[leaf.place as usize];
            leaves.sort_by(|a, b| self.tree.compare(flow(a), flow(b)));
        }
    }
}
