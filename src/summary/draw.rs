//! Drawing the structure-aware sample from flows held in memory.

use crate::flow::Flow;
use crate::sampling::aggregate::{Undecided, sample_hierarchy};
use crate::sampling::{Random, Threshold, sample_along};

use super::cells::{self, Cell};
use super::order::Hierarchy;
use super::{Sample, Structure};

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

    let mut sampled = vec![false; flows.len()];
    // The pair hierarchy comes first, because the cells count the samples drawn with it.
    let cell_sets = Hierarchy::ALL.map(|tree| {
        let order = tree.sorted(flows, &light);
        let leaves = order.iter().enumerate().map(|(index, &place)| {
            let before = order[index.saturating_sub(1)];
            (tree.shared_depth(&flows[before], &flows[place]), place, weights[place])
        });
        if tree == Hierarchy::Pair {
            let undecided =
                |(depth, place, weight)| (depth, Undecided::new(place, weight, threshold));
            let drawn = match structure.axes() {
                None => sample_hierarchy(leaves.clone().map(undecided), threshold, random),
                // Flows that the axes do not tell apart are still spread over the pairs.
                Some(axes) => sample_along(&axes, flows, weights, &order, threshold, random),
            };
            drawn.into_iter().for_each(|place| sampled[place] = true);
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
