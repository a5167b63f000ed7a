//! Pair aggregation of keys in their order, each with the one that is still undecided.
//!
//! Every flow passes through here once for each weight, and a branch on a coin would be
//! mispredicted half the time. So this is [`pair`](super::aggregate::pair) again, without branches.

use std::hint::select_unpredictable;

use rand::RngExt;

use super::Random;
use super::mass::{self, Mass};

/// The state of pair aggregation between runs of keys. The caller keeps the undecided key itself.
#[derive(Clone)]
pub struct Chain {
    /// A cheaper generator than [`Random`], since every key takes one coin.
    coins: fastrand::Rng,
    /// The weight that the undecided key has gathered; always below the threshold.
    mass: u128,
}

/// What becomes of the one key that each pairing decides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Sampled,
    Dropped,
}

/// What [`Chain::run`] did with a run of keys.
pub struct RunResult {
    /// How many keys had the wanted outcome.
    pub count: usize,
    /// The index of the key that is left undecided, or [`Chain::CARRIED`].
    pub undecided: u32,
}

impl Chain {
    /// The index that stands for the key that was undecided before a run. That key is dropped if
    /// it has no mass.
    pub const CARRIED: u32 = u32::MAX;

    pub fn new(mut random: Random) -> Self {
        Self { coins: fastrand::Rng::with_seed(random.random()), mass: 0 }
    }

    pub fn mass(&self) -> u128 {
        self.mass
    }

    /// Pairs a run of keys, and writes the indices of those with the `wanted` outcome to the start
    /// of `indices`, which has room for them all.
    ///
    /// Each weight counts as at least `min_weight`. `threshold` must not fall from run to run.
    #[inline]
    pub fn run(
        &mut self,
        weights: impl Iterator<Item = u128>,
        min_weight: u128,
        threshold: u128,
        wanted: Outcome,
        indices: &mut [u32],
    ) -> RunResult {
        if mass::fits_u64(threshold) {
            self.run_as(weights, u64::saturate(min_weight), threshold as u64, wanted, indices)
        } else {
            self.run_as(weights, min_weight, threshold, wanted, indices)
        }
    }

    #[inline]
    fn run_as<M: Mass>(
        &mut self,
        weights: impl Iterator<Item = u128>,
        min_weight: M,
        threshold: M,
        wanted: Outcome,
        indices: &mut [u32],
    ) -> RunResult {
        // Local copies can stay in registers.
        let mut mass = M::saturate(self.mass);
        let mut coins = self.coins.clone();
        let mut undecided = Self::CARRIED;
        let mut count = 0;
        for (index, weight) in (0..).zip(weights) {
            // A heavy key is sampled at once, and one without weight dropped, by the same rule.
            let weight = M::saturate(weight).max(min_weight).min(threshold);
            let sum = mass + weight;
            let shortfall = threshold - weight;
            // If the two keys reach the threshold, one is sampled; otherwise one is dropped.
            let is_full = mass >= shortfall;
            // The new key becomes the undecided one with probability `chance` / `out_of`.
            let out_of = select_unpredictable(is_full, threshold - mass + shortfall, sum);
            let chance = select_unpredictable(is_full, shortfall, weight);
            let takes_over = out_of.scaled(coins.u64(..)) < chance;
            // The decided key is always written, and overwritten unless its outcome is wanted.
            indices[count] = select_unpredictable(takes_over, undecided, index);
            count += usize::from(is_full == (wanted == Outcome::Sampled));
            undecided = select_unpredictable(takes_over, index, undecided);
            mass = sum - select_unpredictable(is_full, threshold, M::ZERO);
        }
        self.coins = coins;
        self.mass = mass.into();
        RunResult { count, undecided }
    }
}
