//! The threshold τ of sampling with probability proportional to size (IPPS).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::float;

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
        let count = weights.iter().filter(|weight| **weight > 0).count();
        if count <= size {
            return Self::default();
        }
        // Newton's method: τ falls as keys turn heavy, and settles within a few rounds.
        let mut threshold = Self { light_weight: weights.iter().sum(), slots: size as u64 };
        loop {
            match Self::newton_step(weights, size, 0, threshold.times(1)) {
                Some(next) if next != threshold => threshold = next,
                _ => return threshold,
            }
        }
    }

    /// The threshold for `size` keys if just the weights from `min_heavy` up are heavy; `None` if
    /// those fill the sample. Each weight counts as at least `min_weight`.
    pub fn newton_step(
        weights: &[u128],
        size: usize,
        min_weight: u128,
        min_heavy: u128,
    ) -> Option<Self> {
        let mut heavy = 0;
        let mut light_weight = 0;
        for &weight in weights {
            let weight = weight.max(min_weight);
            if weight >= min_heavy {
                heavy += 1;
            } else {
                light_weight += weight;
            }
        }
        (heavy < size).then(|| Self { light_weight, slots: (size - heavy) as u64 })
    }

    #[inline]
    pub fn is_heavy(self, weight: u128) -> bool {
        weight.saturating_mul(self.slots.into()) >= self.light_weight
    }

    /// The indices of the heavy keys, and of the light ones that have any weight.
    pub fn divide(self, weights: &[u128]) -> (Vec<usize>, Vec<usize>) {
        let min_heavy = self.times(1);
        let with_weight = (0..weights.len()).filter(|&index| weights[index] > 0);
        with_weight.partition(|&index| weights[index] >= min_heavy)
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

    /// Adds a key's weight. τ moves with every key, and not only when one leaves the heap as in
    /// the paper's listing.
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
