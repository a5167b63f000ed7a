//! Pair aggregation: the one step from which every structure-aware sample is made.

use rand::RngExt;

use super::{Random, Threshold, float, hierarchy};

/// A key that is neither in the sample nor out of it yet.
///
/// Its probability is `mass` over the threshold's light weight.
pub struct Undecided<K> {
    key: K,
    mass: u128,
}

/// Settles light keys two at a time. Which two meet decides the structure of the sample, and
/// any choice gives a VarOpt sample.
pub struct Aggregator<'a, K> {
    threshold: Threshold,
    random: &'a mut Random,
    sampled: Vec<K>,
}

impl<'a, K> Aggregator<'a, K> {
    pub fn new(threshold: Threshold, random: &'a mut Random) -> Self {
        Self { threshold, random, sampled: Vec::new() }
    }

    /// Moves probability between two keys until at most one of them is undecided.
    pub fn pair(
        &mut self,
        first: Option<Undecided<K>>,
        second: Option<Undecided<K>>,
    ) -> Option<Undecided<K>> {
        let (first, second) = match (first, second) {
            (Some(first), Some(second)) => (first, second),
            (only, None) | (None, only) => return only,
        };
        let certain = self.threshold.light_weight;
        let mass = first.mass + second.mass;
        let coin: f64 = self.random.random();
        if mass < certain {
            let first_stays = coin * float(mass) < float(first.mass);
            return Some(Undecided { key: if first_stays { first.key } else { second.key }, mass });
        }
        let first_is_in = coin * float(2 * certain - mass) < float(certain - second.mass);
        let (sampled, other) = if first_is_in { (first, second) } else { (second, first) };
        self.sampled.push(sampled.key);
        (mass > certain).then(|| Undecided { key: other.key, mass: mass - certain })
    }

    pub fn into_sample(self) -> Vec<K> {
        self.sampled
    }
}

impl<K> Undecided<K> {
    /// A light key; one without weight is already out.
    pub fn new(key: K, weight: u128, threshold: Threshold) -> Option<Self> {
        (weight > 0).then(|| Self { key, mass: weight * u128::from(threshold.slots) })
    }
}

/// Samples all the light keys of `threshold`, so that every node of their hierarchy holds the
/// floor or the ceiling of its expected count.
///
/// `leaves` gives (depth, key, weight), with depth as [`hierarchy::fold`] takes it.
pub fn sample_hierarchy<K>(
    leaves: impl IntoIterator<Item = (u32, K, u128)>,
    threshold: Threshold,
    random: &mut Random,
) -> Vec<K> {
    let mut aggregator = Aggregator::new(threshold, random);
    let leaves = leaves
        .into_iter()
        .map(|(depth, key, weight)| (depth, Undecided::new(key, weight, threshold)));
    let left_over = hierarchy::fold(leaves, |a, b| aggregator.pair(a, b)).flatten();
    debug_assert!(left_over.is_none(), "the probabilities add up to a whole number");
    aggregator.into_sample()
}
