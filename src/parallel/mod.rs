//! Spreading work over threads, with results that do not depend on how many there are.

use std::collections::VecDeque;
use std::num::NonZero;
use std::sync::OnceLock;
use std::thread::{self, Scope};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

/// One thread reads and samples, and cannot keep more than these busy.
const MOST_THREADS: usize = 8;

static LIMIT: OnceLock<usize> = OnceLock::new();

/// Applies to the whole process, if it comes before any work.
pub fn limit_threads(most: NonZero<usize>) {
    LIMIT.get_or_init(|| most.get().min(MOST_THREADS));
}

/// Including the caller's own.
pub fn threads() -> usize {
    *LIMIT.get_or_init(|| thread::available_parallelism().map_or(1, NonZero::get).min(MOST_THREADS))
}

/// `work` on each of `items`, in their order; on this thread alone unless it `is_worth` more.
pub fn map_if<T: Send, R: Send>(
    is_worth: bool,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    if !is_worth {
        return items.into_iter().map(work).collect();
    }
    Pipeline::run(&|(): &mut (), item| work(item), |pipeline| {
        items.into_iter().for_each(|item| pipeline.submit(item));
        std::iter::from_fn(|| pipeline.next()).collect()
    })
}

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
                orders.iter().for_each(|(job, reply)| drop(reply.send(work(&mut scratch, job))));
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
        Some(oldest.recv().expect("a thread has panicked"))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_keep_the_order_of_their_jobs_however_long_each_takes() {
        let sum = |count: u64| (0..count).map(std::hint::black_box).sum::<u64>();
        let counts = || (0..200).map(|job| job * 7919 % 13 * 3000);
        assert_eq!(super::map_if(true, counts(), sum), counts().map(sum).collect::<Vec<_>>());
    }
}
