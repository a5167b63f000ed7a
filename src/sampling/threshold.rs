//! The threshold τ of sampling with probability proportional to size (IPPS).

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
    pub fn for_size(weights: impl IntoIterator<Item = u128>, size: usize) -> Self {
        let mut weights: Vec<u128> = weights.into_iter().filter(|weight| *weight > 0).collect();
        if weights.len() <= size {
            return Self::default();
        }
        let mut threshold = Self { light_weight: weights.iter().sum(), slots: size as u64 };
        let (largest, _, _) = weights.select_nth_unstable_by(size, |a, b| b.cmp(a));
        largest.sort_unstable_by(|a, b| b.cmp(a));
        for &weight in &*largest {
            if !threshold.is_heavy(weight) {
                break;
            }
            threshold.light_weight -= weight;
            threshold.slots -= 1;
        }
        threshold
    }

    #[inline]
    pub fn is_heavy(self, weight: u128) -> bool {
        weight.saturating_mul(self.slots.into()) >= self.light_weight
    }

    pub fn value(self) -> f64 {
        float(self.light_weight) / self.slots.max(1) as f64
    }

    /// The least whole weight at or above `multiple` × τ.
    pub fn times(self, multiple: u32) -> u128 {
        self.light_weight.saturating_mul(multiple.into()).div_ceil(self.slots.max(1).into())
    }
}
