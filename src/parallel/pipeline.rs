//! Jobs that are done side by side, and come out in order.

use std::collections::VecDeque;
use std::thread::{self, Scope};

use crossbeam_channel::{Receiver, Sender, bounded, select_biased, unbounded};

use super::backlog::DRAIN_REQUESTS;
use super::{PANICKED, threads};

/// Jobs that are queued beyond one for each thread, so that no thread waits for the next.
const SPARE_JOBS: usize = 3;

/// A job, and where its result goes.
struct Task<Job, Done> {
    job: Job,
    reply: Sender<Done>,
}

/// A queue of jobs whose results come out in the order of submission. Worker threads do the jobs,
/// and so does the thread that waits for a result.
///
/// Each thread has a `Scratch` of its own, for memory that is worth keeping from job to job.
pub struct Pipeline<'scope, 'env, Scratch, Job, Done> {
    scope: &'scope Scope<'scope, 'env>,
    work: &'env (dyn Fn(&mut Scratch, Job) -> Done + Sync),
    scratch: Scratch,
    task_sender: Sender<Task<Job, Done>>,
    task_receiver: Receiver<Task<Job, Done>>,
    /// Where the result of each job will arrive, oldest first.
    results: VecDeque<Receiver<Done>>,
    workers: usize,
}

impl<'env, Scratch: Default, Job: Send + 'env, Done: Send + 'env>
    Pipeline<'_, 'env, Scratch, Job, Done>
{
    /// Gives `drive` a pipeline that does its jobs with `work`. The workers end with `drive`.
    pub fn run<R>(
        work: &'env (dyn Fn(&mut Scratch, Job) -> Done + Sync),
        drive: impl FnOnce(&mut Pipeline<'_, 'env, Scratch, Job, Done>) -> R,
    ) -> R {
        thread::scope(|scope| {
            let (task_sender, task_receiver) = unbounded();
            drive(&mut Pipeline {
                scope,
                work,
                scratch: Scratch::default(),
                task_sender,
                task_receiver,
                results: VecDeque::new(),
                workers: 0,
            })
        })
    }

    /// Whether there are enough jobs to keep every thread busy. More would only take memory.
    pub fn is_full(&self) -> bool {
        let capacity = if threads() == 1 { 1 } else { threads() + SPARE_JOBS };
        self.results.len() >= capacity
    }

    pub fn is_empty(&self) -> bool {
        self.results.is_empty()
    }

    pub fn submit(&mut self, job: Job) {
        let (reply, result) = bounded(1);
        // The receiver is ours too, so this cannot fail.
        let _ = self.task_sender.send(Task { job, reply });
        self.results.push_back(result);
        // Workers start only as jobs pile up, since a small input is not worth a thread.
        if self.workers + 1 < threads().min(self.results.len()) {
            self.workers += 1;
            let tasks = self.task_receiver.clone();
            let work = self.work;
            // If no thread can be had, the caller does the work.
            let _ =
                thread::Builder::new().spawn_scoped(self.scope, move || run_worker(&tasks, work));
        }
    }

    /// Waits for the result of the oldest job, and does jobs meanwhile; `None` if there is no job.
    pub fn next(&mut self) -> Option<Done> {
        let oldest = self.results.pop_front()?;
        while oldest.is_empty()
            && let Ok(Task { job, reply }) = self.task_receiver.try_recv()
        {
            let _ = reply.send((self.work)(&mut self.scratch, job));
        }
        Some(oldest.recv().expect(PANICKED))
    }
}

/// Does tasks until their pipeline ends, and drains any [`Backlog`](super::Backlog) that asks.
fn run_worker<Scratch: Default, Job, Done>(
    tasks: &Receiver<Task<Job, Done>>,
    work: impl Fn(&mut Scratch, Job) -> Done,
) {
    let mut scratch = Scratch::default();
    loop {
        // A backlog comes first, as only one thread at a time can shorten it.
        select_biased! {
            recv(DRAIN_REQUESTS.receiver) -> request => {
                if let Ok(request) = request && let Some(backlog) = request.upgrade() {
                    backlog.try_drain();
                }
            }
            recv(tasks) -> task => {
                let Ok(Task { job, reply }) = task else { return };
                let _ = reply.send(work(&mut scratch, job));
            }
        }
    }
}
