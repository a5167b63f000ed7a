//! Sharpening estimates by going down a [`Pyramid`]: year, month, day, hour, summary, log.
//!
//! A [`Refiner`] makes passes. Each pass reads a *frontier*: the summaries of one level that can
//! match, which between them hold every flow once. A parent is replaced by its children, and
//! never combined with them, since it was drawn from them. A pass gives either a *figure* for each
//! of some filters, or a *focus*: one bounded summary of all the traffic that a filter matches.
//!
//! [`answer`] repeats passes for queries until a [`Goal`] is met, and [`sharpen`] does so for all
//! the rows of any view. [`exact`] goes straight to the logs.

mod answer;
pub mod exact;
mod figures;
mod focus;
mod frontier;
mod goal;
mod series;
mod sharpen;
#[cfg(test)]
mod tests;

pub use answer::answer;
pub use focus::{FOCUS_SIZE, bounded, has_finer_summaries};
pub use goal::{Goal, Shortfall};
pub use sharpen::{Sharpened, sharpen};

use std::fmt;
use std::ops::ControlFlow;

use anyhow::Result;

use crate::archive::Pyramid;
use crate::estimate::Confidence;
use crate::flow::Weight;
use crate::summary::Level;

/// How far a pass has got.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    /// The level that is being read.
    pub level: Level,
    /// From 0 to 1.
    pub fraction: f64,
}

/// Is told of progress every few milliseconds, and can stop the work with [`Cancelled`].
pub type Monitor<'a> = &'a dyn Fn(Progress) -> ControlFlow<()>;

/// The error for work that its [`Monitor`] stopped.
#[derive(Debug)]
pub struct Cancelled;

impl fmt::Display for Cancelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("cancelled")
    }
}

impl std::error::Error for Cancelled {}

/// What all the passes over one pyramid have in common.
#[derive(Clone, Copy)]
pub struct Refiner<'a> {
    pub pyramid: &'a Pyramid,
    pub weight: Weight,
    pub confidence: Confidence,
    pub monitor: Monitor<'a>,
}

/// Counts the flows whose summaries or logs a pass has read, for its [`Monitor`].
struct Meter<'a> {
    monitor: Monitor<'a>,
    level: Level,
    done: u64,
    total: u64,
}

impl<'a> Meter<'a> {
    fn new(monitor: Monitor<'a>, level: Level, total: u64) -> Self {
        Self { monitor, level, done: 0, total }
    }

    fn advance(&mut self, flows: u64) -> Result<()> {
        self.advance_to(self.done + flows)
    }

    fn advance_to(&mut self, done: u64) -> Result<()> {
        self.done = done;
        let fraction = (done as f64 / self.total.max(1) as f64).min(1.0);
        match (self.monitor)(Progress { level: self.level, fraction }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Cancelled.into()),
        }
    }
}
