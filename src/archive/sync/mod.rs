//! Keeping a folder of summaries up to date with a folder of logs.
//!
//! A [`SyncJob`] locks the folder and lists it as a [`Catalog`]. Then [`parts`] writes a summary of
//! each new log, [`rollups`] merges those into hours and days, and [`Retention`] deletes old ones.
//!
//! The folder has no index to go stale: all state is in the headers of its summaries, and each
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
use super::open::{Request, gather_allowing_none};

use catalog::Catalog;

/// Which logs to summarise into which folder, and how.
pub struct SyncJob {
    pub logs: Vec<PathBuf>,
    pub folder: PathBuf,
    pub settings: Settings,
    pub options: Options,
}

/// What one run did.
#[derive(Default)]
pub struct SyncOutcome {
    pub summarised: u64,
    pub rolled_up: u64,
    pub deleted: u64,
    pub report: Report,
}

impl SyncJob {
    /// Brings the folder up to date, after waiting for any other run on it. `progress` is called
    /// with the number of new logs that are done, and their total.
    pub fn run(
        &self,
        retention: Retention,
        progress: &mut dyn FnMut(u64, u64),
    ) -> Result<SyncOutcome> {
        // A mistyped path should not leave a new folder behind.
        for path in &self.logs {
            fs::metadata(path).with_context(|| display_path(path))?;
        }
        let mut outcome = SyncOutcome::default();
        let mut catalog = Catalog::lock(&self.folder, &mut outcome.report)?;
        let inputs = discover(&self.logs)?;
        outcome.report.merge(inputs.report.clone());
        let logs = parts::find_logs(&inputs);
        parts::update(self, &logs, &mut catalog, &mut outcome, progress)?;
        rollups::update(self, &mut catalog, &mut outcome)?;
        outcome.deleted = retention.apply(&logs, &mut catalog)?;
        Ok(outcome)
    }
}

/// Builds one summary of `inputs`.
fn summarise(inputs: &Inputs, settings: Settings, options: Options) -> Result<Dataset> {
    let request = Request {
        options,
        period: None,
        weights: settings.weights.clone(),
        mode: SummaryMode::Merge,
        passes: settings.passes,
    };
    let mut loader = Loader::new(settings, SummaryMode::Merge, None);
    gather_allowing_none(inputs, &request, &mut |event| loader.add(event))?;
    loader.finish()
}
