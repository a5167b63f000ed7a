//! The protocol of background jobs: [`load`], [`refine`], [`verify`] and
//! [`compute`](super::compute).
//!
//! [`Job::new`] wraps a task, which is plain data, and gives it a [`JobId`] and a [`CancelFlag`].
//! Whoever wants the outcome keeps the [`JobHandle`], and the event loop spawns the [`Job`]. On its
//! thread, the task has a [`JobContext`], through which it polls the flag and sends any number of
//! [`JobEvent`]s to the event loop's channel.
//!
//! Dropping a handle cancels its job. Events may already be in the channel by then, so each
//! carries its job's id, and the receiver ignores those that match no handle it holds.

pub mod load;
pub mod refine;
pub mod verify;

use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};
use std::{fmt, thread};

use anyhow::{Result, ensure};

use crate::refine::Progress;

use super::compute::ComputeEvent;
use super::{Event, EventSender};

use load::LoadEvent;
use refine::RefineEvent;
use verify::VerifyEvent;

/// The least time between two progress events of a job, since each causes a frame.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// Identifies a job among all that this process starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobId(u64);

/// What a job reports to the event loop.
pub enum JobEvent {
    Load(LoadEvent),
    Compute(ComputeEvent),
    Refine(RefineEvent),
    Verify(VerifyEvent),
}

/// Asks a job to stop. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct CancelFlag(Arc<AtomicBool>);

impl CancelFlag {
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A task that is ready to run in the background.
pub struct Job<T> {
    pub id: JobId,
    cancel: CancelFlag,
    pub task: T,
}

impl<T> fmt::Debug for Job<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id.fmt(f)
    }
}

impl<T> PartialEq for Job<T> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<T> Job<T> {
    /// Makes a job of `task`, and the handle that keeps it from being cancelled.
    pub fn new(task: T) -> (Self, JobHandle) {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let id = JobId(NEXT_ID.fetch_add(1, Ordering::Relaxed));
        let cancel = CancelFlag::default();
        let handle = JobHandle { id, cancel: cancel.clone() };
        (Self { id, cancel, task }, handle)
    }

    /// Makes the context in which the task runs.
    pub fn context(&self, events: &EventSender) -> JobContext {
        JobContext { id: self.id, cancel: self.cancel.clone(), events: events.clone() }
    }

    /// Passes the task to `run` on a new thread, which is never joined.
    pub fn spawn(self, events: &EventSender, run: impl FnOnce(T, &JobContext) + Send + 'static)
    where
        T: Send + 'static,
    {
        let context = self.context(events);
        thread::spawn(move || run(self.task, &context));
    }
}

/// The owner's side of a job. Dropping it cancels the job.
pub struct JobHandle {
    id: JobId,
    cancel: CancelFlag,
}

impl JobHandle {
    pub fn id(&self) -> JobId {
        self.id
    }

    /// Cancels the job, for an owner that still waits for its last event.
    pub fn cancel(&self) {
        self.cancel.set();
    }
}

impl Drop for JobHandle {
    fn drop(&mut self) {
        self.cancel();
    }
}

/// The running task's side of a job.
#[derive(Clone)]
pub struct JobContext {
    pub id: JobId,
    pub cancel: CancelFlag,
    pub events: EventSender,
}

impl JobContext {
    pub fn send(&self, event: JobEvent) {
        // The channel closes only when the explorer ends, and that cancels every job.
        let _ = self.events.send(Event::Job(self.id, event));
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancel.is_set()
    }

    /// A monitor for a pass, which sends its progress as an `event` and stops it when cancelled.
    pub fn monitor(&self, event: fn(Progress) -> JobEvent) -> impl Fn(Progress) -> ControlFlow<()> {
        let last_sent = Cell::new(Instant::now());
        move |progress| {
            if last_sent.get().elapsed() >= PROGRESS_INTERVAL {
                self.send(event(progress));
                last_sent.set(Instant::now());
            }
            if self.is_cancelled() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }

    /// Fails if the job is cancelled, so that a task can stop with `?`.
    pub fn check_cancelled(&self) -> Result<()> {
        ensure!(!self.is_cancelled(), "cancelled");
        Ok(())
    }
}
