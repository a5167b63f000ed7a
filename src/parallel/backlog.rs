//! Work that must be done in order, but not by the thread that finds it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Weak};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::{MOST_THREADS, PANICKED};

/// With this many batches waiting, their giver works them off unless another thread is at it.
const LONG: usize = 8;
/// With this many, the giver waits for its turn.
const FULL: usize = 48;
/// And with this many items in them, since a batch may be of any size.
const MOST_ITEMS: usize = 200_000;

/// A call for any thread of a [`Pipeline`](super::Pipeline) to work off a backlog.
pub(super) type Errand = Weak<dyn Chore>;

pub(super) static ERRANDS: LazyLock<(Sender<Errand>, Receiver<Errand>)> =
    LazyLock::new(|| bounded(MOST_THREADS));

pub(super) trait Chore: Send + Sync {
    /// Works off what is waiting, unless another thread is doing so.
    fn lend_a_hand(&self);
}

/// A `State`, and the batches of items that it has yet to take in.
///
/// It has no thread of its own, so that `--threads` holds and no core idles beside a busy one.
pub struct Backlog<State, Item> {
    shared: Arc<Shared<State, Item>>,
    batches: Sender<Vec<Item>>,
}

struct Shared<State, Item> {
    /// `None` once it has been given back.
    state: Mutex<Option<State>>,
    batches: Receiver<Vec<Item>>,
    items: AtomicUsize,
    take_in: fn(&mut State, &[Item]),
}

impl<State: Send + 'static, Item: Send + 'static> Backlog<State, Item> {
    pub fn new(state: State, take_in: fn(&mut State, &[Item])) -> Self {
        let ((sender, batches), state) = (bounded(FULL), Mutex::new(Some(state)));
        let shared = Arc::new(Shared { state, batches, items: 0.into(), take_in });
        Self { shared, batches: sender }
    }

    pub fn add(&mut self, batch: Vec<Item>) {
        let items = self.shared.items.fetch_add(batch.len(), Relaxed) + batch.len();
        // The other end is ours too, and there is always room for one.
        let _ = self.batches.send(batch);
        match self.batches.len() {
            _ if items >= MOST_ITEMS => self.with(|_| ()),
            FULL.. => self.with(|_| ()),
            LONG.. => self.shared.lend_a_hand(),
            _ if super::threads() == 1 => self.shared.lend_a_hand(),
            _ => drop(ERRANDS.0.try_send(Arc::downgrade(&self.shared) as Errand)),
        }
    }

    /// `work` on the state, once it has taken in every item.
    pub fn with<R>(&self, work: impl FnOnce(&mut State) -> R) -> R {
        work(self.caught_up().as_mut().expect("only finishing takes the state"))
    }

    pub fn finish(self) -> State {
        self.caught_up().take().expect("only finishing takes the state")
    }

    fn caught_up(&self) -> MutexGuard<'_, Option<State>> {
        let mut state = self.shared.state.lock().expect(PANICKED);
        self.shared.work_off(&mut state);
        state
    }
}

impl<State, Item> Shared<State, Item> {
    fn work_off(&self, state: &mut Option<State>) {
        if let Some(state) = state {
            for batch in self.batches.try_iter() {
                (self.take_in)(state, &batch);
                self.items.fetch_sub(batch.len(), Relaxed);
            }
        }
    }
}

impl<State: Send, Item: Send> Chore for Shared<State, Item> {
    fn lend_a_hand(&self) {
        if let Ok(mut state) = self.state.try_lock() {
            self.work_off(&mut state);
        }
    }
}
