//! Weights in 64 bits where those are enough. Comparisons of 128 bits compile to branches, and
//! branches on weights are missed.

use std::ops::{Add, Sub};

/// An integer with room for twice the threshold at hand.
pub trait Mass: Copy + Ord + Into<u128> + Add<Output = Self> + Sub<Output = Self> {
    /// `weight`, or as much of it as fits.
    fn of(weight: u128) -> Self;

    /// `fraction` / 2⁶⁴ of it, rounded down.
    fn part(self, fraction: u64) -> Self;
}

/// Whether `u64` will do.
pub fn is_narrow(threshold: u128) -> bool {
    threshold < 1 << 62
}

impl Mass for u64 {
    #[inline]
    fn of(weight: u128) -> Self {
        weight.try_into().unwrap_or(Self::MAX)
    }

    #[inline]
    fn part(self, fraction: u64) -> Self {
        ((u128::from(self) * u128::from(fraction)) >> 64) as u64
    }
}

impl Mass for u128 {
    fn of(weight: u128) -> Self {
        weight
    }

    fn part(self, fraction: u64) -> Self {
        (self >> 64) * u128::from(fraction) + u128::from((self as u64).part(fraction))
    }
}
