//! Spreading work over threads, with results that do not depend on how many there are.
//!
//! - [`map_on`] and [`map_if`] do a list of jobs that is known in advance.
//! - A [`Pipeline`] does a stream of jobs, such as parsing the blocks of a file.
//! - A [`Backlog`] feeds results to one consumer in order, such as flows to the samplers. The
//!   threads of a pipeline run it between their own jobs.
//!
//! The calling thread always works too, and counts towards [`threads`].

mod backlog;
mod pipeline;

pub use backlog::Backlog;
pub use pipeline::Pipeline;

use std::cell::Cell;
use std::num::NonZero;
use std::sync::{Mutex, OnceLock};
use std::thread;

/// One thread reads, and cannot keep more than these busy.
const MAX_THREADS: usize = 8;
const PANICKED: &str = "a thread has panicked";

static LIMIT: OnceLock<usize> = OnceLock::new();

thread_local! {
    /// Whether this thread shares a map with others. A nested map then starts no more threads.
    static IS_IN_PARALLEL_MAP: Cell<bool> = const { Cell::new(false) };
}

/// Limits the threads of the whole process. It has no effect once any work has begun.
pub fn limit_threads(most: NonZero<usize>) {
    LIMIT.get_or_init(|| most.get().min(MAX_THREADS));
}

/// The number of threads that may work at once, including the caller's own.
pub fn threads() -> usize {
    *LIMIT.get_or_init(|| thread::available_parallelism().map_or(1, NonZero::get).min(MAX_THREADS))
}

/// Maps `items` through `work` and keeps their order, on several threads if `is_large`.
pub fn map_if<T: Send, R: Send>(
    is_large: bool,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    map_on(if is_large { MAX_THREADS } else { 1 }, items, work)
}

/// Maps `items` through `work` and keeps their order, on at most `max_threads` threads.
pub fn map_on<T: Send, R: Send>(
    max_threads: usize,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    if max_threads == 1 || IS_IN_PARALLEL_MAP.get() {
        return items.into_iter().map(work).collect();
    }
    let items: Vec<T> = items.into_iter().collect();
    let thread_count = max_threads.min(threads()).min(items.len());
    let queue = Mutex::new(items.into_iter().enumerate());
    // A function of its own, so that the lock is released before the work starts.
    let next_item = || queue.lock().expect(PANICKED).next();
    let run_worker = || {
        IS_IN_PARALLEL_MAP.set(thread_count > 1);
        let mut done = Vec::new();
        while let Some((index, item)) = next_item() {
            done.push((index, work(item)));
        }
        IS_IN_PARALLEL_MAP.set(false);
        done
    };
    let mut done = thread::scope(|scope| {
        // If no thread can be had, the caller does the work.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, run_worker).ok();
        let workers: Vec<_> = (1..thread_count).filter_map(spawn).collect();
        let mut done = run_worker();
        for worker in workers {
            done.extend(worker.join().expect(PANICKED));
        }
        done
    });
    done.sort_unstable_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(count: u64) -> u64 {
        (0..count).map(std::hint::black_box).sum()
    }

    fn counts() -> impl Iterator<Item = u64> {
        (0..200).map(|job| job * 7919 % 13 * 3000)
    }

    #[test]
    fn results_keep_the_order_of_their_jobs_however_long_each_takes() {
        assert_eq!(map_if(true, counts(), sum), counts().map(sum).collect::<Vec<_>>());
    }

    #[test]
    fn a_backlog_takes_what_a_pipeline_gives_in_order() {
        let mut backlog = Backlog::new(Vec::new(), |sums, batch| sums.push(sum(batch[0] % 9000)));
        Pipeline::run(&|(): &mut (), count| sum(count), |pipeline| {
            for count in counts() {
                pipeline.submit(count);
            }
            while let Some(done) = pipeline.next() {
                backlog.add(vec![done]);
            }
        });
        let expected: Vec<_> = counts().map(|count| sum(sum(count) % 9000)).collect();
        assert_eq!(backlog.finish(), expected);
    }
}
