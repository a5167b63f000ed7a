//! The summary of a stream of flows: exact totals, and for each weight two samples.
//!
//! A [`Builder`] turns flows into a [`Summary`], as its [`Settings`] say. The summary has a
//! [`SamplePair`] for each weight: an aware [`FlowSample`], spread evenly over a [`Structure`], and
//! a baseline that ignores structure. A sample has heavy flows, light flows, and [`Cell`]s, which
//! are subtotals of the light weight.
//!
//! A [`Dataset`] is summaries of disjoint traffic that are queried together, with a
//! [`LogFingerprint`] of each log behind them. [`mod@format`] stores one summary in a file, whose
//! header is a [`SummaryMeta`].

mod build;
mod cells;
mod dataset;
mod fingerprint;
pub mod format;
mod hierarchy;
mod settings;
mod structure;

pub use build::{Builder, PairTable, check_memory};
pub use cells::Cell;
pub use dataset::Dataset;
pub use fingerprint::{HEAD_FLOWS, LogFile, LogFingerprint, LogLocation, Stamp};
pub use settings::{SampleKey, Settings};
pub use structure::Structure;

use std::sync::Arc;

use anyhow::{Context, Result};

use crate::flow::{Flow, Totals, Weight};
use crate::sampling::{Threshold, VarOptSample};
use crate::text::advice;

/// A sample has at most this many sets of cells.
pub const CELL_SETS: usize = 3;

/// Exact totals, with samples and cells for each weight.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub settings: Settings,
    pub totals: Totals,
    /// The samples that were built in memory. The method of this name also finds those of a file.
    pub samples: Vec<SamplePair>,
    /// The samples that came from a file, each decoded on first use.
    lazy_samples: Vec<Arc<format::LazySamples>>,
}

impl Summary {
    pub fn new(settings: Settings, totals: Totals, samples: Vec<SamplePair>) -> Self {
        Self { settings, totals, samples, lazy_samples: Vec::new() }
    }

    /// Whether the summary has samples of `weight`.
    pub fn has(&self, weight: Weight) -> bool {
        self.samples.iter().any(|samples| samples.weight == weight)
            || self.lazy_samples.iter().any(|lazy| lazy.weight() == weight)
    }

    /// Whether asking for the samples of `weight` would first have to decode them.
    fn needs_decoding(&self, weight: Weight) -> bool {
        self.lazy_samples.iter().any(|lazy| lazy.weight() == weight && !lazy.is_decoded())
    }

    /// The samples of `weight`; fails if there are none, or if they cannot be decoded.
    pub fn samples(&self, weight: Weight) -> Result<&SamplePair> {
        if let Some(lazy) = self.lazy_samples.iter().find(|lazy| lazy.weight() == weight) {
            return lazy.samples(&self.totals);
        }
        self.samples.iter().find(|samples| samples.weight == weight).with_context(|| {
            let kept: Vec<_> = self.settings.weights.iter().map(|weight| weight.name()).collect();
            advice::weight_not_summarised(weight.name(), &kept)
        })
    }

    /// The samples of every weight that the summary has.
    pub fn all_samples(&self) -> Result<Vec<&SamplePair>> {
        let weights = self.settings.weights.iter().filter(|weight| self.has(**weight));
        weights.map(|weight| self.samples(*weight)).collect()
    }
}

/// All that a summary file holds besides its samples.
#[derive(Clone, Debug)]
pub struct SummaryMeta {
    pub settings: Settings,
    pub totals: Totals,
    pub logs: Vec<LogFingerprint>,
    pub report: crate::input::Report,
}

/// The two samples of one weight.
#[derive(Clone, Debug, PartialEq)]
pub struct SamplePair {
    pub weight: Weight,
    /// The sample that is spread evenly over the structure.
    pub aware: Arc<FlowSample>,
    /// A sample that ignores structure, for comparison.
    pub baseline: Option<Arc<FlowSample>>,
}

/// A VarOpt sample of flows, with threshold τ.
#[derive(Clone, Debug, PartialEq)]
pub struct FlowSample {
    pub threshold: Threshold,
    /// The threshold of the sample that this one was drawn from; 0 if it saw every flow.
    ///
    /// If it is not 0, the cells and the adjusted weights of heavy flows are estimates too.
    pub prior_threshold: u128,
    /// The flows at or above τ, with their adjusted weights.
    pub heavy: Vec<(Flow, u128)>,
    /// The sampled flows below τ. The adjusted weight of each is τ.
    pub light: Vec<Flow>,
    /// One or more ways to divide all the light weight into cells.
    pub cell_sets: Vec<Vec<Cell>>,
}

impl FlowSample {
    /// A sample that saw every flow, and has all its light weight in one cell.
    pub fn without_cells(VarOptSample { threshold, heavy, light }: VarOptSample<Flow>) -> Self {
        let cell_sets = Cell::root_only(threshold);
        Self { threshold, prior_threshold: 0, heavy, light, cell_sets }.sorted()
    }

    pub fn flows(&self) -> impl Iterator<Item = &Flow> {
        self.heavy.iter().map(|(flow, _)| flow).chain(&self.light)
    }

    /// The largest threshold of any sampling stage. No flow that was left out weighs more.
    pub fn max_threshold(&self) -> u128 {
        self.threshold.times(1).max(self.prior_threshold)
    }

    /// Sorts the flows as a summary file does, by source first. Queries rely on that order.
    fn sorted(mut self) -> Self {
        self.heavy.sort_unstable();
        self.light.sort_unstable();
        self
    }
}

#[cfg(test)]
mod tests;
