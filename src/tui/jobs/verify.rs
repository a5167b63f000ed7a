//! The verify job, which counts a query exactly from the logs behind the summary.
//!
//! A [`VerifyTask`] scans the logs  and sends [`VerifyEvent`]s. [`Verification`]
//! is the app's side: it owns the running job, and keeps the totals that have been counted.

use crate::archive::Pyramid;
use crate::filter::{ExactTotals, Filter};
use crate::refine::exact;

use super::{Job, JobContext, JobEvent, JobHandle, JobId};

pub enum VerifyEvent {
    /// The fraction of the flows that has been read.
    Progress(f64),
    Counted(ExactTotals),
    Failed(String),
}

pub struct VerifyTask {
    query: Filter,
    pyramid: Pyramid,
}

impl VerifyTask {
    pub fn run(&self, context: &JobContext) {
        let send = |event| context.send(JobEvent::Verify(event));
        let monitor =
            &context.monitor(|progress| JobEvent::Verify(VerifyEvent::Progress(progress.fraction)));
        let mut totals = [ExactTotals::default()];
        match exact::count(&self.pyramid, std::slice::from_ref(&self.query), monitor, &mut totals) {
            Ok(()) => send(VerifyEvent::Counted(totals[0])),
            Err(error) => send(VerifyEvent::Failed(exact::reason(&error))),
        }
    }
}

/// The query that is being counted, and the exact totals that hold for the data on screen.
#[derive(Default)]
pub struct Verification {
    running: Option<RunningScan>,
    /// Totals are looked up by query at each frame, so that none is shown against another query.
    counted: Vec<(Filter, ExactTotals)>,
}

struct RunningScan {
    handle: JobHandle,
    query: Filter,
    progress: f64,
}

impl Verification {
    /// The id of the only job whose events are wanted.
    pub fn running_job(&self) -> Option<JobId> {
        self.running.as_ref().map(|scan| scan.handle.id())
    }

    /// The fraction of the flows that the running job has read.
    pub fn progress(&self) -> Option<f64> {
        self.running.as_ref().map(|scan| scan.progress.min(1.0))
    }

    pub fn has_totals(&self) -> bool {
        !self.counted.is_empty()
    }

    pub fn totals(&self, query: &Filter) -> Option<&ExactTotals> {
        self.counted.iter().find(|(counted, _)| counted == query).map(|(_, totals)| totals)
    }

    /// Returns a job that counts `query`, unless one is running. Cancels a job for another query.
    pub fn start(&mut self, query: Filter, pyramid: &Pyramid) -> Option<Job<VerifyTask>> {
        if self.running.as_ref().is_some_and(|scan| scan.query == query) {
            return None;
        }

        let (job, handle) = Job::new(VerifyTask { query: query.clone(), pyramid: pyramid.clone() });
        self.running = Some(RunningScan { handle, query, progress: 0.0 });
        Some(job)
    }

    /// Records an event of job `id`. Returns the outcome if the event ends the running job.
    pub fn handle_event(&mut self, id: JobId, event: VerifyEvent) -> Option<Result<(), String>> {
        let mut scan = self.running.take_if(|scan| scan.handle.id() == id)?;
        match event {
            VerifyEvent::Progress(fraction) => {
                scan.progress = fraction;
                self.running = Some(scan);
                None
            }
            VerifyEvent::Counted(totals) => {
                self.counted.push((scan.query, totals));
                Some(Ok(()))
            }
            VerifyEvent::Failed(reason) => Some(Err(reason)),
        }
    }

    pub fn cancel(&mut self) {
        self.running = None;
    }

    /// Discards everything, because the data has changed. Returns a notice if anything was lost.
    pub fn reset(&mut self) -> Option<&'static str> {
        let old = std::mem::take(self);
        if old.running.is_some() {
            Some("the data changed while it was being verified; v starts again")
        } else if old.has_totals() {
            Some("the data has changed since it was verified")
        } else {
            None
        }
    }
}
