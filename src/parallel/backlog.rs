//! Work that must be done in order, but not by the thread that finds it.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Weak};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::{MOST_THREADS, PANICKED};

/// With this many items waiting, their giver works them off unless another thread is at it.
const LONG: usize = 8;
/// With this many, the giver waits for its turn.
const FULL: usize = 48;

/// A call for any thread of a [`Pipeline`](super::Pipeline) to work off a backlog.
pub(super) type Errand = Weak<dyn Chore>;

pub(super) static ERRANDS: LazyLock<(Sender<Errand>, Receiver<Errand>)> =
    LazyLock::new(|| bounded(MOST_THREADS));

pub(super) trait Chore: Send + Sync {
    /// Works off what is waiting, unless another thread is doing so.
    fn lend_a_hand(&self);
}

/// A `State`, and the items that it has yet to take in.
///
/// It has no thread of its own, so that `--threads` holds and no core idles beside a busy one.
pub struct Backlog<State, Item> {
    shared: Arc<Shared<State, Item>>,
    items: Sender<Item>,
}

struct Shared<State, Item> {
    /// `None` once it has been given back.
    state: Mutex<Option<State>>,
    items: Receiver<Item>,
    take_in: fn(&mut State, Item),
}

impl<State: Send + 'static, Item: Send + 'static> Backlog<State, Item> {
    pub fn new(state: State, take_in: fn(&mut State, Item)) -> Self {
        let (sender, items) = bounded(FULL);
        let shared = Arc::new(Shared { state: Mutex::new(Some(state)), items, take_in });
        Self { shared, items: sender }
    }

    pub fn add(&mut self, item: Item) {
        // The other end is ours too, and there is always room for one.
        let _ = self.items.send(item);
        match self.items.len() {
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
            self.items.try_iter().for_each(|item| (self.take_in)(state, item));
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
