//! From samples to estimates with confidence intervals.
//!
//! The traffic in question is held at three levels, and a filter can narrow each:
//!
//! - A [`Scope`] is a selection, its unit, and any reference that it is compared with.
//! - A [`Selection`] is the part of a dataset that matches a filter.
//! - A `SampleMatch` is the part of one summary's sample that matches it.
//!
//! An estimate is made in these steps:
//!
//! 1. `tally` adds up the flows and cells of a `SampleMatch` into a `Tally`.
//! 2. `horvitz_thompson` turns the tally into `Evidence`, which adds up over summaries. It
//!    leaves that to `counted` where cells that were counted beside the sample do better.
//! 3. `interval` turns the evidence into an [`Estimate`] at some [`Confidence`].
//! 4. The scope pairs the estimate with its [`Unit`] and reference, as a [`Measurement`].
//!
//! To estimate many rows at once, `group` makes a tally for each group of a [`Grouping`] in one
//! scan, and `per_group` takes those tallies through the same steps. `ranking` allows for rows
//! having been picked by their estimates, and `reconcile` makes nested rows add up.
//!
//! A scope may be seen through a [`Lens`], which has finer samples for some of its traffic.

mod capacity;
mod counted;
mod estimates;
mod group;
mod horvitz_thompson;
mod indices;
mod interval;
mod lens;
mod measurement;
mod observed_time;
mod operand;
mod order;
mod per_group;
mod ranking;
mod reconcile;
mod remainder;
mod sample_match;
mod scope;
mod selection;
mod series;
mod share;
mod subtotals;
mod tally;
mod unit;

pub use capacity::Utilisation;
pub use estimates::{Estimate, Estimates};
pub use group::{BinWidth, Bins, Dimension, Grouping, Key as GroupKey, NAME_TITLES};
pub use interval::{Confidence, Evidence, EvidencePair};
pub use lens::{Asked, AskedSeries, Depth, Figure, Focus, Lens, Listing, Measured};
pub use measurement::{Change, Measurement};
pub use observed_time::{Missing, ObservedTime};
pub use order::Order;
pub use ranking::Pick;
pub use reconcile::{fit_parts, fit_whole};
pub use remainder::widen_remainder;
pub use scope::{Reference, Scope};
pub use selection::Selection;
pub use series::{Edges, RunningRound, Series, SeriesPart};
pub use share::Share;
pub use unit::Unit;

#[cfg(test)]
mod tests;
