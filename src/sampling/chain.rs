//! Pair aggregation of keys in their order, each with the one that is still undecided.
//!
//! Every flow passes through here once for each weight, and a branch on a coin would be missed
//! half the time. So this is [`pair`](super::aggregate::pair) again, in selects.

use std::hint::select_unpredictable;

use rand::RngExt;

use super::Random;
use super::mass::{self, Mass};

#[derive(Clone)]
pub struct Chain {
    /// A third of the work of [`Random`], which here is a third of all.
    coins: fastrand::Rng,
    /// Of the undecided key; always below the threshold.
    mass: u128,
}

/// Each pairing decides one key, in one of these ways.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Sampled,
    Dropped,
}

impl Chain {
    /// The place of the key that was undecided before a run. It is dropped if it has no mass.
    pub const EARLIER: u32 = u32::MAX;

    pub fn new(mut random: Random) -> Self {
        Self { coins: fastrand::Rng::with_seed(random.random()), mass: 0 }
    }

    pub fn mass(&self) -> u128 {
        self.mass
    }

    /// Writes to `places` those of the keys with the `wanted` outcome. Returns their number, and
    /// the place of the key that is left undecided. Each key weighs at least `least`, and
    /// the threshold must never fall.
    #[inline]
    pub fn run(
        &mut self,
        weights: impl Iterator<Item = u128>,
        [least, threshold]: [u128; 2],
        wanted: Outcome,
        places: &mut [u32],
    ) -> (usize, u32) {
        if mass::is_narrow(threshold) {
            self.run_as::<u64>(weights, [least, threshold], wanted, places)
        } else {
            self.run_as::<u128>(weights, [least, threshold], wanted, places)
        }
    }

    #[inline]
    fn run_as<M: Mass>(
        &mut self,
        weights: impl Iterator<Item = u128>,
        [least, threshold]: [u128; 2],
        wanted: Outcome,
        places: &mut [u32],
    ) -> (usize, u32) {
        let [least, certain, mut mass] = [least, threshold, self.mass].map(M::of);
        let (mut coins, mut open, mut count) = (self.coins.clone(), Self::EARLIER, 0);
        for (place, weight) in (0..).zip(weights) {
            // A heavy key is sampled at once, and one without weight dropped, by the same rule.
            let weight = M::of(weight).max(least).min(certain);
            let (sum, lack) = (mass + weight, certain - weight);
            let is_full = mass >= lack;
            let range = select_unpredictable(is_full, certain - mass + lack, sum);
            let takes_over =
                range.part(coins.u64(..)) < select_unpredictable(is_full, lack, weight);
            places[count] = select_unpredictable(takes_over, open, place);
            count += usize::from(is_full == (wanted == Outcome::Sampled));
            open = select_unpredictable(takes_over, place, open);
            mass = sum - select_unpredictable(is_full, certain, M::of(0));
        }
        (self.coins, self.mass) = (coins, mass.into());
        (count, open)
    }
}
