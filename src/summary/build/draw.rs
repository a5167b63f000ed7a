//! Drawing structure-aware samples from flows held in memory.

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
pub const WORTH_THREADS: usize = 10_000;
/// Each hierarchy that is being walked takes half as much memory as its flows.
const MOST_AT_ONCE: usize = 5;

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
    /// Its subtrees that no cell divides, with their depths; their samples are not yet counted.
    leaves: Vec<(u32, Cell)>,
    /// For each flow, which of them it is in.
    leaf_of: Vec<u32>,
    /// The places of the sampled light flows, if this is the walk that draws them.
    drawn: Vec<usize>,
}

/// Walks each hierarchy of each pool. All are taken together, to keep every thread busy.
pub fn walk<'a>(pools: impl Iterator<Item = &'a Pool> + Clone) -> Vec<Vec<Walk>> {
    let flows: usize = pools.clone().map(|pool| pool.entries.keys.len()).sum();
    let jobs = Hierarchy::ALL.into_iter().flat_map(|tree| pools.clone().map(move |it| (it, tree)));
    let threads = if flows > WORTH_THREADS { MOST_AT_ONCE } else { 1 };
    let mut walks: Vec<Vec<Walk>> = pools.clone().map(|_| Vec::new()).collect();
    let done = parallel::map_on(threads, jobs, |(pool, tree)| pool.walk(tree));
    done.into_iter().zip((0..walks.len()).cycle()).for_each(|(walk, at)| walks[at].push(walk));
    walks
}

impl Pool {
    pub fn new(entries: Weighted<Flow>, size: usize, structure: Structure, random: Random) -> Self {
        let threshold = Threshold::for_size(&entries.weights, size);
        let rough = RoughWeights::new(&entries.weights, threshold);
        Self { entries, threshold, rough, structure, random }
    }

    fn walk(&self, tree: Hierarchy) -> Walk {
        let (draws, full) = (tree == Hierarchy::Pair, self.rough.tau * u64::from(CELL_TAUS));
        let light = if draws { self.rough.tau } else { full };
        let leaves = Leaves::new(tree, &self.entries.keys, &self.rough, light);
        let drawn = if draws { self.draw(&leaves) } else { Vec::new() };
        let runs = leaves.subtrees(|weight, depth| {
            depth >= tree.address_depth() || weight < full && depth >= tree.family_depth()
        });

        // The flows are visited in their own order, since jumping among them misses every cache.
        let Weighted { keys: flows, weights, .. } = &self.entries;
        let (mut leaf_of, mut sums) = (vec![u32::MAX; flows.len()], Vec::with_capacity(runs.len()));
        for (number, (_, run)) in (0..).zip(&runs) {
            leaves.places(run.clone()).for_each(|place| leaf_of[place] = number);
            let first = leaves.places(run.clone()).next().map(|place| &flows[place]);
            sums.extend(first.map(|flow| (Hull::of(flow.src), Hull::of(flow.dst), 0)));
        }
        for ((flow, weight), leaf) in flows.iter().zip(weights).zip(&leaf_of) {
            if let Some((src, dst, sum)) = sums.get_mut(*leaf as usize) {
                src.add(flow.src);
                dst.add(flow.dst);
                *sum += weight;
            }
        }
        let leaves = runs.into_iter().zip(sums).map(|((depth, _), (src, dst, weight))| {
            (depth, Cell { src: src.prefix(), dst: dst.prefix(), weight, samples: 0 })
        });
        Walk { leaves: leaves.collect(), leaf_of, drawn }
    }

    fn draw(&self, leaves: &Leaves) -> Vec<usize> {
        let Weighted { keys: flows, weights, .. } = &self.entries;
        let (threshold, random) = (self.threshold, &mut self.random.clone());
        if let Some(axes) = self.structure.axes() {
            // Flows that the axes do not tell apart are still spread over the pairs.
            let places: Vec<_> = leaves.places(..).collect();
            return sample_along(&axes, flows, weights, &places, threshold, random);
        }
        let undecided = |(depth, run): (u32, Range<usize>)| {
            let weight = leaves.places(run.clone()).map(|place| weights[place]).sum();
            (depth, Undecided::new((run, weight), weight, threshold))
        };
        let runs = leaves.subtrees(|weight, _| weight < self.rough.tau);
        let sampled = sample_hierarchy(runs.into_iter().map(undecided), threshold, random);
        // Pairing the flows of a run would have left each with just this chance.
        let pick = |(run, weight)| {
            let (point, mut sum) = (random.random_range(0..weight), 0);
            leaves.places(run).find(|&place| {
                sum += weights[place];
                sum > point
            })
        };
        sampled.into_iter().filter_map(pick).collect()
    }

    /// `walks` are in the order of [`Hierarchy::ALL`].
    pub fn into_sample(self, mut walks: Vec<Walk>) -> FlowSample {
        let (Weighted { keys: flows, weights, threshold: earlier_threshold }, threshold) =
            (self.entries, self.threshold);
        let drawn = std::mem::take(&mut walks[0].drawn);
        let cells = |(Walk { mut leaves, leaf_of, .. }, tree)| {
            drawn.iter().for_each(|&place| leaves[leaf_of[place] as usize].1.samples += 1);
            cells::divide(leaves.into_iter(), tree, threshold)
        };
        let least_heavy = threshold.times(1).max(1);
        let heavy = flows.iter().zip(weights).filter(|(_, weight)| *weight >= least_heavy);
        FlowSample {
            threshold,
            earlier_threshold,
            heavy: heavy.map(|(flow, weight)| (*flow, weight)).collect(),
            light: drawn.iter().map(|&place| flows[place]).collect(),
            cell_sets: walks.into_iter().zip(Hierarchy::ALL).map(cells).collect(),
        }
    }
}
