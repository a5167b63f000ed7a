//! Keeping a folder of summaries up to date with a folder of logs.
//!
//! A [`SyncJob`] locks the folder, and takes an [`Inventory`] of small [`record`]s. Then:
//!
//! 1. [`Retention`] deletes what is old, first so that it can free a full disk.
//! 2. [`parts`] writes a summary of each new log, and [`unread`] a marker for each that fails.
//! 3. [`repeats`] gives up the parts whose flows are proven to be in others.
//! 4. [`rollups`] merges the parts into hours, days, months and years.
//! 5. [`publish`] writes the catalog for the folder's readers.
//!
//! The catalog and the inventory are only caches: all state is in the summaries, and each is
//! written atomically. So a run may be killed at any point, and the next one goes on.

mod inventory;
#[cfg(test)]
mod ledger;
mod parts;
mod publish;
mod record;
mod repeats;
mod retention;
mod rollups;
mod unread;
mod verify;

pub use retention::Retention;
pub(super) use rollups::rollup_level;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::input::{Batch, Inputs, Options, READER_VERSION, Report, discover};
use crate::summary::{Dataset, Level, Settings};
use crate::text::display_path;

use super::catalog::{Catalog, Survey};
use super::loader::{InputEvent, Loader, SummaryMode};
use super::open::{Request, gather_allowing_none};
use super::watch::hash_of_stamps;
use inventory::Inventory;
use parts::Logs;
use record::DAY;

/// Which logs to summarise into which folder, and how.
pub struct SyncJob {
    pub logs: Vec<PathBuf>,
    pub folder: PathBuf,
    pub settings: Settings,
    pub options: Options,
}

/// What is particular to one run.
#[derive(Clone, Copy, Default)]
pub struct Run {
    /// The present time, in milliseconds.
    pub now: u64,
    pub retention: Retention,
    /// Whether every summary is read and checked.
    pub verifies: bool,
}

/// What one run did, or would do.
#[derive(Default)]
pub struct SyncOutcome {
    pub summarised: u64,
    pub rolled_up: u64,
    /// The files that retention deleted.
    pub deleted: Vec<PathBuf>,
    /// How many summaries were read and checked whole.
    pub verified: u64,
    /// How many summaries are damaged, and could not be made again.
    pub damaged: u64,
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
    pub fn run(&self, run: Run, progress: &mut dyn FnMut(u64, u64)) -> Result<SyncOutcome> {
        // A mistyped path should not leave a new folder behind.
        for path in &self.logs {
            fs::metadata(path).with_context(|| display_path(path))?;
        }
        let _lock = lock(&self.folder)?;
        let inputs = discover(&self.logs)?;
        let survey = Survey::of_files(&self.folder).with_context(|| display_path(&self.folder))?;
        let work_hash = self.work_hash(&inputs, run);
        if !run.verifies
            && let Some(report) = self.idle_report(work_hash, &survey)
        {
            return Ok(SyncOutcome { report, ..SyncOutcome::default() });
        }

        for path in survey.unfinished.iter().map(|path| self.folder.join(path)) {
            fs::remove_file(&path).with_context(|| display_path(&path))?;
        }
        let mut outcome =
            SyncOutcome { recurring: inputs.report.clone(), ..SyncOutcome::default() };
        let mut inventory = Inventory::take(&self.folder, survey)?;
        if run.verifies {
            outcome.verified = verify::check_all(&mut inventory);
        }
        let logs = Logs::find(inputs, &inventory, run.retention.keeps_size());
        run.retention.apply(&logs, &mut inventory, &mut outcome)?;
        parts::update(self, &logs, &mut inventory, &mut outcome, progress)?;
        repeats::resolve(&logs, &mut inventory)?;
        rollups::update(self, [Level::Hour, Level::Day], run.now, &mut inventory, &mut outcome)?;
        run.retention.apply(&logs, &mut inventory, &mut outcome)?;
        rollups::update(self, [Level::Month, Level::Year], run.now, &mut inventory, &mut outcome)?;
        run.retention.keep_size(&mut inventory, &mut outcome)?;
        if run.verifies {
            verify::restrict_access(&inventory)?;
        }
        drop(logs);

        outcome.damaged = inventory.report_damage(&mut outcome.recurring);
        publish::write(&inventory, work_hash, &outcome.recurring)?;
        outcome.report.merge(std::mem::take(&mut outcome.recurring));
        Ok(outcome)
    }

    /// What retention would delete now, and how many logs are new. Nothing is changed.
    pub fn dry_run(&self, retention: Retention) -> Result<SyncOutcome> {
        let inputs = discover(&self.logs)?;
        let mut survey = Survey::default();
        if self.folder.exists() {
            survey = Survey::of_files(&self.folder).with_context(|| display_path(&self.folder))?;
        }
        let mut outcome = SyncOutcome::default();
        let mut inventory = Inventory::take(&self.folder, survey)?.for_dry_run();
        let logs = Logs::find(inputs, &inventory, retention.keeps_size());
        retention.apply(&logs, &mut inventory, &mut outcome)?;
        retention.keep_size(&mut inventory, &mut outcome)?;
        outcome.summarised = logs.new.len() as u64;
        inventory.report_damage(&mut outcome.recurring);
        outcome.report.merge(std::mem::take(&mut outcome.recurring));
        Ok(outcome)
    }

    /// A hash of all that decides what a run has to do, apart from the summaries.
    fn work_hash(&self, inputs: &Inputs, run: Run) -> u64 {
        let roots: Vec<_> = self.logs.iter().map(|path| fs::canonicalize(path).ok()).collect();
        let release = (env!("CARGO_PKG_VERSION"), READER_VERSION);
        let reading = (self.options.read_settings(), self.options.strict);
        let limits = (run.now / DAY, run.retention.in_days());
        let choices = (release, roots, reading, &self.settings, limits, &inputs.report);
        let files = inputs.sources.iter().filter_map(|source| source.path.as_deref());
        xxh3_64_with_seed(format!("{choices:?}").as_bytes(), hash_of_stamps(files))
    }

    /// What the last run had to say, if nothing has changed since.
    fn idle_report(&self, work_hash: u64, survey: &Survey) -> Option<Report> {
        let idle = Catalog::open(&self.folder)?.idle_state()?;
        let is_idle =
            idle.hash == work_hash ^ survey.hash_of_files() && survey.unfinished.is_empty();
        is_idle.then_some(idle.report)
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

/// Builds one summary of `inputs`. `watch` sees the flows of any logs go by once.
fn summarise(
    inputs: &Inputs,
    settings: Settings,
    options: Options,
    watch: &mut dyn FnMut(&Batch),
) -> Result<Dataset> {
    let mode = SummaryMode::Merge;
    let weights = settings.weights.clone();
    let request = Request { options, period: None, weights, mode, passes: settings.passes };
    let mut loader = Loader::new(settings, mode, None);
    let mut is_first_pass = true;
    gather_allowing_none(inputs, &request, &mut |event| {
        match &event {
            InputEvent::Flows(batch) if is_first_pass => watch(batch),
            InputEvent::SecondPass => is_first_pass = false,
            _ => {}
        }
        loader.add(event)
    })?;
    Ok(loader.finish()?.dataset)
}
