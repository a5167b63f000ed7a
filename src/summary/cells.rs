//! Cells: subtotals within prefixes, which narrow what a sample leaves uncertain.
//!
//! A set of cells is made by splitting the heaviest node of a hierarchy again and again, until the
//! set is full. Every node that was split, and each of its children, is then a union of cells. So
//! the weight of any large prefix is known without sampling.

use crate::flow::{Flow, Prefix, Side};
use crate::sampling::{Threshold, float, hierarchy};

use super::hierarchy::Hierarchy;

/// Some light flows, all within a pair of prefixes. In a [counted](super::Counted) set, the heavy
/// flows there too. Cells may overlap, but each flow belongs to one cell of each set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub src: Prefix,
    pub dst: Prefix,
    pub weight: u128,
    /// How many of its light flows are in the sample.
    pub samples: u64,
    /// The adjusted weight of its heavy flows; 0 unless the set is counted.
    pub heavy_weight: u128,
    /// How far the cells within this one may be wrong; nothing unless the set is counted.
    pub misplaced: Misplaced,
}

/// Lumps of weight that lie somewhere in a prefix, each of which was counted at one address drawn
/// from it. Both numbers are in [units](super::Counted::unit), rounded up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Misplaced {
    /// The sum of the lumps.
    pub weight: u32,
    /// The square root of the sum of their squares.
    pub norm: u32,
}

impl Misplaced {
    /// The most units in a summary's total, which leaves room to add up their squares.
    pub const MAX_UNITS: u32 = 1 << 24;
}

impl Cell {
    pub fn new(src: Prefix, dst: Prefix, weight: u128, samples: u64) -> Self {
        Self { src, dst, weight, samples, heavy_weight: 0, misplaced: Misplaced::default() }
    }

    /// A cell without samples, whose other side may be any address.
    pub fn on_side(side: Side, prefix: Prefix, weight: u128) -> Self {
        Self::new(side.pick(prefix, Prefix::ANY), side.pick(Prefix::ANY, prefix), weight, 0)
    }

    pub fn of_flow(flow: &Flow, weight: u128, sampled: bool) -> Self {
        Self::new(Prefix::host(flow.src), Prefix::host(flow.dst), weight, sampled.into())
    }

    /// The cell sets of a sample without cells: all its light flows, as one.
    pub fn root_only(threshold: Threshold) -> Vec<Vec<Self>> {
        let Threshold { light_weight, slots } = threshold;
        let root = Self::new(Prefix::ANY, Prefix::ANY, light_weight, slots);
        let cells = if light_weight > 0 { vec![root] } else { Vec::new() };
        vec![cells]
    }

    pub fn prefix(&self, side: Side) -> Prefix {
        side.pick(self.src, self.dst)
    }

    /// The smallest cell that holds the light flows of both.
    #[inline]
    pub fn joined(self, other: Self) -> Self {
        Self::new(
            self.src.hull(other.src),
            self.dst.hull(other.dst),
            self.weight + other.weight,
            self.samples + other.samples,
        )
    }
}

/// How many nodes of `tree` are split, for a sample of `size`. Pairs get more, since a filter cuts
/// through many of their cells, and through at most one of its own side for each prefix.
pub fn splits_for(tree: Hierarchy, size: usize) -> usize {
    match tree {
        Hierarchy::Pair => size * 3 / 4,
        Hierarchy::One(_) => size / 3,
    }
}

/// The leaves of a hierarchy, divided into runs that are subtrees.
pub struct Partition {
    /// For each leaf, the index of its run.
    pub run_of: Vec<u32>,
    /// No run weighs more, unless it is a single address or pair.
    pub max_weight: f64,
}

impl Partition {
    /// Splits the heaviest nodes of `tree`, at most `splits` of them, and always the families.
    /// `leaves` are weights, with depths as [`hierarchy::fold`] takes them.
    pub fn new(leaves: &[(u32, f64)], tree: Hierarchy, splits: usize) -> Self {
        // Each node is listed at the first leaf of its second child.
        let mut node_weights = vec![0.0; leaves.len()];
        let subtrees =
            leaves.iter().zip(0..).map(|(&(depth, weight), first)| (depth, (first, weight)));
        hierarchy::fold(subtrees, |(first, left), (second, right): (usize, f64)| {
            if leaves[second].0 < tree.address_depth() {
                node_weights[second] = left + right;
            }
            (first, left + right)
        });

        let mut max_weight = 0.0;
        if splits < node_weights.len() {
            let heaviest_first = |a: &f64, b: &f64| b.total_cmp(a);
            max_weight = *node_weights.clone().select_nth_unstable_by(splits, heaviest_first).1;
        }

        let mut run = 0;
        let mut run_of = Vec::with_capacity(leaves.len());
        for (&(depth, _), node_weight) in leaves.iter().zip(node_weights) {
            let is_split = node_weight > max_weight || depth < tree.family_depth();
            run += u32::from(is_split && !run_of.is_empty());
            run_of.push(run);
        }
        Self { run_of, max_weight }
    }
}

/// Joins `leaves`, which are cells with depths as [`hierarchy::fold`] takes them, into the set of
/// a sample of `size`. Returns that, and for each leaf the index of its cell.
pub fn divide(leaves: &[(u32, Cell)], tree: Hierarchy, size: usize) -> (Vec<Cell>, Vec<u32>) {
    let weights: Vec<_> = leaves.iter().map(|(depth, cell)| (*depth, float(cell.weight))).collect();
    let Partition { run_of, .. } = Partition::new(&weights, tree, splits_for(tree, size));
    let mut cells: Vec<Cell> = Vec::new();
    for ((_, leaf), run) in leaves.iter().zip(&run_of) {
        match cells.get_mut(*run as usize) {
            Some(cell) => *cell = cell.joined(*leaf),
            None => cells.push(*leaf),
        }
    }
    (cells, run_of)
}
