//! Stream VarOpt: a fixed-size weighted sample, in one pass and blind to structure.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;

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
        let (keys, heavy, light, demoted) = Default::default();
        Self { size, random, keys, vacant: None, heavy, light, light_weight: 0, demoted }
    }

    #[inline]
    pub fn offer(&mut self, key: &K, weight: u128) {
        if weight == 0 {
            return;
        }
        if self.keys.len() < self.size {
            self.heavy.push(Reverse((weight, self.keys.len())));
            self.keys.push(key.clone());
            return;
        }
        let raised =
            Threshold { light_weight: self.light_weight + weight, slots: self.light.len() as u64 };
        let heavy_keys_stay = self.heavy.peek().is_none_or(|top| raised.is_heavy(top.0.0));
        if self.light.is_empty() || raised.is_heavy(weight) || !heavy_keys_stay {
            return self.offer_and_demote(key, weight);
        }
        // The common case: one more light key competes for the same slots.
        self.light_weight = raised.light_weight;
        let mass = weight * u128::from(raised.slots);
        if self.random.random::<f64>() * float(raised.light_weight) < float(mass) {
            let slot = self.random.random_range(0..self.light.len());
            self.keys[self.light[slot]] = key.clone();
        }
    }

    /// The same as offering each. Most keys are light and lose, and change only a sum.
    #[inline]
    pub fn offer_all<'a>(&mut self, mut keys: impl Iterator<Item = (&'a K, u128)>)
    where
        K: 'a,
    {
        loop {
            let slots = self.light.len() as u64;
            // Up to this light weight, no heavy key falls below the threshold.
            let most =
                self.heavy.peek().map_or(u128::MAX, |top| top.0.0.saturating_mul(slots.into()));
            let (mut random, mut light_weight) = (self.random.clone(), self.light_weight);
            let unusual = keys.find(|&(key, weight)| {
                let (raised, mass) =
                    (light_weight + weight, u128::from(weight as u64) * u128::from(slots));
                if weight > u64::MAX.into() || mass == 0 || mass >= raised || raised > most {
                    return true;
                }
                light_weight = raised;
                if random.random::<f64>() * float(raised) < float(mass) {
                    self.keys[self.light[random.random_range(0..self.light.len())]] = key.clone();
                }
                false
            });
            (self.random, self.light_weight) = (random, light_weight);
            let Some((key, weight)) = unusual else { return };
            self.offer(key, weight);
        }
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
