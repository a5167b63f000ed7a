//! The guarantees of each structure, through the public interface.

use proptest::collection::vec;
use proptest::prelude::*;
use rand::RngExt;

use super::*;

/// A path in a hierarchy; as an order, paths are compared as words.
type Path = Vec<u8>;
type Keys = Vec<(Path, u64)>;

fn any_keys() -> impl Strategy<Value = Keys> {
    let path = || vec(prop_oneof![0..2u8, 0..9u8], 0..5);
    let wide = (any::<u64>(), 0..64u32).prop_map(|(bits, shift)| bits >> shift);
    prop_oneof![vec((path(), 0..20u64), 0..250), vec((path(), wide), 0..250)]
}

fn tree() -> Axis<Path> {
    Axis::hierarchy(|path: &Path| path)
}

fn by_first_step() -> Axis<Path> {
    Axis::ranges(|path: &Path| path.first().copied())
}

/// The aware samples that are drawn in memory, and in two passes.
fn both_forms<K: Clone>(
    axes: &[Axis<K>],
    keys: &[(K, u64)],
    size: usize,
    seed: u64,
) -> [Sample<K>; 2] {
    let sampler = Sampler::new(size, seed);
    let twice = sampler.aware_in_two_passes(axes, || keys.to_vec()).unwrap();
    [sampler.aware(axes, keys.to_vec()), twice]
}

/// Samples in a range less the expected number; whole-number arithmetic until the last step.
fn discrepancy<K>(sample: &Sample<K>, keys: &[(K, u64)], range: impl Fn(&K) -> bool) -> f64 {
    let Threshold { light_weight, slots } = sample.drawn.threshold;
    let weights = keys.iter().filter(|(key, _)| range(key)).map(|(_, weight)| u128::from(*weight));
    let light: u128 = weights.filter(|weight| !sample.drawn.threshold.is_heavy(*weight)).sum();
    let held = sample.drawn.light.iter().filter(|key| range(key)).count() as u128;
    let excess = (held * light_weight) as i128 - (light * u128::from(slots)) as i128;
    excess as f64 / float(light_weight.max(1))
}

/// The greatest discrepancy of any interval, which is the difference of two beginnings.
fn worst_interval(sample: &Sample<Path>, keys: &Keys) -> f64 {
    let beginnings = keys.iter().map(|(end, _)| discrepancy(sample, keys, |key| key <= end));
    let (low, high) = beginnings.fold((0.0, 0.0), |(low, high), one| (one.min(low), one.max(high)));
    high - low
}

proptest! {
    #![proptest_config(crate::testing::seeded(120))]

    #[test]
    fn every_node_of_a_hierarchy_is_off_by_less_than_one(
        keys in any_keys(), size in 1..30usize, seed: u64,
    ) {
        for sample in both_forms(&[tree()], &keys, size, seed) {
            for node in keys.iter().flat_map(|(path, _)| (0..=path.len()).map(|end| &path[..end])) {
                prop_assert!(discrepancy(&sample, &keys, |key| key.starts_with(node)).abs() < 1.0);
            }
        }
    }

    #[test]
    fn every_disjoint_range_is_off_by_less_than_one(
        keys in any_keys(), size in 1..30usize, seed: u64,
    ) {
        for sample in both_forms(&[by_first_step()], &keys, size, seed) {
            for step in 0..9 {
                let found = discrepancy(&sample, &keys, |key| key.first() == Some(&step));
                prop_assert!(found.abs() < 1.0);
            }
        }
    }

    #[test]
    fn every_interval_is_off_by_less_than_two_or_if_systematic_one(
        mut keys in any_keys(), size in 1..30usize, seed: u64,
    ) {
        for sample in both_forms(&[Axis::order(Path::clone)], &keys, size, seed) {
            prop_assert!(worst_interval(&sample, &keys) < 2.0);
        }
        keys.sort();
        let sample = Sampler::new(size, seed).systematic(keys.clone());
        prop_assert!(worst_interval(&sample, &keys) < 1.0);
    }

    #[test]
    fn any_product_keeps_the_size_and_the_total(
        keys in any_keys(), size in 1..30usize, seed: u64, chosen in vec(0..4usize, 0..4),
    ) {
        let last_step = Axis::order(|path: &Path| path.last().copied());
        let known = [tree(), by_first_step(), last_step, Axis::order(Path::len)];
        let axes: Vec<_> = chosen.iter().map(|which| known[*which].clone()).collect();
        let total: f64 = keys.iter().map(|(_, weight)| *weight as f64).sum();
        let with_weight = keys.iter().filter(|(_, weight)| *weight > 0).count();
        for sample in both_forms(&axes, &keys, size, seed) {
            prop_assert_eq!(sample.iter().count(), size.min(with_weight));
            prop_assert!((sample.estimate(|_| true) - total).abs() <= total * 1e-12);
        }
    }
}

