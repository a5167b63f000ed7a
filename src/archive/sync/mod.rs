//! Keeping a folder of summaries up to date with a folder of logs.
//!
//! The folder has no index to go stale: all state is in the metas of its summaries, and each
//! is written atomically. So a run may be killed at any point, and the next one goes on.

mod catalog;
mod parts;
mod retention;
mod rollups;

pub use retention::Retention;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::input::{Inputs, Options, Report, discover};
use crate::summary::{Dataset, Settings};
use crate::text::display_path;

use super::loader::{Loader, SummaryMode};
use super::open::{Request, gather_any};

use catalog::Catalog;

pub struct Job {
    pub logs: Vec<PathBuf>,
    pub folder: PathBuf,
    pub settings: Settings,
    pub options: Options,
}

/// What one run did.
#[derive(Default)]
pub struct Outcome {
    pub summarised: u64,
    pub rolled_up: u64,
    pub deleted: u64,
    pub report: Report,
}

impl Job {
    /// Waits for any other run on the same folder. `progress` is told how many of how many
    /// new logs are done.
    pub fn run(&self, retention: Retention, progress: &mut dyn FnMut(u64, u64)) -> Result<Outcome> {
        // A mistyped path should not leave a new folder behind.
        self.logs.iter().try_for_each(|path| {
            fs::metadata(path).map(drop).with_context(|| display_path(path))
        })?;
        let mut outcome = Outcome::default();
        let mut catalog = Catalog::lock(&self.folder, &mut outcome.report)?;
        let inputs = discover(&self.logs)?;
        outcome.report.merge(inputs.report.clone());
        let logs = parts::find(&inputs);
        parts::update(self, &logs, &mut catalog, &mut outcome, progress)?;
        rollups::update(self, &mut catalog, &mut outcome)?;
        outcome.deleted = retention.apply(&logs, &mut catalog)?;
        Ok(outcome)
    }
}

/// One summary of `inputs`.
fn build(inputs: &Inputs, settings: Settings, options: Options) -> Result<Dataset> {
    let (weights, passes) = (settings.weights.clone(), settings.passes);
    let request = Request { options, period: None, weights, mode: SummaryMode::Merge, passes };
    let mut loader = Loader::new(settings, SummaryMode::Merge, None);
    gather_any(inputs, &request, &mut |piece| loader.add(piece))?;
    loader.finish()
}
