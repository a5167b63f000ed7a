//! Drawing structure-aware samples from flows held in memory.
//!
//! A [`Pool`] holds the flows of one weight. It is walked once for each [`Hierarchy`], and the
//! [`Walk`]s are then put together as a sample with its cells.

use std::ops::Range;

use rand::{RngExt, SeedableRng};

use crate::flow::{Addr, Flow, Hull, Side};
use crate::parallel;
use crate::sampling::aggregate::{Undecided, sample_hierarchy};
use crate::sampling::{Random, Threshold, Weighted, sample_along};
use crate::summary::cells::{self, Cell};
use crate::summary::hierarchy::Hierarchy;
use crate::summary::{FlowSample, Settings, Structure};

use super::radix::{Leaves, RoughWeights};

/// Fewer flows than this are done before a thread could start.
pub const MIN_FLOWS_FOR_THREADS: usize = 10_000;
/// Walks are limited because each takes half as much memory as its flows.
const MAX_CONCURRENT_WALKS: usize = 5;
/// The cell, or the subtree, of a flow that is not light and so is in none.
const NO_CELL: u32 = u32::MAX;

/// The flows that one sample is drawn from.
pub struct Pool {
    entries: Weighted<Flow>,
    threshold: Threshold,
    rough: RoughWeights,
    size: usize,
    structure: Structure,
    /// The hierarchies to make cells for, in the order of [`Hierarchy::ALL`].
    trees: &'static [Hierarchy],
    random: Random,
}

/// What the walk of one hierarchy finds.
pub struct Walk {
    /// The cells, whose samples are not yet counted.
    cells: Vec<Cell>,
    /// For each flow, the index of its cell, or [`NO_CELL`].
    cell_of: Vec<u32>,
    /// An address from each cell; only the walk of one side draws them.
    representatives: Vec<Addr>,
    /// The indices of the sampled light flows; only the walk of [`Hierarchy::Pair`] draws them.
    drawn: Vec<usize>,
}

/// The extent and weight of a subtree, while its flows are added up.
struct SubtreeSum {
    src: Hull,
    dst: Hull,
    weight: u128,
}

/// Walks each hierarchy of each pool, all as one set of jobs to keep every thread busy. Returns
/// the walks of each pool, in the order of [`Hierarchy::ALL`].
pub fn walk(pools: &[&Pool]) -> Vec<Vec<Walk>> {
    let flows: usize = pools.iter().map(|pool| pool.entries.keys.len()).sum();
    let threads = if flows > MIN_FLOWS_FOR_THREADS { MAX_CONCURRENT_WALKS } else { 1 };
    let jobs = Hierarchy::ALL
        .into_iter()
        .flat_map(|tree| (0..pools.len()).map(move |index| (index, tree)))
        .filter(|(index, tree)| pools[*index].trees.contains(tree));
    let done = parallel::map_on(threads, jobs, |(index, tree)| (index, pools[index].walk(tree)));
    let mut walks: Vec<Vec<Walk>> = pools.iter().map(|_| Vec::new()).collect();
    for (index, walk) in done {
        walks[index].push(walk);
    }
    walks
}

impl Pool {
    /// If `is_counted`, the cells by side come from elsewhere unless the pool has every flow.
    pub fn new(
        entries: Weighted<Flow>,
        settings: &Settings,
        is_counted: bool,
        random: Random,
    ) -> Self {
        let Settings { size, structure, .. } = *settings;
        let trees: &[_] =
            if is_counted && entries.threshold > 0 { &[Hierarchy::Pair] } else { &Hierarchy::ALL };
        let threshold = Threshold::for_size(&entries.weights, size);
        let rough = RoughWeights::new(&entries.weights, threshold);
        Self { entries, threshold, rough, size, structure, trees, random }
    }

    fn walk(&self, tree: Hierarchy) -> Walk {
        // Nodes lighter than this are too many to split, unless a few addresses have most weight.
        let min_split = match tree {
            Hierarchy::Pair => self.rough.tau,
            Hierarchy::One(_) => RoughWeights::part(cells::splits_for(tree, self.size)),
        };
        let leaves = Leaves::new(tree, &self.entries.keys, &self.rough, min_split);
        let drawn = if tree == Hierarchy::Pair { self.draw(&leaves) } else { Vec::new() };
        let (subtrees, mut cell_of) = self.subtrees(&leaves, tree, min_split);
        drop(leaves);

        let (cells, cell_of_subtree) = cells::divide(&subtrees, tree, self.size);
        for index in &mut cell_of {
            *index = cell_of_subtree.get(*index as usize).copied().unwrap_or(NO_CELL);
        }
        let mut walk = Walk { cells, cell_of, representatives: Vec::new(), drawn };
        if let Hierarchy::One(side) = tree {
            // The other side is nearly always too wide to be worth its bytes.
            for cell in &mut walk.cells {
                *cell = Cell::on_side(side, cell.prefix(side), cell.weight);
            }
            if self.entries.threshold == 0 {
                walk.representatives = self.representatives(&walk, side);
            }
        }
        walk
    }

