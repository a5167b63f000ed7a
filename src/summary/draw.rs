//! Drawing the structure-aware sample from flows held in memory.

use std::ops::Range;

use rand::RngExt;

use crate::flow::{Flow, Hull};
use crate::parallel;
use crate::sampling::aggregate::{Undecided, sample_hierarchy};
use crate::sampling::{Random, Threshold, hierarchy, sample_along};

use super::cells::{self, Cell};
use super::order::Hierarchy;
use super::{Sample, Structure};

/// Fewer flows than this are done before a thread could start.
const WORTH_THREADS: usize = 2000;

/// Samples `size` of `flows`, which weigh `weights`, and counts the cells.
pub fn aware(
    flows: &[Flow],
    weights: &[u128],
    size: usize,
    structure: Structure,
    random: &mut Random,
) -> Sample {
    let threshold = Threshold::for_size(weights, size);
    let (heavy, light) = threshold.divide(weights);
    let is_large = light.len() > WORTH_THREADS;
    let trees = parallel::map_if(is_large, Hierarchy::ALL, |tree| {
        Leaves::new(tree, flows, weights, &light, threshold)
    });
    let drawn = match structure.axes() {
        None => trees[0].sample(random),
        // Flows that the axes do not tell apart are still spread over the pairs.
        Some(axes) => sample_along(&axes, flows, weights, &trees[0].places, threshold, random),
    };
    let mut is_sampled = vec![false; flows.len()];
    drawn.iter().for_each(|&place| is_sampled[place] = true);
    Sample {
        threshold,
        earlier_threshold: 0,
        heavy: heavy.into_iter().map(|place| (flows[place], weights[place])).collect(),
        light: drawn.into_iter().map(|place| flows[place]).collect(),
        cell_sets: parallel::map_if(is_large, trees, |leaves| leaves.cells(&is_sampled)),
    }
}

/// The light flows, in the order of one hierarchy.
///
/// Nothing within a subtree lighter than τ bears on the result, and most nodes are in one. So
/// such subtrees are taken whole, as single leaves.
struct Leaves<'a> {
    tree: Hierarchy,
    flows: &'a [Flow],
    threshold: Threshold,
    places: Vec<usize>,
    /// The weight before each of `places`, and that of all.
    sums: Vec<u128>,
}

impl<'a> Leaves<'a> {
    fn new(
        tree: Hierarchy,
        flows: &'a [Flow],
        weights: &[u128],
        light: &[usize],
        threshold: Threshold,
    ) -> Self {
        let tau = threshold.times(1);
        let is_heavy =
            |places: &[usize]| places.iter().map(|&place| weights[place]).sum::<u128>() >= tau;
        let places = tree.sorted(flows, light, is_heavy);
        let mut sums = Vec::with_capacity(places.len() + 1);
        let mut sum = 0;
        sums.extend(places.iter().map(|&place| {
            sum += weights[place];
            sum - weights[place]
        }));
        sums.push(sum);
        Self { tree, flows, threshold, places, sums }
    }

    fn weight(&self, run: &Range<usize>) -> u128 {
        self.sums[run.end] - self.sums[run.start]
    }

    /// The largest subtrees that are `whole`, given their weight and the depth of their root.
    fn subtrees(&self, whole: impl Fn(u128, u32) -> bool) -> Vec<(u32, Range<usize>)> {
        let flow = |leaf: usize| &self.flows[self.places[leaf]];
        let shared_depth = |a, b| self.tree.shared_depth(flow(a), flow(b));
        hierarchy::subtrees(self.places.len(), shared_depth, |run, depth| {
            whole(self.weight(run), depth)
        })
    }

    fn sample(&self, random: &mut Random) -> Vec<usize> {
        let tau = self.threshold.times(1);
        let runs = self.subtrees(|weight, _| weight < tau);
        let undecided = |(depth, run): &(u32, Range<usize>)| {
            (*depth, Undecided::new(run.clone(), self.weight(run), self.threshold))
        };
        let sampled = sample_hierarchy(runs.iter().map(undecided), self.threshold, random);
        // Pairing the flows of a run would have left each with just this chance.
        let pick = |run: Range<usize>| {
            let point = random.random_range(self.sums[run.start]..self.sums[run.end]);
            self.places[run.start + self.sums[run].partition_point(|sum| *sum <= point) - 1]
        };
        sampled.into_iter().map(pick).collect()
    }

    fn cells(&self, is_sampled: &[bool]) -> Vec<Cell> {
        let (tree, full) = (self.tree, cells::full_weight(self.threshold));
        let is_whole = |weight, depth| {
            depth >= tree.address_depth() || weight < full && depth >= tree.family_depth()
        };
        let runs = self.subtrees(is_whole);
        // The flows are visited in their own order, since jumping among them misses every cache.
        let mut run_of = vec![u32::MAX; self.flows.len()];
        let mut sums = Vec::with_capacity(runs.len());
        for (number, (_, run)) in (0..).zip(&runs) {
            self.places[run.clone()].iter().for_each(|&place| run_of[place] = number);
            let first = &self.flows[self.places[run.start]];
            sums.push((Hull::of(first.src), Hull::of(first.dst), 0));
        }
        for ((flow, run), is_sampled) in self.flows.iter().zip(run_of).zip(is_sampled) {
            if let Some((src, dst, samples)) = sums.get_mut(run as usize) {
                src.add(flow.src);
                dst.add(flow.dst);
                *samples += u64::from(*is_sampled);
            }
        }
        let leaves = runs.iter().zip(sums).map(|((depth, run), (src, dst, samples))| {
            (
                *depth,
                Cell { src: src.prefix(), dst: dst.prefix(), weight: self.weight(run), samples },
            )
        });
        cells::divide(leaves, tree, self.threshold)
    }
}
