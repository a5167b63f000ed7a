//! Drawing the structure-aware sample from flows held in memory.

use crate::flow::Flow;
use crate::sampling::aggregate::{Undecided, sample_hierarchy};
use crate::sampling::{Random, Threshold};

use super::Sample;
use super::cells::{self, Cell};
use super::order::Hierarchy;

/// Samples `size` of `flows`, which weigh `weights`, and counts the cells.
pub fn aware(flows: &[Flow], weights: &[u128], size: usize, random: &mut Random) -> Sample {
    let threshold = Threshold::for_size(weights, size);
    let (heavy, light): (Vec<usize>, Vec<usize>) = (0..flows.len())
        .filter(|&place| weights[place] > 0)
        .partition(|&place| threshold.is_heavy(weights[place]));

    let mut sampled = vec![false; flows.len()];
    // The pair hierarchy comes first, because the cells count the samples drawn along it.
    let cell_sets = Hierarchy::ALL.map(|tree| {
        let order = tree.sorted(flows, &light);
        let leaves = order.iter().enumerate().map(|(index, &place)| {
            let before = order[index.saturating_sub(1)];
            (tree.shared_depth(&flows[before], &flows[place]), place, weights[place])
        });
        if tree == Hierarchy::Pair {
            let undecided =
                |(depth, place, weight)| (depth, Undecided::new(place, weight, threshold));
            for place in sample_hierarchy(leaves.clone().map(undecided), threshold, random) {
                sampled[place] = true;
            }
        }
        let leaves = leaves.map(|(depth, place, weight)| {
            (depth, Cell::of_flow(&flows[place], weight, sampled[place]))
        });
        cells::divide(leaves, tree, threshold)
    });

    Sample {
        threshold,
        earlier_threshold: 0,
        heavy: heavy.into_iter().map(|place| (flows[place], weights[place])).collect(),
        light: light
            .into_iter()
            .filter(|&place| sampled[place])
            .map(|place| flows[place])
            .collect(),
        cell_sets: cell_sets.into(),
    }
}