    /// The subtrees that no cell divides, with their depths, and for each flow the index of its own.
    fn subtrees(
        &self,
        leaves: &Leaves,
        tree: Hierarchy,
        min_split: u64,
    ) -> (Vec<(u32, Cell)>, Vec<u32>) {
        let runs = leaves.subtrees(|weight, depth| {
            depth >= tree.address_depth() || (weight < min_split && depth >= tree.family_depth())
        });

        let Weighted { keys: flows, weights, .. } = &self.entries;
        let mut subtree_of = vec![NO_CELL; flows.len()];
        let mut sums = Vec::with_capacity(runs.len());
        for (subtree, (_, run)) in (0..).zip(&runs) {
            for index in leaves.indices(run.clone()) {
                subtree_of[index] = subtree;
            }
            let first = &flows[leaves.indices(run.clone()).next().expect("no subtree is empty")];
            sums.push(SubtreeSum { src: Hull::of(first.src), dst: Hull::of(first.dst), weight: 0 });
        }
        // The flows are visited in their own order, since jumping among them misses every cache.
        for ((flow, weight), subtree) in flows.iter().zip(weights).zip(&subtree_of) {
            if let Some(sum) = sums.get_mut(*subtree as usize) {
                sum.src.add(flow.src);
                sum.dst.add(flow.dst);
                sum.weight += weight;
            }
        }
        let subtrees =
            runs.into_iter().zip(sums).map(|((depth, _), SubtreeSum { src, dst, weight })| {
                (depth, Cell::new(src.prefix(), dst.prefix(), weight, 0))
            });
        (subtrees.collect(), subtree_of)
    }

    /// Draws a flow from each cell in proportion to weight, and returns their addresses on `side`.
    fn representatives(&self, walk: &Walk, side: Side) -> Vec<Addr> {
        let seeds: [u64; 2] = self.random.clone().random();
        let mut random = Random::seed_from_u64(seeds[side as usize]);
        // For each cell, the weight that has yet to pass, and the last flow that began before then.
        let start = |cell: &Cell| (random.random_range(1..=cell.weight), 0);
        let mut draws: Vec<(u128, usize)> = walk.cells.iter().map(start).collect();
        for (index, (weight, cell)) in self.entries.weights.iter().zip(&walk.cell_of).enumerate() {
            if let Some((left, drawn)) = draws.get_mut(*cell as usize) {
                *drawn = std::hint::select_unpredictable(*left > 0, index, *drawn);
                *left = left.saturating_sub(*weight);
            }
        }
        draws.into_iter().map(|(_, index)| self.entries.keys[index].addr(side)).collect()
    }

    /// Samples the light flows, and returns the indices of those drawn.
    fn draw(&self, leaves: &Leaves) -> Vec<usize> {
        let Weighted { keys: flows, weights, .. } = &self.entries;
        let threshold = self.threshold;
        let random = &mut self.random.clone();
        if let Some(axes) = self.structure.axes() {
            // Flows that the axes do not tell apart are still spread over the pairs.
            let light: Vec<_> = leaves.indices(leaves.all()).collect();
            return sample_along(&axes, flows, weights, &light, threshold, random);
        }
        // A subtree that is lighter than τ gets at most one sample, so it is paired as one key.
        let undecided = |(depth, run): (u32, Range<usize>)| {
            let weight = leaves.indices(run.clone()).map(|index| weights[index]).sum();
            (depth, Undecided::new((run, weight), weight, threshold))
        };
        let runs = leaves.subtrees(|weight, _| weight < self.rough.tau);
        let sampled = sample_hierarchy(runs.into_iter().map(undecided), threshold, random);

        // A sampled subtree gives one flow, in proportion to weight, as pairing its flows would.
        let mut drawn = Vec::with_capacity(sampled.len());
        for (run, weight) in sampled {
            let point = random.random_range(0..weight);
            let mut sum = 0;
            for index in leaves.indices(run) {
                sum += weights[index];
                if sum > point {
                    drawn.push(index);
                    break;
                }
            }
        }
        drawn
    }

    /// Makes the sample and its cells from `walks`, which are in the order of [`Hierarchy::ALL`].
    pub fn into_sample(self, mut walks: Vec<Walk>) -> FlowSample {
        let Weighted { keys: flows, weights, threshold: prior_threshold } = self.entries;
        let threshold = self.threshold;
        let drawn = std::mem::take(&mut walks[0].drawn);
        let representatives =
            Side::BOTH.map(|side| match walks.get_mut(FlowSample::set_of(side)) {
                Some(walk) => std::mem::take(&mut walk.representatives),
                None => Vec::new(),
            });
        let cells = |Walk { mut cells, cell_of, .. }| {
            for &index in &drawn {
                cells[cell_of[index] as usize].samples += 1;
            }
            cells
        };
        let min_heavy = threshold.times(1).max(1);
        let heavy = flows.iter().zip(weights).filter(|(_, weight)| *weight >= min_heavy);
        FlowSample {
            threshold,
            prior_threshold,
            heavy: heavy.map(|(flow, weight)| (*flow, weight)).collect(),
            light: drawn.iter().map(|&index| flows[index]).collect(),
            cell_sets: walks.into_iter().map(cells).collect(),
            representatives,
            ..FlowSample::default()
        }
    }
}
