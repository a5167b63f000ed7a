//! Work that must be done in order, but not by the thread that finds it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Weak};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::{MAX_THREADS, PANICKED, threads};

/// With this many batches queued, the producer drains them unless another thread is doing so.
const LONG_QUEUE_BATCHES: usize = 8;
/// With this many batches queued, the producer waits until they are drained.
const MAX_QUEUED_BATCHES: usize = 48;
/// With this many items queued the producer waits too, since a batch may be of any size.
const MAX_QUEUED_ITEMS: usize = 200_000;

/// Backlogs with queued batches, for the worker threads of any [`Pipeline`](super::Pipeline) to
/// drain. A request that no worker takes is harmless: the producer drains its own backlog then.
pub(super) static DRAIN_REQUESTS: LazyLock<DrainRequests> = LazyLock::new(|| {
    let (sender, receiver) = bounded(MAX_THREADS);
    DrainRequests { sender, receiver }
});

/// Both ends of the channel of [`DRAIN_REQUESTS`].
pub(super) struct DrainRequests {
    sender: Sender<Weak<dyn Drain>>,
    pub receiver: Receiver<Weak<dyn Drain>>,
}

/// A backlog as a worker thread sees it, whatever its types.
pub(super) trait Drain: Send + Sync {
    /// Consumes the queued batches, unless another thread is doing so.
    fn try_drain(&self);
}

/// A `State`, and a queue of the batches of items that it has yet to consume.
///
/// A backlog has no thread of its own: whichever thread is free drains it, one at a time. That
/// keeps the process within its limit on threads, and no core idles beside a busy one.
pub struct Backlog<State, Item> {
    shared: Arc<Shared<State, Item>>,
    batches: Sender<Vec<Item>>,
}

struct Shared<State, Item> {
    /// The state, until [`Backlog::finish`] takes it. Its lock keeps the batches in order.
    state: Mutex<Option<State>>,
    batches: Receiver<Vec<Item>>,
    queued_items: AtomicUsize,
    consume: fn(&mut State, &[Item]),
}

impl<State: Send + 'static, Item: Send + 'static> Backlog<State, Item> {
    pub fn new(state: State, consume: fn(&mut State, &[Item])) -> Self {
        let (sender, receiver) = bounded(MAX_QUEUED_BATCHES);
        let shared = Shared {
            state: Mutex::new(Some(state)),
            batches: receiver,
            queued_items: 0.into(),
            consume,
        };
        Self { shared: Arc::new(shared), batches: sender }
    }

    /// Queues a batch. The longer the queue, the more the caller does to shorten it.
    pub fn add(&mut self, batch: Vec<Item>) {
        let items = self.shared.queued_items.fetch_add(batch.len(), Relaxed) + batch.len();
        // This cannot fail or block: the receiver is ours too, and a full queue is drained below.
        let _ = self.batches.send(batch);
        let batches = self.batches.len();
        if batches >= MAX_QUEUED_BATCHES || items >= MAX_QUEUED_ITEMS {
            drop(self.lock_and_drain());
        } else if batches >= LONG_QUEUE_BATCHES || threads() == 1 {
            self.shared.try_drain();
        } else {
            let _ = DRAIN_REQUESTS.sender.try_send(Arc::downgrade(&self.shared) as Weak<dyn Drain>);
        }
    }

    /// Runs `work` on the state, once that has consumed every batch.
    pub fn with<R>(&self, work: impl FnOnce(&mut State) -> R) -> R {
        work(self.lock_and_drain().as_mut().expect("only finishing takes the state"))
    }

    /// Returns the state, once that has consumed every batch.
    pub fn finish(self) -> State {
        self.lock_and_drain().take().expect("only finishing takes the state")
    }

    fn lock_and_drain(&self) -> MutexGuard<'_, Option<State>> {
        let mut state = self.shared.state.lock().expect(PANICKED);
        self.shared.drain(&mut state);
        state
    }
}

impl<State, Item> Shared<State, Item> {
    fn drain(&self, state: &mut Option<State>) {
        let Some(state) = state else { return };
        for batch in self.batches.try_iter() {
            (self.consume)(state, &batch);
            self.queued_items.fetch_sub(batch.len(), Relaxed);
        }
    }
}

impl<State: Send, Item: Send> Drain for Shared<State, Item> {
    fn try_drain(&self) {
        if let Ok(mut state) = self.state.try_lock() {
            self.drain(&mut state);
        }
    }
}
