//! Sorting the light flows along one hierarchy, as far as their order matters.
//!
//! A flow's *path* is the string of bits that leads to it from the root of a [`Hierarchy`], so
//! sorting by path lists the leaves from left to right, and every subtree is a contiguous run.
//!
//! A full sort is not needed. A subtree that weighs less than τ gets at most one sample, and a
//! light one is never divided into cells, so the order within it changes nothing. Nearly all flows are in one.
//! [`RadixSort`] therefore works from the most significant bit down, and stops at light subtrees:
//!
//! 1. Skip the leading bits that all the paths share.
//! 2. Take the next few bits as a digit, and group the leaves by it with a counting sort. Each
//!    group is a subtree, and the counting gives its weight too.
//! 3. Repeat within each group that is not light.
//!
//! Only the first 64 bits of a path are kept. Leaves that agree in all of those are sorted by
//! comparing their flows.
//!
//! With the standard library's sort in its place, `build` takes 13% to 22% longer.
//!
//! The weights here are [`RoughWeights`], of 32 bits, which keeps a [`Leaf`] at 16 bytes. The
//! result is [`Leaves`], which finds the subtrees that samples and cells are made from.

use std::ops::Range;

use crate::flow::Flow;
use crate::sampling::{Threshold, float, hierarchy};
use crate::summary::hierarchy::Hierarchy;

/// About what the rough weights of all light flows add up to. That leaves a `u32` room for
/// rounding each of them up.
const ROUGH_TOTAL: u32 = 1 << 31;
/// A digit has at least the bits that give the families of a pair, so no group mixes families.
const MIN_DIGIT_BITS: u32 = 2;
/// A digit has few enough bits for its groups to stay in the processor's cache.
const MAX_DIGIT_BITS: u32 = 11;

/// Weights scaled to 32 bits and rounded up, so that a subtree that seems light is light.
pub struct RoughWeights {
    /// The rough weight of each flow; 0 for one that is not light.
    weights: Vec<u32>,
    /// τ on the same scale, rounded down: a rough weight below this is certainly below τ.
    pub tau: u64,
}

impl RoughWeights {
    pub fn new(weights: &[u128], threshold: Threshold) -> Self {
        let scale = f64::from(ROUGH_TOTAL) / float(threshold.light_weight);
        let light = 1..threshold.times(1);
        let rough = |weight: &u128| {
            let rounded_up = ((float(*weight) * scale) as u32).saturating_add(1);
            if light.contains(weight) { rounded_up } else { 0 }
        };
        let tau = (u64::from(ROUGH_TOTAL) / threshold.slots.max(1)).saturating_sub(1);
        Self { weights: weights.iter().map(rough).collect(), tau }
    }

    /// The rough weight of each of `parts` equal parts of the light flows.
    pub fn part(parts: usize) -> u64 {
        u64::from(ROUGH_TOTAL) / parts.max(1) as u64
    }
}

/// A light flow, as the sort sees it.
#[derive(Clone, Copy)]
struct Leaf {
    /// The flow's [`Hierarchy::leading_bits`].
    path: u64,
    /// The flow's index among all flows.
    index: u32,
    /// The flow's rough weight. After the sort, it includes that of all the leaves before it.
    weight: u32,
}

/// The light flows from left to right in one hierarchy, except within light subtrees.
pub struct Leaves<'a> {
    tree: Hierarchy,
    flows: &'a [Flow],
    leaves: Vec<Leaf>,
}

impl<'a> Leaves<'a> {
    /// Sorts the light flows. Subtrees whose rough weight is below `min_weight` stay unsorted.
    pub fn new(tree: Hierarchy, flows: &'a [Flow], rough: &RoughWeights, min_weight: u64) -> Self {
        let mut leaves = Vec::with_capacity(flows.len());
        for ((index, flow), &weight) in (0..).zip(flows).zip(&rough.weights) {
            if weight > 0 {
                leaves.push(Leaf { path: tree.leading_bits(flow), index, weight });
            }
        }
        RadixSort { tree, flows, min_weight }.sort(&mut leaves, &mut Vec::new());
        let mut sum = 0;
        for leaf in &mut leaves {
            sum += leaf.weight;
            leaf.weight = sum;
        }
        Self { tree, flows, leaves }
    }

