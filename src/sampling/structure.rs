//! Sampling along any structure, with all the keys in memory.

use super::aggregate::{Undecided, sample_hierarchy};
use super::kd::{self, Node};
use super::{Axis, Random, Threshold};

/// Samples the light keys of `threshold`, whose indices are `light`, and returns the indices of
/// those drawn. Several axes make a product. Keys that no axis tells apart keep their order.
pub fn sample_along<K>(
    axes: &[Axis<K>],
    keys: &[K],
    weights: &[u128],
    light: &[usize],
    threshold: Threshold,
    random: &mut Random,
) -> Vec<usize> {
    let undecided = |(depth, index)| (depth, Undecided::new(index, weights[index], threshold));
    if let [axis] = axes {
        let sorted = axis.sorted(keys, light);
        let leaves = sorted.iter().enumerate().map(|(position, &index)| {
            let previous = sorted[position.saturating_sub(1)];
            (axis.shared_depth(&keys[previous], &keys[index]), index)
        });
        return sample_hierarchy(leaves.map(undecided), threshold, random);
    }
    let mut leaves = Vec::with_capacity(light.len());
    kd::walk(axes, keys, weights, light, |node| {
        if let Node::Leaf { depth, indices } = node {
            let depths = std::iter::once(depth).chain(std::iter::repeat(u32::MAX));
            leaves.extend(depths.zip(indices.iter().copied()));
        }
    });
    sample_hierarchy(leaves.into_iter().map(undecided), threshold, random)
}
