//! Drawing structure-aware samples from flows held in memory.
//!
//! A [`Pool`] holds the flows of one weight. It is walked once for each [`Hierarchy`], and the
//! three [`Walk`]s are then put together as a sample with its cells.

use std::ops::Range;

use rand::RngExt;

use crate::flow::{Flow, Hull};
use crate::parallel;
use crate::sampling::aggregate::{Undecided, sample_hierarchy};
use crate::sampling::{Random, Threshold, Weighted, sample_along};
use crate::summary::cells::{self, CELL_TAUS, Cell};
use crate::summary::hierarchy::Hierarchy;
use crate::summary::{FlowSample, Structure};

use super::radix::{Leaves, RoughWeights};

/// Fewer flows than this are done before a thread could start.
pub const MIN_FLOWS_FOR_THREADS: usize = 10_000;
/// Walks are limited because each takes half as much memory as its flows.
const MAX_CONCURRENT_WALKS: usize = 5;
/// The subtree number of a flow that is not light, and so is in none.
const NO_SUBTREE: u32 = u32::MAX;

/// The flows that one sample is drawn from.
pub struct Pool {
    entries: Weighted<Flow>,
    threshold: Threshold,
    rough: RoughWeights,
    structure: Structure,
    random: Random,
}

/// What the walk of one hierarchy finds.
pub struct Walk {
    /// The subtrees that no cell divides, with their depths. Their samples are not yet counted.
    subtrees: Vec<(u32, Cell)>,
    /// For each flow, the index of its subtree, or [`NO_SUBTREE`].
    subtree_of: Vec<u32>,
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
        .flat_map(|tree| (0..pools.len()).map(move |index| (index, tree)));
    let done = parallel::map_on(threads, jobs, |(index, tree)| (index, pools[index].walk(tree)));
    let mut walks: Vec<Vec<Walk>> = pools.iter().map(|_| Vec::new()).collect();
    for (index, walk) in done {
        walks[index].push(walk);
    }
    walks
}

impl Pool {
    pub fn new(entries: Weighted<Flow>, size: usize, structure: Structure, random: Random) -> Self {
        let threshold = Threshold::for_size(&entries.weights, size);
        let rough = RoughWeights::new(&entries.weights, threshold);
        Self { entries, threshold, rough, structure, random }
    }

    fn walk(&self, tree: Hierarchy) -> Walk {
        let draws_sample = tree == Hierarchy::Pair;
        let cell_weight = self.rough.tau * u64::from(CELL_TAUS);
        let min_sorted_weight = if draws_sample { self.rough.tau } else { cell_weight };
        let leaves = Leaves::new(tree, &self.entries.keys, &self.rough, min_sorted_weight);
        let drawn = if draws_sample { self.draw(&leaves) } else { Vec::new() };
        let runs = leaves.subtrees(|weight, depth| {
            depth >= tree.address_depth() || (weight < cell_weight && depth >= tree.family_depth())
        });

        let Weighted { keys: flows, weights, .. } = &self.entries;
        let mut subtree_of = vec![NO_SUBTREE; flows.len()];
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
                (depth, Cell { src: src.prefix(), dst: dst.prefix(), weight, samples: 0 })
            });
        Walk { subtrees: subtrees.collect(), subtree_of, drawn }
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
        let cells = |(Walk { mut subtrees, subtree_of, .. }, tree)| {
            for &index in &drawn {
                let (_, cell) = &mut subtrees[subtree_of[index] as usize];
                cell.samples += 1;
            }
            cells::divide(subtrees.into_iter(), tree, threshold)
        };
        let min_heavy = threshold.times(1).max(1);
        let heavy = flows.iter().zip(weights).filter(|(_, weight)| *weight >= min_heavy);
        FlowSample {
            threshold,
            prior_threshold,
            heavy: heavy.map(|(flow, weight)| (*flow, weight)).collect(),
            light: drawn.iter().map(|&index| flows[index]).collect(),
            cell_sets: walks.into_iter().zip(Hierarchy::ALL).map(cells).collect(),
            omitted_weight: 0,
        }
    }
}