/// The paper's uniform case, where the tree is known: each block gets exactly one sample.
#[test]
fn a_uniform_cube_has_one_sample_in_each_block() {
    type Point = [[u8; 3]; 3];
    let bits = |number: usize| [4, 2, 1].map(|bit| u8::from(number & bit != 0));
    let keys = (0..512).map(|number| ([number, number >> 3, number >> 6].map(bits), 1));
    let axes = [
        Axis::order(|point: &Point| point[0]),
        Axis::hierarchy(|point: &Point| &point[1]),
        Axis::order(|point: &Point| point[2]),
    ];
    for seed in 0..20 {
        let sample = Sampler::new(64, seed).aware(&axes, keys.clone());
        let blocks = sample.iter().map(|(point, _)| point.map(|bits| [bits[0], bits[1]]));
        assert_eq!(blocks.collect::<rustc_hash::FxHashSet<_>>().len(), 64);
    }
}

#[test]
fn boxes_are_off_by_no_more_than_the_paper_says() {
    const SIZE: usize = 400;
    type Point = [[u8; 2]; 2];
    let mut random = Random::seed_from_u64(1);
    let mut point = || [[5, 30], [3, 36]].map(|fan| fan.map(|fan| random.random_range(0..fan)));
    let keys: Vec<(Point, u64)> = (0..12_000).map(|n| (point(), 1 + n % 9)).collect();
    let corners: Vec<Point> = (0..40).map(|_| point()).collect();
    let error = |sample: &Sample<Point>| {
        let squares = corners.iter().map(|corner| {
            discrepancy(sample, &keys, |key| key[0] <= corner[0] && key[1][0] == corner[1][0])
                .powi(2)
        });
        (squares.sum::<f64>() / corners.len() as f64).sqrt()
    };
    let axes = [Axis::order(|key: &Point| key[0]), Axis::hierarchy(|key: &Point| &key[1])];
    let mut means = [0.0; 3];
    for seed in 0..8 {
        let [held, twice] = both_forms(&axes, &keys, SIZE, seed);
        let samples = [held, twice, Sampler::new(SIZE, seed).oblivious(keys.clone())];
        for (mean, sample) in means.iter_mut().zip(&samples) {
            *mean += error(sample) / 8.0;
        }
    }
    let [held, twice, oblivious] = means;
    assert!(held.max(twice) < (SIZE as f64).powf(0.25).min(oblivious / 2.0), "{means:?}");
}

/// For each set of keys as a bit mask: how often all were in, and how often all were out.
fn joint_shares(keys: usize, draw: impl Fn(Sampler) -> Sample<[u8; 3]>) -> Vec<[f64; 2]> {
    let mut counts = vec![0u32; 1 << keys];
    for seed in 0..RUNS {
        counts[draw(Sampler::new(3, seed)).iter().map(|(key, _)| 1 << key[2]).sum::<usize>()] += 1;
    }
    let share = |set: usize, wanted: usize| {
        let fitting = counts.iter().enumerate().filter(|(drawn, _)| drawn & set == wanted);
        fitting.map(|(_, count)| f64::from(*count)).sum::<f64>() / RUNS as f64
    };
    (0..counts.len()).map(|set| [share(set, set), share(set, 0)]).collect()
}

