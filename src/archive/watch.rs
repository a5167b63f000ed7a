//! Noticing that files have come, gone or changed.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::time::Duration;

use crate::input::discover;
use crate::summary::Stamp;

/// Looks rather than asks the kernel, which knows nothing of changes on a network file system.
pub struct Watch {
    paths: Vec<PathBuf>,
    pause: Duration,
    state: u64,
}

impl Watch {
    /// Changes count from now, so make it before reading the files.
    pub fn new(paths: &[PathBuf], pause: Duration) -> Self {
        Self { paths: paths.to_vec(), pause, state: state_of(paths) }
    }

    /// Waits for one pause, and returns whether anything has changed since the last call.
    pub fn next_look(&mut self) -> bool {
        std::thread::sleep(self.pause);
        let state = state_of(&self.paths);
        std::mem::replace(&mut self.state, state) != state
    }
}

fn state_of(paths: &[PathBuf]) -> u64 {
    let mut hasher = DefaultHasher::new();
    let sources = discover(paths).map(|inputs| inputs.sources).unwrap_or_default();
    for path in sources.iter().filter_map(|source| source.path.as_ref()) {
        (path, fs::metadata(path).ok().as_ref().map(Stamp::of)).hash(&mut hasher);
    }
    hasher.finish()
}