    /// The run of all the leaves.
    pub fn all(&self) -> Range<usize> {
        0..self.leaves.len()
    }

    /// The indices among the flows of the leaves in `run`.
    pub fn indices(&self, run: Range<usize>) -> impl Iterator<Item = usize> {
        self.leaves[run].iter().map(|leaf| leaf.index as usize)
    }

    /// The largest subtrees that satisfy `is_whole`, as [`hierarchy::subtrees`] returns them.
    ///
    /// `is_whole` is given a subtree's rough weight and the depth of its root. It must accept
    /// every subtree that was left unsorted.
    pub fn subtrees(&self, is_whole: impl Fn(u64, u32) -> bool) -> Vec<(u32, Range<usize>)> {
        let shared_depth = |a: usize, b: usize| self.shared_depth(self.leaves[a], self.leaves[b]);
        hierarchy::subtrees(self.leaves.len(), shared_depth, |run, depth| {
            let weight = self.weight_before(run.end) - self.weight_before(run.start);
            is_whole(weight.into(), depth)
        })
    }

    fn shared_depth(&self, a: Leaf, b: Leaf) -> u32 {
        if a.path != b.path {
            (a.path ^ b.path).leading_zeros()
        } else if a.index == b.index || self.tree.is_complete_path(a.path) {
            self.tree.full_depth()
        } else {
            self.tree.shared_depth(&self.flows[a.index as usize], &self.flows[b.index as usize])
        }
    }

    /// The rough weight of the first `count` leaves.
    fn weight_before(&self, count: usize) -> u32 {
        if count == 0 { 0 } else { self.leaves[count - 1].weight }
    }
}

/// A stable radix sort of leaves by path, most significant digit first, that stops at light
/// subtrees.
struct RadixSort<'a> {
    tree: Hierarchy,
    flows: &'a [Flow],
    /// The least rough weight of a subtree that is sorted within.
    min_weight: u64,
}

/// The leaves that have one value of a digit.
#[derive(Clone, Copy, Default)]
struct Group {
    count: u32,
    weight: u32,
    /// Where the group's next leaf goes; once all are in place, the group's end.
    next: u32,
}

impl RadixSort<'_> {
    fn sort(&self, leaves: &mut [Leaf], scratch: &mut Vec<Leaf>) {
        let [first, _, ..] = *leaves else { return };
        let differing_bits = leaves.iter().fold(0, |bits, leaf| bits | (leaf.path ^ first.path));
        if differing_bits == 0 {
            self.sort_equal_paths(leaves);
            return;
        }
        // The digit starts at the highest differing bit, and has about one value for each leaf.
        let digit_bits = leaves.len().ilog2().clamp(MIN_DIGIT_BITS, MAX_DIGIT_BITS);
        let shift = (differing_bits.ilog2() + 1).saturating_sub(digit_bits);
        let digit = |leaf: &Leaf| (leaf.path >> shift) as usize % (1 << digit_bits);

        let mut groups = vec![Group::default(); 1 << digit_bits];
        for leaf in &*leaves {
            let group = &mut groups[digit(leaf)];
            group.count += 1;
            group.weight += leaf.weight;
        }
        let mut start = 0;
        for group in &mut groups {
            group.next = start;
            start += group.count;
        }
        leaves.clone_into(scratch);
        for leaf in &*scratch {
            let group = &mut groups[digit(leaf)];
            leaves[group.next as usize] = *leaf;
            group.next += 1;
        }
        for Group { count, weight, next: end } in groups {
            if u64::from(weight) >= self.min_weight {
                self.sort(&mut leaves[(end - count) as usize..end as usize], scratch);
            }
        }
    }

    /// Sorts leaves whose first 64 bits are equal by the rest of their paths, if there is any.
    fn sort_equal_paths(&self, leaves: &mut [Leaf]) {
        if !self.tree.is_complete_path(leaves[0].path) {
            let flow = |leaf: &Leaf| &self.flows[leaf.index as usize];
            leaves.sort_by(|a, b| self.tree.compare(flow(a), flow(b)));
        }
    }
}
