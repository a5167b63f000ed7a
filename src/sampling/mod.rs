//! Weighted sampling, with no knowledge of networks.
//!
//! The method is that of Cohen, Cormode and Duffield, *Structure-Aware Sampling: Flexible and
//! Accurate Summarization* (2011). Weights are integers and thresholds are fractions, so
//! sample sizes and totals are exact; floating point only decides coin flips.

pub mod aggregate;
mod axis;
mod chain;
mod guides;
pub mod hierarchy;
pub mod kd;
mod limits;
mod mass;
pub mod plain;
mod reservoir;
mod structure;
mod threshold;
pub mod two_pass;
mod varopt;

pub use axis::Axis;
pub use guides::Guides;
pub use limits::{Hits, IntervalMethod};
pub use reservoir::{Reservoir, Weighted};
pub use structure::sample_along;
pub use threshold::{StreamThreshold, Threshold};
pub use varopt::{StreamVarOpt, VarOptSample};

/// Unlike `StdRng`, it gives the same numbers in every version of `rand`.
pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// `value as f64`, without the slow library call where 63 bits are enough.
#[inline]
pub fn float(value: u128) -> f64 {
    #[cold]
    #[inline(never)]
    fn wide(value: u128) -> f64 {
        value as f64
    }
    i64::try_from(value).map_or_else(|_| wide(value), |narrow| narrow as f64)
}

#[cfg(test)]
mod tests;
