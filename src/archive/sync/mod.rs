//! Keeping a folder of summaries up to date with a folder of logs.
//!
//! A [`SyncJob`] locks the folder and lists it as an [`Inventory`]. Then [`parts`] writes a summary
//! of each new log, [`rollups`] merges those into hours, days, months and years, and [`Retention`]
//! deletes old ones. Last, the folder gets a [`Catalog`] for its readers.
//!
//! The catalog is only a cache: all state is in the headers of the summaries, and each is written
//! atomically. So a run may be killed at any point, and the next one goes on.

mod inventory;
mod parts;
mod retention;
mod rollups;

pub use retention::Retention;
pub(super) use rollups::rollup_level;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::input::{Inputs, Options, READER_VERSION, Report, discover};
use crate::summary::{Dataset, Level, Settings};
use crate::text::display_path;

use super::loader::{Loader, SummaryMode};
use super::open::{Request, gather_allowing_none};

use super::catalog::{Catalog, IdleState, Survey};
use super::forest::Forest;
use super::watch::hash_of_stamps;
use inventory::Inventory;
use xxhash_rust::xxh3::xxh3_64_with_seed;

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
    /// The warnings that the next run would give too. They join `report` at the end of a run.
    recurring: Report,
}

/// The subfolder for the summaries of one level.
fn folder_of(level: Level) -> &'static str {
    match level {
        Level::Hour => "hours",
        Level::Day => "days",
        Level::Month => "months",
        Level::Year => "years",
        _ => "logs",
    }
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
        let _lock = lock(&self.folder)?;
        let inputs = discover(&self.logs)?;
        let work_hash = self.work_hash(&inputs, retention);
        if let Some(report) = self.idle_report(work_hash) {
            return Ok(SyncOutcome { report, ..SyncOutcome::default() });
        }

        let mut outcome =
            SyncOutcome { recurring: inputs.report.clone(), ..SyncOutcome::default() };
        let mut inventory = Inventory::read(&self.folder, &mut outcome.recurring)?;
        let logs = parts::find_logs(&inputs);
        parts::update(self, &logs, &mut inventory, &mut outcome, progress)?;
        rollups::update(self, [Level::Hour, Level::Day], &mut inventory, &mut outcome)?;
        outcome.deleted = retention.apply(&logs, &mut inventory)?;
        rollups::update(self, [Level::Month, Level::Year], &mut inventory, &mut outcome)?;
        self.write_catalog(&inventory, work_hash, &outcome.recurring)?;
        outcome.report.merge(std::mem::take(&mut outcome.recurring));
        Ok(outcome)
    }

    /// A hash of all that decides what a run has to do, apart from the summaries.
    fn work_hash(&self, inputs: &Inputs, retention: Retention) -> u64 {
        let roots: Vec<_> = self.logs.iter().map(|path| fs::canonicalize(path).ok()).collect();
        let release = (env!("CARGO_PKG_VERSION"), READER_VERSION);
        let reading = (self.options.read_settings(), self.options.strict);
        let choices = (release, roots, reading, &self.settings, retention.days(), &inputs.report);
        let files = inputs.sources.iter().filter_map(|source| source.path.as_deref());
        xxh3_64_with_seed(format!("{choices:?}").as_bytes(), hash_of_stamps(files))
    }

    /// What the last run had to say, if nothing has changed since.
    fn idle_report(&self, work_hash: u64) -> Option<Report> {
        let idle = Catalog::open(&self.folder)?.idle_state()?;
        let survey = Survey::of_files(&self.folder).ok()?;
        let is_idle =
            idle.hash == work_hash ^ survey.hash_of_files() && !survey.has_unfinished_files;
        is_idle.then_some(idle.report)
    }

    fn write_catalog(&self, inventory: &Inventory, work_hash: u64, report: &Report) -> Result<()> {
        let scratch = Catalog::prepare(&self.folder)?;
        let Ok(survey) = Survey::for_catalog(&self.folder, &scratch) else {
            // Some subfolder cannot be listed, which readers have to find out for themselves.
            return Catalog::write(&self.folder, &Forest::default(), None, None);
        };
        // What failed has to be tried again.
        let idle = (!report.has_losses()).then(|| IdleState {
            hash: work_hash ^ survey.hash_of_files(),
            report: report.clone(),
        });
        let has_only_summaries = survey.files.len() == inventory.file_count()
            && survey.files.iter().all(|(path, _)| inventory.has_file(&self.folder.join(path)));
        let files: Vec<_> = inventory.entries().map(|entry| &entry.file).collect();
        let forest = Forest::new(&files, None);
        Catalog::write(&self.folder, &forest, has_only_summaries.then_some(survey), idle)
    }
}

/// Waits for the lock on `folder`. The system releases it when the process ends, however it ends.
fn lock(folder: &Path) -> Result<File> {
    let lock = || {
        fs::create_dir_all(folder)?;
        let lock = File::options().append(true).create(true).open(folder.join(".lock"))?;
        lock.lock().map(|()| lock)
    };
    lock().with_context(|| format!("cannot use the folder {}", display_path(folder)))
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
    Ok(loader.finish()?.dataset)
}
