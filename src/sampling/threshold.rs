//! The threshold τ of sampling with probability proportional to size (IPPS).

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

use super::float;
use super::mass::{self, Mass};

/// τ as a fraction: the weight of all light keys, over the sample slots they share.
///
/// A key is *heavy*, and always sampled, at or above τ. A *light* key is sampled with
/// probability weight / τ. With no light keys, τ is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Threshold {
    pub light_weight: u128,
    pub slots: u64,
}

impl Threshold {
    /// The threshold at which the inclusion probabilities of `weights` add up to `size`.
    pub fn for_size(weights: &[u128], size: usize) -> Self {
        let add = |(count, sum), weight: &u128| (count + usize::from(*weight > 0), sum + weight);
        let (count, light_weight) = weights.iter().fold((0, 0), add);
        if count <= size {
            return Self::default();
        }
        // Newton's method: τ falls as keys turn heavy, and settles within a few rounds.
        let mut threshold = Self { light_weight, slots: size as u64 };
        loop {
            match Self::parting_at([0, threshold.times(1)], weights, size) {
                Some(next) if next != threshold => threshold = next,
                _ => return threshold,
            }
        }
    }

    /// What is left of `size` for the weights below `least_heavy`; `None` if the others fill it.
    /// Each counts as at least `least`.
    pub fn parting_at(
        [least, least_heavy]: [u128; 2],
        weights: &[u128],
        size: usize,
    ) -> Option<Self> {
        fn part<M: Mass>([least, least_heavy]: [M; 2], weights: &[u128]) -> (usize, u128) {
            weights.iter().fold((0, 0), |(heavy, light_weight), weight| {
                let weight = M::of(*weight).max(least);
                let light = select_unpredictable(weight >= least_heavy, M::of(0), weight);
                (heavy + usize::from(weight >= least_heavy), light_weight + light.into())
            })
        }
        let (heavy, light_weight) = match mass::is_narrow(least_heavy) {
            true => part([least, least_heavy].map(u64::of), weights),
            false => part([least, least_heavy], weights),
        };
        (heavy < size).then(|| Self { light_weight, slots: (size - heavy) as u64 })
    }

    #[inline]
    pub fn is_heavy(self, weight: u128) -> bool {
        weight.saturating_mul(self.slots.into()) >= self.light_weight
    }

    /// The places of the heavy keys, and of the light ones that have any weight.
    pub fn divide(self, weights: &[u128]) -> (Vec<usize>, Vec<usize>) {
        let (least_heavy, with_weight) =
            (self.times(1), (0..weights.len()).filter(|&place| weights[place] > 0));
        with_weight.partition(|&place| weights[place] >= least_heavy)
    }

    pub fn value(self) -> f64 {
        float(self.light_weight) / self.slots.max(1) as f64
    }

    /// The least whole weight at or above `multiple` × τ.
    pub fn times(self, multiple: u32) -> u128 {
        self.light_weight.saturating_mul(multiple.into()).div_ceil(self.slots.max(1).into())
    }
}

/// The threshold of a stream, in memory for the heavy keys' weights only.
pub struct StreamThreshold {
    size: usize,
    heavy: BinaryHeap<Reverse<u128>>,
    light_weight: u128,
}

impl StreamThreshold {
    pub fn new(size: usize) -> Self {
        assert!(size > 0, "a sample holds at least one key");
        Self { size, heavy: BinaryHeap::new(), light_weight: 0 }
    }

    /// τ moves with every key, and not only when one leaves the heap as in the paper's listing.
    #[inline]
    pub fn offer(&mut self, weight: u128) {
        if weight > 0 && self.threshold().is_heavy(weight) {
            self.heavy.push(Reverse(weight));
        } else {
            self.light_weight += weight;
        }
        while let Some(&Reverse(lightest)) = self.heavy.peek()
            && (self.heavy.len() > self.size || !self.threshold().is_heavy(lightest))
        {
            self.heavy.pop();
            self.light_weight += lightest;
        }
    }

    pub fn threshold(&self) -> Threshold {
        let slots = if self.light_weight == 0 { 0 } else { self.size - self.heavy.len() };
        Threshold { light_weight: self.light_weight, slots: slots as u64 }
    }
}
