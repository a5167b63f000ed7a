//! From samples to estimates with confidence intervals.

mod group;
mod indices;
mod interval;
mod measurement;
mod observed_time;
mod remainder;
mod sample_match;
mod scope;
mod selection;
mod share;
mod tally;
mod unit;

pub use group::{BinWidth, Bins, Dimension, Grouping, NAME_TITLES};
pub use interval::{Confidence, Estimate, Estimates, Share};
pub use measurement::{Change, Measurement, Order};
pub use observed_time::{ObservedTime, limit_to_time_of};
pub use remainder::widen_remainder;
pub use scope::{Reference, Scope};
pub use selection::Selection;
pub use unit::Unit;

#[cfg(test)]
mod tests;
