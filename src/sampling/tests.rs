//! Seeded statistical tests of both samplers.

use proptest::prelude::*;
use rand::SeedableRng;

use super::aggregate::{Undecided, sample_hierarchy};
use super::*;

/// Keys are the leaves of a binary tree, numbered from the left.
fn aware(weights: &[u128], size: usize, seed: u64) -> Vec<usize> {
    let threshold = Threshold::for_size(weights, size);
    let (mut sample, light): (Vec<_>, Vec<_>) = (0..weights.len())
        .filter(|&key| weights[key] > 0)
        .partition(|&key| threshold.is_heavy(weights[key]));
    let leaves = light.iter().enumerate().map(|(index, &key)| {
        let depth = (key ^ light[index.saturating_sub(1)]).leading_zeros();
        (depth, Undecided::new(key, weights[key], threshold))
    });
    sample.extend(sample_hierarchy(leaves, threshold, &mut Random::seed_from_u64(seed)));
    sample
}

fn stream(weights: &[u128], size: usize, seed: u64) -> VarOptSample<usize> {
    let mut sampler = StreamVarOpt::new(size, Random::seed_from_u64(seed));
    for (key, &weight) in weights.iter().enumerate() {
        sampler.offer(&key, weight);
    }
    sampler.into_sample()
}

fn oblivious(weights: &[u128], size: usize, seed: u64) -> Vec<usize> {
    let sample = stream(weights, size, seed);
    sample.heavy.into_iter().map(|(key, _)| key).chain(sample.light).collect()
}

/// min(1, w/τ), with τ found by bisection rather than by the code under test.
fn probabilities(weights: &[u128], size: usize) -> Vec<f64> {
    let at = |tau: f64| weights.iter().map(move |&weight| (weight as f64 / tau).min(1.0));
    let mut low = 1e-9;
    let mut high = 1e30;
    for _ in 0..200 {
        let tau = f64::midpoint(low, high);
        if at(tau).sum::<f64>() > size as f64 {
            low = tau;
        } else {
            high = tau;
        }
    }
    at(high).collect()
}

fn hard_cases() -> Vec<(&'static str, Vec<u128>)> {
    let giant = u128::from(u64::MAX);
    vec![
        ("all equal", vec![7; 30]),
        ("rising", (1..=30).map(|n| n * n * n).collect()),
        ("falling", (1..=30).rev().map(|n| n * n * n).collect()),
        ("one giant", (0..30).map(|n| if n == 17 { giant } else { 1 + n % 5 }).collect()),
        ("zeros", (0..30).map(|n| n % 3 * n).collect()),
        ("sum past 2^64", (0..30).map(|n| giant / (1 + n % 4)).collect()),
        ("past 2^64 each", (0..30).map(|n| giant * (1 + n % 4)).collect()),
        ("small after large", [vec![900; 9], (0..60).map(|n| 1 + n * 37 % 700).collect()].concat()),
        ("at the threshold", [vec![10; 4], vec![2; 20]].concat()),
    ]
}

#[test]
fn every_key_is_sampled_as_often_as_its_weight_says() {
    const RUNS: u64 = 20_000;
    for (sampler_name, sampler) in [("aware", aware as fn(&_, _, _) -> _), ("stream", oblivious)] {
        for ((case, weights), size) in hard_cases().iter().flat_map(|case| [(case, 1), (case, 8)]) {
            let mut seen = vec![0u32; weights.len()];
            for seed in 0..RUNS {
                let sample = sampler(weights, size, seed);
                assert_eq!(sample.len(), size, "{sampler_name}, {case}");
                for key in sample {
                    seen[key] += 1;
                }
            }
            for (key, chance) in probabilities(weights, size).into_iter().enumerate() {
                let found = f64::from(seen[key]) / RUNS as f64;
                let allowed = 4.5 * (chance * (1.0 - chance) / RUNS as f64).sqrt() + 1e-9;
                assert!(
                    (found - chance).abs() <= allowed,
                    "{sampler_name}, {case}, key {key}: {found} against {chance}"
                );
            }
        }
    }
}

fn entry((key, weight): &(usize, u128)) -> (&usize, u128) {
    (key, *weight)
}

fn entries(weights: &[u128]) -> Vec<(usize, u128)> {
    weights.iter().copied().enumerate().collect()
}

fn reservoir_in_batches(
    weights: &[u128],
    capacity: usize,
    seed: u64,
    batch: usize,
) -> Weighted<usize> {
    let mut reservoir = Reservoir::new(capacity, Random::seed_from_u64(seed));
    for batch in entries(weights).chunks(batch) {
        reservoir.offer(batch, entry);
    }
    reservoir.finish()
}

fn reservoir(weights: &[u128], capacity: usize, seed: u64) -> Weighted<usize> {
    reservoir_in_batches(weights, capacity, seed, 7)
}

#[test]
fn a_reservoir_gives_every_key_its_weight_on_average() {
    const RUNS: u64 = 20_000;
    for (case, weights) in hard_cases() {
        let mut sums = vec![0.0; weights.len()];
        let mut threshold = 0.0f64;
        for held in (0..RUNS).map(|seed| reservoir(&weights, 8, seed)) {
            for (key, weight) in held.keys.iter().zip(&held.weights) {
                sums[*key] += float(*weight);
            }
            threshold = threshold.max(float(held.threshold));
        }
        for (key, weight) in weights.iter().map(|weight| float(*weight)).enumerate() {
            let found = sums[key] / RUNS as f64;
            let allowed = 4.5 * (weight * threshold / RUNS as f64).sqrt() + weight * 1e-9;
            assert!((found - weight).abs() <= allowed, "{case}, {key}: {found} against {weight}");
        }
    }
}

