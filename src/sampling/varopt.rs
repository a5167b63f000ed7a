//! Stream VarOpt: a fixed-size weighted sample, in one pass and blind to structure.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand_distr::Exp1;

use super::{Random, Threshold, float};

/// A small key has less than this share of τ.
const SMALL_SHARE: f64 = 0.5;
/// Points of a [`Skip`] for each τ of weight. A key of x·τ is hit with probability 1 − e^(−1.5x),
/// which is at least its inclusion probability, x, for every x up to [`SMALL_SHARE`].
const POINTS_PER_TAU: f64 = 1.5;
/// From this τ on no key is skipped, since a point could lie beyond what a `u64` can count.
const MAX_SKIPPING_TAU: f64 = (1u64 << 56) as f64;

/// Draws a VarOpt sample of `size` keys from a stream, with memory for the sample only.
#[derive(Clone)]
pub struct StreamVarOpt<K> {
    size: usize,
    random: Random,
    keys: Vec<K>,
    /// The index in `keys` of the key that was dropped last.
    vacant: Option<usize>,
    /// The heavy keys, lightest on top.
    heavy: BinaryHeap<Reverse<WeightedIndex>>,
    /// The indices in `keys` of the light keys, whose adjusted weight is τ.
    light: Vec<usize>,
    light_weight: u128,
    /// Keys that the newest arrival pushed below the threshold; kept to reuse its memory.
    demoted: Vec<WeightedIndex>,
    skip: Skip,
}

/// A key's weight, and its index in [`StreamVarOpt::keys`]. These order by weight first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct WeightedIndex {
    weight: u128,
    index: usize,
}

/// Spares most keys their coin. Points fall at random along the running weight, and a small key
/// is a candidate only if one falls on it. Its coin then makes up the rest of its true chance.
///
/// With a coin for every key, `build` takes 4% to 11% longer.
#[derive(Clone, Copy, Default)]
struct Skip {
    /// A key is small below this weight, which is at most τ / 2.
    small: u64,
    /// Points for each unit of weight: enough that no small key's chance of one is too low.
    density: f64,
    /// The weight that can pass before the next point, or before a heavy key turns light.
    room: u64,
}

/// The keys of a VarOpt sample, or of another with the same probabilities.
#[derive(Clone, Debug, PartialEq)]
pub struct VarOptSample<K> {
    pub threshold: Threshold,
    /// Keys at or above τ, each with its weight.
    pub heavy: Vec<(K, u128)>,
    /// Keys below τ, whose adjusted weight is τ.
    pub light: Vec<K>,
}

impl<K> VarOptSample<K> {
    /// Estimates the weight of the `wanted` keys.
    pub fn weight_of(&self, mut wanted: impl FnMut(&K) -> bool) -> SampledWeight {
        let heavy =
            self.heavy.iter().filter(|(key, _)| wanted(key)).map(|(_, weight)| weight).sum();
        let hits = self.light.iter().filter(|key| wanted(key)).count();
        SampledWeight { heavy, light: hits as f64 * self.threshold.value() }
    }
}

/// The Horvitz–Thompson estimate of the weight of some keys, in its two parts.
pub struct SampledWeight {
    /// The exact weight of the heavy keys.
    pub heavy: u128,
    /// The estimated weight of the light keys: τ for each that was sampled.
    pub light: f64,
}

impl<K: Clone> StreamVarOpt<K> {
    pub fn new(size: usize, random: Random) -> Self {
        assert!(size > 0, "a sample holds at least one key");
        Self {
            size,
            random,
            keys: Vec::new(),
            vacant: None,
            heavy: BinaryHeap::new(),
            light: Vec::new(),
            light_weight: 0,
            demoted: Vec::new(),
            skip: Skip::default(),
        }
    }

    #[inline]
    pub fn offer(&mut self, key: &K, weight: u128) {
        self.offer_all(&[weight], |weight| (key, *weight));
    }

