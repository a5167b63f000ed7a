//! Spreading work over threads, with results that do not depend on how many there are.

mod backlog;
mod pipeline;

pub use backlog::Backlog;
pub use pipeline::Pipeline;

use std::cell::Cell;
use std::num::NonZero;
use std::sync::{Mutex, OnceLock};
use std::thread;

/// One thread reads, and cannot keep more than these busy.
const MOST_THREADS: usize = 8;
const PANICKED: &str = "a thread has panicked";

static LIMIT: OnceLock<usize> = OnceLock::new();

thread_local! {
    /// Whether this thread is one of several on a map. A map within it then starts no more.
    static IS_SHARING: Cell<bool> = const { Cell::new(false) };
}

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
    map_on(if is_worth { MOST_THREADS } else { 1 }, items, work)
}

/// The same, on at most so many threads.
pub fn map_on<T: Send, R: Send>(
    most: usize,
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    if most == 1 || IS_SHARING.get() {
        return items.into_iter().map(work).collect();
    }
    let items: Vec<T> = items.into_iter().collect();
    let helpers = 1..most.min(threads()).min(items.len());
    let queue = Mutex::new(items.into_iter().enumerate());
    let take = || queue.lock().expect(PANICKED).next();
    let serve = || {
        IS_SHARING.set(!helpers.is_empty());
        let done = Vec::from_iter(std::iter::from_fn(take).map(|(at, item)| (at, work(item))));
        IS_SHARING.set(false);
        done
    };
    let mut done = thread::scope(|scope| {
        // If no thread can be had, the caller does the work.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, serve).ok();
        let (helpers, mut done) = (Vec::from_iter(helpers.clone().filter_map(spawn)), serve());
        done.extend(helpers.into_iter().flat_map(|helper| helper.join().expect(PANICKED)));
        done
    });
    done.sort_unstable_by_key(|(at, _)| *at);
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
        let mut backlog = Backlog::new(Vec::new(), |sums, it| sums.push(sum(it[0] % 9000)));
        Pipeline::run(&|(): &mut (), count| sum(count), |pipeline| {
            counts().for_each(|count| pipeline.submit(count));
            std::iter::from_fn(|| pipeline.next()).for_each(|done| backlog.add(vec![done]));
        });
        let expected: Vec<_> = counts().map(|count| sum(sum(count) % 9000)).collect();
        assert_eq!(backlog.finish(), expected);
    }
}