#[test]
fn a_hierarchy_a_million_deep_needs_no_stack() {
    let falling = (0..1_000_000).map(|leaf| (leaf, 1u32));
    assert_eq!(hierarchy::fold(falling, |a, b| a + b), Some(1_000_000));
}

#[test]
fn nodes_are_joined_deepest_first() {
    let leaves = [(0, "a"), (2, "b"), (1, "c"), (3, "d"), (3, "e"), (0, "f")];
    let tree = hierarchy::fold(leaves.map(|(d, s)| (d, s.to_owned())), |a, b| format!("({a}{b})"));
    assert_eq!(tree.unwrap(), "(((ab)((cd)e))f)");
}

fn any_weights() -> impl Strategy<Value = Vec<u128>> {
    let weight = (any::<u64>(), 0..64u32).prop_map(|(bits, shift)| u128::from(bits >> shift));
    prop_oneof![prop::collection::vec(weight, 0..200), prop::collection::vec(0..20u128, 0..200)]
}

proptest! {
    #![proptest_config(crate::testing::seeded(300))]

    #[test]
    fn every_node_holds_the_floor_or_ceiling_of_its_expected_count(
        weights in any_weights(), size in 1..60usize, seed: u64,
    ) {
        let sample = aware(&weights, size, seed);
        let chances = probabilities(&weights, size);
        for width in (0..9).map(|level| 1 << level) {
            for (node, chances) in chances.chunks(width).enumerate() {
                let expected: f64 = chances.iter().sum();
                let held = sample.iter().filter(|&&key| key / width == node).count() as f64;
                prop_assert!((expected + 1e-9).floor() <= held && held <= (expected - 1e-9).ceil());
            }
        }
    }

    #[test]
    fn the_stream_keeps_the_total_and_reaches_the_same_threshold(
        weights in any_weights(), size in 1..60usize, seed: u64,
    ) {
        let sample = stream(&weights, size, seed);
        let heavy: u128 = sample.heavy.iter().map(|(_, weight)| weight).sum();
        prop_assert_eq!(heavy + sample.threshold.light_weight, weights.iter().sum::<u128>());
        let positive = weights.iter().filter(|weight| **weight > 0).count();
        prop_assert_eq!(sample.heavy.len() + sample.light.len(), size.min(positive));
        prop_assert_eq!(sample.threshold, Threshold::for_size(&weights, size));
    }

    #[test]
    fn the_streaming_threshold_is_right_after_every_key(
        weights in any_weights(), size in 1..60usize,
    ) {
        let mut stream = StreamThreshold::new(size);
        for (last, weight) in weights.iter().enumerate() {
            stream.offer(*weight);
            prop_assert_eq!(stream.threshold(), Threshold::for_size(&weights[..=last], size));
        }
    }

    #[test]
    fn a_cut_leaves_its_sides_within_one_key_and_leads_each_guide_to_its_own_leaf(
        weights in prop::collection::vec(1..100u128, 2..100), is_order: bool,
    ) {
        let keys: Vec<_> = (0..weights.len()).map(|n| [n % 3, n % 7, n]).collect();
        let tree = Axis::hierarchy(|key: &[usize; 3]| key);
        let axes = [if is_order { Axis::order(|key: &[usize; 3]| *key) } else { tree.clone() }, tree];
        let tree = kd::KdTree::new(&axes, keys.clone(), &weights);
        let mut by_leaf = vec![0; keys.len()];
        for (key, weight) in keys.iter().zip(&weights) {
            by_leaf[tree.leaf(key)] += weight;
        }
        prop_assert!(!by_leaf.contains(&0));
        let middle = tree.depths.iter().rposition(|depth| *depth == 0).unwrap();
        let [first, second] = [&by_leaf[..middle], &by_leaf[middle..]].map(|side| side.iter().sum::<u128>());
        prop_assert!(first.abs_diff(second) <= *weights.iter().max().unwrap());
    }

    #[test]
    fn offering_all_keys_at_once_is_offering_each(
        weights in any_weights(), size in 1..60usize, seed: u64,
    ) {
        let mut sampler = StreamVarOpt::new(size, Random::seed_from_u64(seed));
        sampler.offer_all(&entries(&weights), entry);
        prop_assert_eq!(sampler.into_sample(), stream(&weights, size, seed));
    }

    #[test]
    fn a_reservoir_is_the_same_however_its_stream_is_cut(
        weights in any_weights(), capacity in 4..60usize, seed: u64, batch in 2..300usize,
    ) {
        let [one, other] = [1, batch].map(|batch| reservoir_in_batches(&weights, capacity, seed, batch));
        prop_assert_eq!((one.keys, one.weights), (other.keys, other.weights));
    }

    #[test]
    fn a_reservoir_keeps_the_total_within_its_capacity(
        weights in any_weights(), capacity in 4..60usize, seed: u64,
    ) {
        let held = reservoir(&weights, capacity, seed);
        prop_assert_eq!(held.weights.iter().sum::<u128>(), weights.iter().sum::<u128>());
        let positive = weights.iter().filter(|weight| **weight > 0).count();
        prop_assert_eq!(held.threshold == 0, positive <= capacity);
        prop_assert!(held.keys.len() <= capacity + 1);
        prop_assert!(held.keys.len() >= positive.min(capacity * 3 / 8));
        for (key, adjusted_weight) in held.keys.iter().zip(&held.weights) {
            prop_assert!(*adjusted_weight == weights[*key] || *adjusted_weight <= held.threshold);
        }
    }
}
