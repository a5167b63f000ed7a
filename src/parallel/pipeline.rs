//! Jobs that are done side by side, and come out in order.

use std::collections::VecDeque;
use std::thread::{self, Scope};

use crossbeam_channel::{Receiver, Sender, bounded, select_biased, unbounded};

use super::backlog::ERRANDS;
use super::{PANICKED, threads};

type Channel<T> = (Sender<T>, Receiver<T>);
type Order<Job, Done> = (Job, Sender<Done>);

/// Jobs go in, and come out done in the same order. The thread that waits for one works too.
///
/// Each thread has a `Scratch` of its own, for memory that is worth keeping from job to job.
pub struct Pipeline<'scope, 'env, Scratch, Job, Done> {
    scope: &'scope Scope<'scope, 'env>,
    work: &'env (dyn Fn(&mut Scratch, Job) -> Done + Sync),
    scratch: Scratch,
    orders: Channel<Order<Job, Done>>,
    waiting: VecDeque<Receiver<Done>>,
    helpers: usize,
}

impl<'env, Scratch: Default, Job: Send + 'env, Done: Send + 'env>
    Pipeline<'_, 'env, Scratch, Job, Done>
{
    pub fn run<R>(
        work: &'env (dyn Fn(&mut Scratch, Job) -> Done + Sync),
        drive: impl FnOnce(&mut Pipeline<'_, 'env, Scratch, Job, Done>) -> R,
    ) -> R {
        thread::scope(|scope| {
            let (scratch, waiting) = Default::default();
            drive(&mut Pipeline { scope, work, scratch, orders: unbounded(), waiting, helpers: 0 })
        })
    }

    /// Whether there is enough to do. More would only take memory.
    pub fn is_full(&self) -> bool {
        self.waiting.len() >= if threads() == 1 { 1 } else { threads() + 3 }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn submit(&mut self, job: Job) {
        let (reply, done) = bounded(1);
        // The other end is ours too, so this cannot fail.
        let _ = self.orders.0.send((job, reply));
        self.waiting.push_back(done);
        // A small input is not worth a thread.
        if self.helpers + 1 < threads().min(self.waiting.len()) {
            self.helpers += 1;
            let (orders, work) = (self.orders.1.clone(), self.work);
            // If no thread can be had, the caller does the work.
            let _ = thread::Builder::new().spawn_scoped(self.scope, move || {
                let mut scratch = Scratch::default();
                loop {
                    // A backlog comes first, as only one thread at a time can shorten it.
                    select_biased! {
                        recv(ERRANDS.1) -> errand => {
                            errand.iter().flat_map(|it| it.upgrade()).for_each(|it| it.lend_a_hand());
                        }
                        recv(orders) -> order => {
                            let Ok((job, reply)) = order else { return };
                            let _ = reply.send(work(&mut scratch, job));
                        }
                    }
                }
            });
        }
    }

    /// The oldest job; `None` if there is none.
    pub fn next(&mut self) -> Option<Done> {
        let oldest = self.waiting.pop_front()?;
        while oldest.is_empty()
            && let Ok((job, reply)) = self.orders.1.try_recv()
        {
            let _ = reply.send((self.work)(&mut self.scratch, job));
        }
        Some(oldest.recv().expect(PANICKED))
    }
}
