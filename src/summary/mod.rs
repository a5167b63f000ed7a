//! The summary of a stream of flows: exact totals, and for each weight two samples.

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
pub use fingerprint::{HEAD_FLOWS, LogFile, LogFingerprint, Stamp};
pub use settings::{SampleKey, Settings};
pub use structure::Structure;

use std::sync::Arc;

use anyhow::{Context, Result};

use crate::flow::{Flow, Totals, Weight};
use crate::sampling::{Threshold, VarOptSample};
use crate::text::advice;

/// A sample has at most this many sets of cells.
pub const CELL_SETS: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub settings: Settings,
    pub totals: Totals,
    pub samples: Vec<SamplePair>,
    /// Those of further weights, as a file has them.
    packed: Vec<Arc<format::Packed>>,
}

impl Summary {
    pub fn new(settings: Settings, totals: Totals, samples: Vec<SamplePair>) -> Self {
        Self { settings, totals, samples, packed: Vec::new() }
    }

    pub fn has(&self, weight: Weight) -> bool {
        self.samples.iter().any(|samples| samples.weight == weight)
            || self.packed.iter().any(|packed| packed.weight() == weight)
    }

    /// Whether asking for these samples would first have to decode them.
    fn is_packed(&self, weight: Weight) -> bool {
        self.packed.iter().any(|packed| packed.weight() == weight && !packed.is_decoded())
    }

    pub fn samples(&self, weight: Weight) -> Result<&SamplePair> {
        if let Some(packed) = self.packed.iter().find(|packed| packed.weight() == weight) {
            return packed.samples(&self.totals);
        }
        self.samples.iter().find(|samples| samples.weight == weight).with_context(|| {
            let kept: Vec<_> = self.settings.weights.iter().map(|weight| weight.name()).collect();
            advice::weight_not_summarised(weight.name(), &kept)
        })
    }

    /// Those of every weight that it has.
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
    pub aware: Arc<FlowSample>,
    pub baseline: Option<Arc<FlowSample>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FlowSample {
    pub threshold: Threshold,
    /// The threshold of the sample that this one was drawn from; 0 if it saw every flow.
    ///
    /// Cells, and heavy flows that stand for more than themselves, are then estimates too.
    pub earlier_threshold: u128,
    /// Flows with the weight that each stands for.
    pub heavy: Vec<(Flow, u128)>,
    /// Flows that stand for τ each.
    pub light: Vec<Flow>,
    /// One or more ways to divide all the light weight into cells.
    pub cell_sets: Vec<Vec<Cell>>,
}

impl FlowSample {
    /// A sample that saw every flow, and has all its light weight in one cell.
    pub fn without_cells(VarOptSample { threshold, heavy, light }: VarOptSample<Flow>) -> Self {
        let cell_sets = Cell::root_only(threshold);
        Self { threshold, earlier_threshold: 0, heavy, light, cell_sets }.sorted()
    }

    pub fn flows(&self) -> impl Iterator<Item = &Flow> {
        self.heavy.iter().map(|(flow, _)| flow).chain(&self.light)
    }

    /// No flow that was left out, at any stage, weighs more than this.
    pub fn coarsest(&self) -> u128 {
        self.threshold.times(1).max(self.earlier_threshold)
    }

    /// In the order of a summary file, which is by source first. Queries rely on that.
    fn sorted(mut self) -> Self {
        self.heavy.sort_unstable();
        self.light.sort_unstable();
        self
    }
}

#[cfg(test)]
mod tests;
