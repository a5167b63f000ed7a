//! Weights in 64 bits where those are enough. Comparisons of 128 bits compile to branches, and
//! branches on weights are often mispredicted. In 128 bits throughout, `build` takes 2% to 6%
//! longer.

use std::ops::{Add, Sub};

/// An integer with room for twice the threshold at hand.
pub trait Mass: Copy + Ord + Into<u128> + Add<Output = Self> + Sub<Output = Self> {
    const ZERO: Self;

    /// Converts `weight`, or gives the greatest value if it does not fit.
    fn saturate(weight: u128) -> Self;

    /// Multiplies by `fraction` / 2⁶⁴, rounding down.
    fn scaled(self, fraction: u64) -> Self;
}

/// Whether `u64` is a large enough [`Mass`] for `threshold`.
pub fn fits_u64(threshold: u128) -> bool {
    threshold < 1 << 62
}

impl Mass for u64 {
    const ZERO: Self = 0;

    #[inline]
    fn saturate(weight: u128) -> Self {
        weight.try_into().unwrap_or(Self::MAX)
    }

    #[inline]
    fn scaled(self, fraction: u64) -> Self {
        ((u128::from(self) * u128::from(fraction)) >> 64) as u64
    }
}

impl Mass for u128 {
    const ZERO: Self = 0;

    fn saturate(weight: u128) -> Self {
        weight
    }

    fn scaled(self, fraction: u64) -> Self {
        (self >> 64) * u128::from(fraction) + u128::from((self as u64).scaled(fraction))
    }
}
