//! Computing the numbers on screen in the background.
//!
//! A key changes the view state at once, which makes the [`Results`] stale. The [`Scheduler`]
//! records how stale ([`Staleness`]), and starts one [`ComputeTask`] at a time. The task updates a
//! copy of the results, reusing what their caches still hold, and ends with a [`ComputeEvent`].
//! That event is used only if the [`Generation`] has not moved on in the meantime.

mod cache;
mod hold;
mod job;
mod results;

pub use hold::matrix_bands as hold_matrix_bands;
pub use job::{ComputeEvent, ComputeTask, Inputs};
pub use results::Results;

use super::jobs::{Job, JobHandle, JobId};

/// What has changed since the results were computed, the mildest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Staleness {
    /// New data arrived. The results still match the view, and can be shown.
    Data,
    /// A cursor moved. Its own list is valid; the panes that depend on it are not.
    Cursor,
    /// The view changed, so no pane is valid.
    View,
}

/// Counts the changes to what results are computed from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Generation {
    /// Advances when the view state or the screen's size changes. Caches stay valid.
    pub view: u64,
    /// Advances when every cache becomes invalid, as when the dataset is replaced.
    pub data: u64,
}

/// Decides when a compute job starts, and whether its outcome is still wanted.
#[derive(Default)]
pub struct Scheduler {
    staleness: Option<Staleness>,
    current: Generation,
    /// The generation that the explorer's results were computed for.
    computed: Generation,
    /// A cancelled job stays here until it ends, so that a held key cannot pile up threads.
    running: Option<RunningJob>,
}

struct RunningJob {
    handle: JobHandle,
    generation: Generation,
}

impl Scheduler {
    /// How stale the results are; `None` if they are up to date.
    pub fn staleness(&self) -> Option<Staleness> {
        self.staleness
    }

    /// Records a change, and cancels the job that it makes obsolete.
    pub fn invalidate(&mut self, change: Staleness) {
        self.staleness = self.staleness.max(Some(change));
        match change {
            Staleness::Data => self.current.data += 1,
            Staleness::Cursor | Staleness::View => self.current.view += 1,
        }
        if let Some(job) = &self.running {
            job.handle.cancel();
        }
    }

    /// Has the next job start without caches.
    pub fn discard_caches(&mut self) {
        self.current.data += 1;
    }

    /// Whether the results are stale and no job is running.
    pub fn needs_job(&self) -> bool {
        self.staleness.is_some() && self.running.is_none()
    }

    /// Whether the caches in the explorer's results were filled from the current dataset.
    pub fn caches_are_valid(&self) -> bool {
        self.computed.data == self.current.data
    }

    /// Makes `task` the running job, for the current generation.
    pub fn start(&mut self, task: ComputeTask) -> Job<ComputeTask> {
        let (job, handle) = Job::new(task);
        self.running = Some(RunningJob { handle, generation: self.current });
        job
    }

    /// Records that job `id` has ended, and returns whether it ran for the current generation.
    pub fn finish(&mut self, id: JobId) -> bool {
        let job = self.running.take_if(|job| job.handle.id() == id);
        job.is_some_and(|job| job.generation == self.current)
    }

    /// Records that the explorer has results for the current generation.
    pub fn mark_computed(&mut self) {
        self.staleness = None;
        self.computed = self.current;
    }

    /// Records that the explorer went back to the view that its old results are for.
    pub fn mark_reverted(&mut self) {
        self.staleness = None;
        self.current.view += 1;
    }
}
