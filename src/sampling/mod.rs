//! Weighted sampling, with no knowledge of networks.
//!
//! The method is that of Cohen, Cormode and Duffield, *Structure-Aware Sampling: Flexible and
//! Accurate Summarization* (2011). Weights are integers and thresholds are fractions, so
//! sample sizes and totals are exact; floating point only decides coin flips.
//!
//! A [`Threshold`], τ, gives each key its inclusion probability, min(1, weight / τ). A sampled
//! key's *adjusted weight* is its Horvitz–Thompson weight: the larger of its weight and τ. The
//! samplers differ in which keys they draw together:
//!
//! - [`StreamVarOpt`] ignores structure, and draws a [`VarOptSample`] in one pass.
//! - [`sample_along`] spreads a sample evenly along one [`Axis`] or several, with all keys in
//!   memory. It arranges the keys as a [`hierarchy`], by [`kd`] if there are several axes, and
//!   [`aggregate`] pairs them from the leaves up.
//! - [`Reservoir`] thins a stream to a [`Weighted`] set that fits in memory, to be sampled later.
//! - [`two_pass`] reads the input twice instead, and pairs keys in the buckets between [`Guides`].
//! - [`plain`] has Poisson and systematic sampling, for comparison.
//!
//! [`Hits`] turns the samples that fell on a set of keys into confidence limits. [`api`] wraps all
//! this for users of the library, as `flowdrill::sample`; the program itself does not call it.

pub mod aggregate;
pub mod api;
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
pub use varopt::{SampledWeight, StreamVarOpt, VarOptSample};

/// The random number generator. Unlike `StdRng`, it gives the same numbers in every version of
/// `rand`.
pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// `value as f64`, without the slow library call where 63 bits are enough. With that call,
/// `build --passes 2` takes 5% to 9% longer.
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
