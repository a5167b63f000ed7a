//! The compute job: a [`ComputeTask`] updates results from its [`Inputs`] and a view state, and
//! sends exactly one [`ComputeEvent`], even if it is cancelled.

use std::sync::Arc;

use jiff::tz::TimeZone;
use ratatui::layout::Size;

use crate::estimate::{Confidence, Lens};
use crate::flow::Weight;
use crate::names::{Namer, Names};
use crate::summary::Dataset;
use crate::tui::jobs::{JobContext, JobEvent};
use crate::tui::view_state::ViewState;
use crate::tui::views::Cursors;

use super::Results;

/// Everything besides the view state that results are computed from.
#[derive(Clone)]
pub struct Inputs {
    pub dataset: Arc<Dataset>,
    /// Other data to compare against.
    pub against: Option<Arc<Dataset>>,
    pub confidence: Confidence,
    pub zone: TimeZone,
    pub names: Arc<Names>,
    pub screen: Size,
    /// What has been refined of each weight.
    pub lenses: [Lens; Weight::ALL.len()],
}

impl Inputs {
    pub fn lens(&self, weight: Weight) -> &Lens {
        &self.lenses[weight as usize]
    }

    pub fn namer(&self) -> Namer<'_> {
        Namer { names: &self.names, exported: &self.dataset.report.interface_names }
    }
}

pub struct ComputeTask {
    pub inputs: Inputs,
    pub view: ViewState,
    /// Earlier results for the same data, whose caches are reused.
    pub results: Results,
}

pub enum ComputeEvent {
    /// The new results, and the view's cursors clamped to their rows.
    Computed { results: Box<Results>, cursors: Cursors },
    /// The job failed or was cancelled; holds the reason.
    Failed(String),
}

impl ComputeTask {
    pub fn run(mut self, context: &JobContext) {
        let event = match self.results.update(&self.inputs, &mut self.view, context) {
            Ok(()) => ComputeEvent::Computed {
                results: Box::new(self.results),
                cursors: self.view.cursors,
            },
            Err(error) => ComputeEvent::Failed(format!("{error:#}")),
        };
        context.send(JobEvent::Compute(event));
    }
}