    /// Offers each entry in turn. Most keys are small and are skipped, which changes only a sum.
    #[inline]
    pub fn offer_all<'a, T>(&mut self, entries: &'a [T], split: impl Fn(&'a T) -> (&'a K, u128))
    where
        K: 'a,
    {
        let mut entries = entries.iter().map(split);
        loop {
            let Skip { small, mut room, .. } = self.skip;
            let candidate = entries.find(|&(_, weight)| {
                let is_skipped = weight < small.into() && weight as u64 <= room;
                room -= if is_skipped { weight as u64 } else { 0 };
                !is_skipped
            });
            self.light_weight += u128::from(self.skip.room - room);
            self.skip.room = room;
            match candidate {
                None => return,
                Some((_, 0)) => {}
                Some((key, weight)) => self.consider(key, weight),
            }
        }
    }

    /// Offers a key that was not skipped.
    fn consider(&mut self, key: &K, weight: u128) {
        if self.keys.len() < self.size {
            self.heavy.push(Reverse(WeightedIndex { weight, index: self.keys.len() }));
            self.keys.push(key.clone());
            return;
        }
        let raised =
            Threshold { light_weight: self.light_weight + weight, slots: self.light.len() as u64 };
        let heavy_keys_stay =
            self.heavy.peek().is_none_or(|Reverse(lightest)| raised.is_heavy(lightest.weight));
        if self.light.is_empty() || raised.is_heavy(weight) || !heavy_keys_stay {
            self.offer_and_demote(key, weight);
        } else {
            // One more light key competes for the same slots.
            let Skip { small, density, .. } = self.skip;
            let was_hit = weight < small.into();
            let candidate_chance = if was_hit { -(-density * float(weight)).exp_m1() } else { 1.0 };
            self.light_weight = raised.light_weight;
            if self.random.random::<f64>() * candidate_chance * raised.value() < float(weight) {
                let slot = self.random.random_range(0..self.light.len());
                self.keys[self.light[slot]] = key.clone();
            }
        }
        self.skip = self.next_skip();
    }

    /// Draws the distance to the next point. It is exponential, and so has no memory: it can be
    /// drawn afresh after any key.
    fn next_skip(&mut self) -> Skip {
        let tau = self.threshold().value();
        let density = POINTS_PER_TAU / tau;
        let to_point = self.random.sample::<f64, _>(Exp1) / density;
        let lightest_heavy = self.heavy.peek().map_or(u128::MAX, |Reverse(top)| top.weight);
        let max_light_weight = lightest_heavy.saturating_mul(self.light.len() as u128);
        let room = max_light_weight.saturating_sub(self.light_weight).min(to_point as u128);
        let small = if tau < MAX_SKIPPING_TAU { (tau * SMALL_SHARE) as u64 } else { 0 };
        Skip { small, density, room: room.try_into().unwrap_or(u64::MAX) }
    }

    /// The general step: admit the key, raise τ, and drop one of the keys now below it.
    fn offer_and_demote(&mut self, key: &K, weight: u128) {
        let index = if let Some(vacant) = self.vacant {
            self.keys[vacant] = key.clone();
            vacant
        } else {
            self.keys.push(key.clone());
            self.size
        };
        self.heavy.push(Reverse(WeightedIndex { weight, index }));

        let mut candidates = self.light.len() as u64;
        while let Some(&Reverse(lightest)) = self.heavy.peek() {
            let so_far =
                Threshold { light_weight: self.light_weight, slots: candidates.max(1) - 1 };
            if candidates >= 2 && so_far.is_heavy(lightest.weight) {
                break;
            }
            self.heavy.pop();
            self.demoted.push(lightest);
            self.light_weight += lightest.weight;
            candidates += 1;
        }

        // Each demoted key is dropped with probability 1 - weight / τ; the keys that were
        // already light share what remains equally.
        let tau = Threshold { light_weight: self.light_weight, slots: candidates - 1 }.value();
        let mut coin: f64 = self.random.random();
        let dropped = self.demoted.iter().position(|demoted| {
            coin -= 1.0 - float(demoted.weight) / tau;
            coin < 0.0
        });
        self.vacant = Some(match dropped {
            Some(position) => self.demoted.swap_remove(position).index,
            // Rounding left some of the coin over, and there is no other key to drop.
            None if self.light.is_empty() => self.demoted.swap_remove(0).index,
            None => self.light.swap_remove(self.random.random_range(0..self.light.len())),
        });
        self.light.extend(self.demoted.drain(..).map(|demoted| demoted.index));
    }

    pub fn threshold(&self) -> Threshold {
        Threshold { light_weight: self.light_weight, slots: self.light.len() as u64 }
    }

    pub fn into_sample(self) -> VarOptSample<K> {
        let heavy =
            self.heavy.iter().map(|Reverse(heavy)| (self.keys[heavy.index].clone(), heavy.weight));
        VarOptSample {
            threshold: self.threshold(),
            heavy: heavy.collect(),
            light: self.light.iter().map(|&index| self.keys[index].clone()).collect(),
        }
    }
}
