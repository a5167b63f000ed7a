//! The summary of a stream of flows: exact totals, and for each weight two samples.
//!
//! A [`Builder`] turns flows into a [`Summary`], as its [`Settings`] say. The summary has a
//! [`SamplePair`] for each weight: an aware [`FlowSample`], spread evenly over a [`Structure`], and
//! a baseline that ignores structure. A sample has heavy flows, light flows, and [`Cell`]s, which
//! are sums of the light weight. The summary's [`subtotals`] are exact sums by link and by time.
//!
//! A [`Dataset`] is summaries of disjoint traffic that are queried together, with a
//! [`LogFingerprint`] of each log behind them, and the [`Gaps`] in their [`Coverage`].
//! [`mod@format`] stores one summary in a file. A
//! summary's [`Level`] says how much traffic it stands for.

mod build;
mod cells;
mod coverage;
mod dataset;
mod fingerprint;
pub mod format;
mod hierarchy;
mod lazy;
mod level;
mod sample;
mod settings;
mod structure;
pub mod subtotals;

pub use build::{Builder, PairTable, check_memory, check_room};
pub use cells::{Cell, Misplaced};
pub use coverage::{Coverage, Gap, Gaps, LogTime};
pub use dataset::Dataset;
pub use fingerprint::{
    HEAD_FLOWS, Link, LinkKind, LogFile, LogFingerprint, Sketch, Stamp, TAIL_FLOWS, around_mean,
    fewer_periods,
};
pub use level::Level;
pub use sample::{Counted, EveryFlow, FlowPredicate, FlowSample, SamplePair};
pub use settings::{SampleKey, Settings};
pub use structure::Structure;

use std::sync::Arc;

use anyhow::{Context, Result};

use crate::flow::{Totals, Weight};
use crate::text::advice;

use lazy::LazySamples;
use subtotals::LazySubtotals;

/// A sample has at most this many sets of cells: by pair, by source and by destination.
pub const CELL_SETS: usize = 3;

/// Exact totals, with samples and cells for each weight.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub settings: Settings,
    pub totals: Totals,
    pub level: Level,
    /// The samples that were built in memory. The method of this name also finds those of a file.
    pub samples: Vec<SamplePair>,
    pub subtotals: LazySubtotals,
    /// The samples that came from a file, each decoded on first use.
    lazy_samples: Vec<Arc<LazySamples>>,
}

impl Summary {
    pub fn new(settings: Settings, totals: Totals, samples: Vec<SamplePair>) -> Self {
        let subtotals = LazySubtotals::default();
        Self {
            settings,
            totals,
            level: Level::Summary,
            samples,
            subtotals,
            lazy_samples: Vec::new(),
        }
    }

    /// A summary whose samples of each weight come from `load`, when they are first needed.
    pub fn lazy(
        settings: Settings,
        totals: Totals,
        level: Level,
        load: impl Fn(Weight) -> Result<SamplePair> + Send + Sync + 'static,
    ) -> Self {
        let load: lazy::Load = Arc::new(load);
        let lazy = |weight: &Weight| Arc::new(LazySamples::new(*weight, load.clone()));
        let lazy_samples = settings.weights.iter().map(lazy).collect();
        Self { level, lazy_samples, ..Self::new(settings, totals, Vec::new()) }
    }

    pub fn with_subtotals(self, subtotals: LazySubtotals) -> Self {
        Self { subtotals, ..self }
    }

    /// Adds this summary's subtotals to `counter`, or else its flows if it has them all. Returns
    /// false if it can do neither.
    pub fn count_into(&self, counter: &mut subtotals::Counter) -> bool {
        if let Some(subtotals) = self.subtotals.get() {
            counter.add_part(subtotals);
            return true;
        }
        let samples = self.all_samples().unwrap_or_default();
        let Some(complete) = samples.iter().find(|pair| self.is_all_in(pair)) else { return false };
        counter.add_flows(&Vec::from_iter(complete.aware.flows().copied()));
        true
    }

    /// Whether `pair` has every flow of this summary, even those that have none of its weight.
    fn is_all_in(&self, pair: &SamplePair) -> bool {
        self.settings.key == SampleKey::Flow
            && pair.aware.flows().count() as u64 == self.totals.flows
    }

    /// Gives up the samples of any other weight.
    pub fn keep_only(&mut self, weights: &[Weight]) {
        self.samples.retain(|samples| weights.contains(&samples.weight));
        self.lazy_samples.retain(|lazy| weights.contains(&lazy.weight));
    }

    /// Whether the summary has samples of `weight`.
    pub fn has(&self, weight: Weight) -> bool {
        self.samples.iter().any(|samples| samples.weight == weight)
            || self.lazy_samples.iter().any(|lazy| lazy.weight == weight)
    }

    /// Whether asking for the samples of `weight` would first have to decode them.
    fn needs_decoding(&self, weight: Weight) -> bool {
        self.lazy_samples.iter().any(|lazy| lazy.weight == weight && !lazy.is_loaded())
    }

    /// The samples of `weight`; fails if there are none, or if they cannot be decoded.
    pub fn samples(&self, weight: Weight) -> Result<&SamplePair> {
        if let Some(lazy) = self.lazy_samples.iter().find(|lazy| lazy.weight == weight) {
            return lazy.samples();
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

/// What decides how one summary stands to others: its settings, its totals and its logs.
#[derive(Clone, Debug)]
pub struct SummaryMeta {
    pub settings: Settings,
    pub totals: Totals,
    pub logs: Vec<Arc<LogFingerprint>>,
}

#[cfg(test)]
mod tests;
