//! The summary of a stream of flows: exact totals, and for each weight two samples.

mod builder;
mod cells;
mod dataset;
mod description;
mod draw;
mod order;

pub use builder::{Builder, Settings};
pub use cells::Cell;
pub use dataset::{Dataset, Loader};
pub use description::describe;

use crate::flow::{Flow, Totals, Weight};
use crate::sampling::Threshold;

#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub settings: Settings,
    pub totals: Totals,
    pub samples: Vec<Samples>,
}

impl Summary {
    pub fn samples(&self, weight: Weight) -> Option<&Samples> {
        self.samples.iter().find(|samples| samples.weight == weight)
    }
}

/// The two samples of one weight.
#[derive(Clone, Debug, PartialEq)]
pub struct Samples {
    pub weight: Weight,
    pub aware: Sample,
    pub baseline: Sample,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub threshold: Threshold,
    /// The threshold of the sample that this one was drawn from; 0 if it saw every flow.
    ///
    /// Cells, and heavy flows that weigh no more than this, are then estimates themselves.
    pub earlier_threshold: u128,
    /// Flows with the weight that each stands for.
    pub heavy: Vec<(Flow, u128)>,
    /// Flows that stand for τ each.
    pub light: Vec<Flow>,
    /// One or more ways to divide all the light weight into cells.
    pub cell_sets: Vec<Vec<Cell>>,
}

#[cfg(test)]
mod tests;