const RUNS: u64 = 6_000;

/// The sets that are all in, or all out, more often than independent coins would have it.
fn correlated_sets(draw: impl Fn(Sampler, Vec<([u8; 3], u64)>) -> Sample<[u8; 3]>) -> Vec<usize> {
    // With a size of 3, τ is 10.
    const WEIGHTS: [u64; 7] = [3, 6, 1, 4, 7, 5, 4];
    let keys: Vec<_> = (0..).zip(WEIGHTS).map(|(n, weight)| ([n % 2, n % 3, n], weight)).collect();
    let shares = joint_shares(keys.len(), |sampler| draw(sampler, keys.clone()));
    let is_too_often = |set: &usize| {
        let members =
            || (0..7).filter(|key| set >> key & 1 == 1).map(|key| WEIGHTS[key] as f64 / 10.0);
        let limits: [f64; 2] =
            [members().product(), members().map(|chance| 1.0 - chance).product()];
        let noise = |limit: f64| 4.0 * (limit * (1.0 - limit) / RUNS as f64).sqrt();
        shares[*set].iter().zip(limits).any(|(share, limit)| *share > limit + noise(limit))
    };
    (1..shares.len()).filter(is_too_often).collect()
}

/// For a single key, the two inequalities together say that its probability is right.
#[test]
fn the_inclusion_and_exclusion_inequalities_hold_under_every_structure() {
    let order = Axis::order(|key: &[u8; 3]| key[1]);
    let ranges = Axis::ranges(|key: &[u8; 3]| key[0]);
    let tree = Axis::hierarchy(|key: &[u8; 3]| key);
    for axes in [vec![order.clone()], vec![ranges], vec![tree.clone()], vec![order, tree]] {
        assert_eq!(correlated_sets(|sampler, keys| sampler.aware(&axes, keys)), [0; 0]);
        let twice =
            |sampler: Sampler, keys: Vec<_>| sampler.aware_in_two_passes(&axes, || keys.clone());
        assert_eq!(correlated_sets(|sampler, keys| twice(sampler, keys).unwrap()), [0; 0]);
    }
    assert_eq!(correlated_sets(|sampler, keys| sampler.oblivious(keys)), [0; 0]);
    assert_eq!(correlated_sets(|sampler, keys| sampler.poisson(keys)), [0; 0]);
}

#[test]
fn a_systematic_sample_has_the_right_probabilities_but_no_tail_bounds() {
    let correlated = correlated_sets(|sampler, keys| sampler.systematic(keys));
    assert!(!correlated.is_empty() && correlated.iter().all(|set| set.count_ones() > 1));
    assert_eq!(Sampler::new(1, 0).systematic([(1, 1), (2, 1)]).interval(0.9, |_| true), None);
}

/// Here the guide is a small part of the keys, which it is not in the property tests.
#[test]
fn two_passes_over_many_keys_keep_the_bounds() {
    let mut random = Random::seed_from_u64(1);
    let mut path =
        || [4, 7, 12, 30].map(|fan| random.random_range(0..fan) * random.random_range(0..2));
    let keys: Keys = (0..4_000).map(|n| (path().into(), 1 + n % 11)).collect();
    for seed in 0..10 {
        let [_, sample] = both_forms(&[tree()], &keys, 25, seed);
        for node in keys[..30].iter().flat_map(|(path, _)| [1, 2, 3].map(|end| &path[..end])) {
            assert!(discrepancy(&sample, &keys, |key| key.starts_with(node)).abs() < 1.0);
        }
    }
}

#[test]
fn input_that_changes_between_the_passes_is_an_error() {
    let mut length = 100;
    let growing = || {
        length += 1;
        (0..length).map(|key| (key, 1))
    };
    let drawn = Sampler::new(5, 0).aware_in_two_passes(&[Axis::order(|key: &u32| *key)], growing);
    assert_eq!(drawn.err(), Some(InputChanged));
}
