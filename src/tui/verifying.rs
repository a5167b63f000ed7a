//! Counting a query exactly in the background, from the logs behind the summary.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::filter::{ExactTotals, Filter};
use crate::input::Deliver;
use crate::summary::Dataset;

use super::tell::Tell;

const PROGRESS_EVERY: Duration = Duration::from_millis(100);

/// Delivers exactly the flows that a dataset answers for, or says why it cannot.
pub type Rescan = Arc<dyn Fn(&Dataset, Deliver) -> Result<()> + Send + Sync>;

#[derive(Debug, PartialEq)]
pub struct Job {
    /// Tells its findings from those of a scan that was given up.
    pub ticket: u64,
    pub query: Filter,
    pub dataset: Dataset,
}

pub struct Finding {
    pub ticket: u64,
    pub stage: Stage,
}

pub enum Stage {
    /// This part of the flows has been read.
    Reached(f64),
    Counted(ExactTotals),
    Failed(String),
}

pub struct Verifier<T> {
    rescan: Rescan,
    tell: T,
    /// The ticket of the scan in hand, and the flag that stops it.
    running: Option<(u64, Arc<AtomicBool>)>,
}

impl<T: Tell<Finding>> Verifier<T> {
    pub fn new(rescan: Rescan, tell: T) -> Self {
        Self { rescan, tell, running: None }
    }

    pub fn start(&mut self, job: Job) {
        self.stop_unless(None);
        let (_, stopped) = self.running.insert((job.ticket, Arc::default())).clone();
        let (rescan, tell) = (self.rescan.clone(), self.tell.clone());
        thread::spawn(move || {
            job.run(&rescan, &stopped, |finding| _ = tell(finding));
        });
    }

    pub fn stop_unless(&mut self, wanted: Option<u64>) {
        if let Some((_, stopped)) = self.running.take_if(|(ticket, _)| Some(*ticket) != wanted) {
            stopped.store(true, Ordering::Relaxed);
        }
    }
}

impl Job {
    pub fn run(&self, rescan: &Rescan, stopped: &AtomicBool, mut tell: impl FnMut(Finding)) {
        let mut tell = |stage| tell(Finding { ticket: self.ticket, stage });
        let (mut sums, mut seen, mut told) = (ExactTotals::default(), 0, Instant::now());
        let outcome = rescan(&self.dataset, &mut |batch| {
            ensure!(!stopped.load(Ordering::Relaxed), "cancelled");
            self.query.count(&batch.flows, &mut sums);
            seen += batch.flows.len();
            if told.elapsed() >= PROGRESS_EVERY {
                tell(Stage::Reached(seen as f64 / self.dataset.totals.flows.max(1) as f64));
                told = Instant::now();
            }
            Ok(())
        });
        tell(match outcome {
            Ok(()) => Stage::Counted(sums),
            Err(error) => Stage::Failed(format!("{error:#}")),
        });
    }
}
