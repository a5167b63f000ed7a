//! Stream VarOpt: a fixed-size weighted sample, in one pass and blind to structure.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand_distr::Exp1;

use super::{Random, Threshold, float};

#[derive(Clone)]
pub struct StreamVarOpt<K> {
    size: usize,
    random: Random,
    keys: Vec<K>,
    /// The place in `keys` of the key that was dropped last.
    vacant: Option<usize>,
    /// Weights and places in `keys` of the heavy keys, lightest on top.
    heavy: BinaryHeap<Reverse<(u128, usize)>>,
    /// Places of the light keys, which each stand for τ.
    light: Vec<usize>,
    light_weight: u128,
    /// Keys that the newest arrival pushed below the threshold; kept to reuse its memory.
    demoted: Vec<(u128, usize)>,
    skip: Skip,
}

/// Spares most keys their coin. Points fall at random along the running weight, and a small key
/// is a candidate only if one falls on it. Its coin then makes up the rest of its true chance.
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
    /// Keys that stand for their own weight.
    pub heavy: Vec<(K, u128)>,
    /// Keys that stand for τ each.
    pub light: Vec<K>,
}

impl<K> VarOptSample<K> {
    /// What the `wanted` keys stand for: the heavy ones, and the light ones.
    pub fn weight_of(&self, mut wanted: impl FnMut(&K) -> bool) -> (u128, f64) {
        let heavy =
            self.heavy.iter().filter(|(key, _)| wanted(key)).map(|(_, weight)| weight).sum();
        (heavy, self.light.iter().filter(|key| wanted(key)).count() as f64 * self.threshold.value())
    }
}

impl<K: Clone> StreamVarOpt<K> {
    pub fn new(size: usize, random: Random) -> Self {
        assert!(size > 0, "a sample holds at least one key");
        let (keys, heavy, light, demoted, skip) = Default::default();
        Self { size, random, keys, vacant: None, heavy, light, light_weight: 0, demoted, skip }
    }

    #[inline]
    pub fn offer(&mut self, key: &K, weight: u128) {
        self.offer_all(&[weight], |weight| (key, *weight));
    }

    /// The same as offering each. Most keys are light and lose, and change only a sum.
    #[inline]
    pub fn offer_all<'a, T>(&mut self, entries: &'a [T], split: impl Fn(&'a T) -> (&'a K, u128))
    where
        K: 'a,
    {
        let mut entries = entries.iter().map(split);
        loop {
            let Skip { small, mut room, .. } = self.skip;
            let unusual = entries.find(|&(_, weight)| {
                let is_skipped = weight < small.into() && weight as u64 <= room;
                room -= if is_skipped { weight as u64 } else { 0 };
                !is_skipped
            });
            self.light_weight += u128::from(self.skip.room - room);
            self.skip.room = room;
            match unusual {
                None => return,
                Some((_, 0)) => {}
                Some((key, weight)) => self.consider(key, weight),
            }
        }
    }

    fn consider(&mut self, key: &K, weight: u128) {
        if self.keys.len() < self.size {
            self.heavy.push(Reverse((weight, self.keys.len())));
            return self.keys.push(key.clone());
        }
        let raised =
            Threshold { light_weight: self.light_weight + weight, slots: self.light.len() as u64 };
        let heavy_keys_stay = self.heavy.peek().is_none_or(|top| raised.is_heavy(top.0.0));
        if self.light.is_empty() || raised.is_heavy(weight) || !heavy_keys_stay {
            self.offer_and_demote(key, weight);
        } else {
            // One more light key competes for the same slots.
            let Skip { small, density, .. } = self.skip;
            let was_hit = weight < small.into();
            let so_far = if was_hit { -(-density * float(weight)).exp_m1() } else { 1.0 };
            self.light_weight = raised.light_weight;
            if self.random.random::<f64>() * so_far * raised.value() < float(weight) {
                let slot = self.random.random_range(0..self.light.len());
                self.keys[self.light[slot]] = key.clone();
            }
        }
        self.skip = self.next_skip();
    }

    /// The points have no memory, so they can be laid afresh after any key.
    fn next_skip(&mut self) -> Skip {
        let tau = self.threshold().value();
        let density = 1.5 / tau;
        let to_point = self.random.sample::<f64, _>(Exp1) / density;
        let lightest_heavy = self.heavy.peek().map_or(u128::MAX, |top| top.0.0);
        let most = lightest_heavy.saturating_mul(self.light.len() as u128);
        let room = most.saturating_sub(self.light_weight).min(to_point as u128);
        // A larger τ could put a point beyond what `room` can count.
        let small = if tau < 2f64.powi(56) { (tau / 2.0) as u64 } else { 0 };
        Skip { small, density, room: room.try_into().unwrap_or(u64::MAX) }
    }

    /// The general step: admit the key, raise τ, and drop one of the keys now below it.
    fn offer_and_demote(&mut self, key: &K, weight: u128) {
        let place = self.vacant.unwrap_or_else(|| {
            self.keys.push(key.clone());
            self.size
        });
        self.keys[place] = key.clone();
        self.heavy.push(Reverse((weight, place)));

        let mut candidates = self.light.len() as u64;
        while let Some(&Reverse((weight, place))) = self.heavy.peek() {
            let so_far =
                Threshold { light_weight: self.light_weight, slots: candidates.max(1) - 1 };
            if candidates >= 2 && so_far.is_heavy(weight) {
                break;
            }
            self.heavy.pop();
            self.demoted.push((weight, place));
            self.light_weight += weight;
            candidates += 1;
        }

        // Each demoted key is dropped with probability 1 - weight / τ; the keys that were
        // already light share what remains equally.
        let tau = Threshold { light_weight: self.light_weight, slots: candidates - 1 }.value();
        let mut coin: f64 = self.random.random();
        let dropped = self.demoted.iter().position(|&(weight, _)| {
            coin -= 1.0 - float(weight) / tau;
            coin < 0.0
        });
        self.vacant = Some(match dropped {
            Some(index) => self.demoted.swap_remove(index).1,
            // Rounding left some of the coin over, and there is no other key to drop.
            None if self.light.is_empty() => self.demoted.swap_remove(0).1,
            None => self.light.swap_remove(self.random.random_range(0..self.light.len())),
        });
        self.light.extend(self.demoted.drain(..).map(|(_, place)| place));
    }

    pub fn threshold(&self) -> Threshold {
        Threshold { light_weight: self.light_weight, slots: self.light.len() as u64 }
    }

    pub fn into_sample(self) -> VarOptSample<K> {
        let heavy =
            self.heavy.iter().map(|&Reverse((weight, place))| (self.keys[place].clone(), weight));
        VarOptSample {
            threshold: self.threshold(),
            heavy: heavy.collect(),
            light: self.light.iter().map(|&place| self.keys[place].clone()).collect(),
        }
    }
}
