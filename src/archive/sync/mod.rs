//! Keeping a folder of summaries up to date with a folder of logs.
//!
//! The folder has no index to go stale: all state is in the metas of its summaries, and each
//! is written atomically. So a run may be killed at any point, and the next one goes on.

mod parts;
mod retention;
mod rollups;
mod shelf;

pub use retention::Retention;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::input::{Inputs, Options, Report, discover, shown};
use crate::summary::{Dataset, Loader, Saved, Settings};

use super::gather::{Request, gather_any};
use shelf::Shelf;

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
        self.logs
            .iter()
            .try_for_each(|path| fs::metadata(path).map(drop).with_context(|| shown(path)))?;
        let mut outcome = Outcome::default();
        let mut shelf = Shelf::lock(&self.folder, &mut outcome.report)?;
        let inputs = discover(&self.logs)?;
        outcome.report.merge(inputs.report.clone());
        let logs = parts::find(&inputs);
        parts::update(self, &logs, &mut shelf, &mut outcome, progress)?;
        rollups::update(self, &mut shelf, &mut outcome)?;
        outcome.deleted = retention.apply(&logs, &mut shelf)?;
        Ok(outcome)
    }
}

/// One summary of `inputs`.
fn build(inputs: &Inputs, settings: Settings, options: Options) -> Result<Dataset> {
    let (weights, passes) = (settings.weights.clone(), settings.passes);
    let request = Request { options, period: None, weights, saved: Saved::Merge, passes };
    let mut loader = Loader::new(settings, Saved::Merge, None);
    gather_any(inputs, &request, &mut |piece| loader.add(piece))?;
    loader.finish()
}
