//! Pair aggregation: the one step from which every structure-aware sample is made.

use std::hint::select_unpredictable;

use rand::RngExt;

use super::{Random, Threshold, float, hierarchy};

/// A key that is neither in the sample nor out of it yet.
///
/// Its inclusion probability is `mass` divided by the threshold's `light_weight`.
#[derive(Clone, Copy)]
pub struct Undecided<K> {
    pub key: K,
    pub mass: u128,
}

impl<K> Undecided<K> {
    /// Makes a light key undecided; `None` for a key without weight, which is already out.
    pub fn new(key: K, weight: u128, threshold: Threshold) -> Option<Self> {
        (weight > 0).then(|| Self { key, mass: weight * u128::from(threshold.slots) })
    }
}

/// Moves probability between two keys until at most one is undecided, and returns that one.
///
/// `certain` is the mass of probability 1, and a key that reaches it is passed to `take`.
/// Which two keys meet decides the structure of the sample; any choice gives a VarOpt sample.
#[inline]
pub fn pair<K>(
    first: Option<Undecided<K>>,
    second: Option<Undecided<K>>,
    certain: u128,
    random: &mut Random,
    mut take: impl FnMut(K),
) -> Option<Undecided<K>> {
    let (first, second) = match (first, second) {
        (Some(first), Some(second)) => (first, second),
        (only, None) | (None, only) => return only,
    };
    let mass = first.mass + second.mass;
    let coin: f64 = random.random();
    if mass < certain {
        let first_stays = coin * float(mass) < float(first.mass);
        return Some(Undecided {
            key: select_unpredictable(first_stays, first.key, second.key),
            mass,
        });
    }
    let first_is_in = coin * float(2 * certain - mass) < float(certain - second.mass);
    let (sampled, other) =
        if first_is_in { (first.key, second.key) } else { (second.key, first.key) };
    take(sampled);
    (mass > certain).then(|| Undecided { key: other, mass: mass - certain })
}

/// Settles all the undecided keys of `threshold`, so that every node of their hierarchy holds
/// the floor or the ceiling of its expected count. Returns those that are sampled.
///
/// `leaves` have depths as [`hierarchy::fold`] takes them.
pub fn sample_hierarchy<K>(
    leaves: impl IntoIterator<Item = (u32, Option<Undecided<K>>)>,
    threshold: Threshold,
    random: &mut Random,
) -> Vec<K> {
    let mut sampled = Vec::new();
    let join = |a, b| pair(a, b, threshold.light_weight, random, |key| sampled.push(key));
    let left_over = hierarchy::fold(leaves, join).flatten();
    debug_assert!(left_over.is_none(), "the probabilities add up to a whole number");
    sampled
}
