//! Noticing that files have come, gone or changed.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::time::Duration;

use crate::input::discover;
use crate::summary::Stamp;

/// Polls files for changes. The kernel cannot report those on a network file system.
pub struct Watch {
    paths: Vec<PathBuf>,
    pause: Duration,
    /// The [`hash_of_files`] at the last poll.
    state: u64,
}

impl Watch {
    /// Changes count from now, so make it before reading the files.
    pub fn new(paths: &[PathBuf], pause: Duration) -> Self {
        Self { paths: paths.to_vec(), pause, state: hash_of_files(paths) }
    }

    /// Waits for one pause, and returns whether anything has changed since the last call.
    pub fn wait_and_poll(&mut self) -> bool {
        std::thread::sleep(self.pause);
        let state = hash_of_files(&self.paths);
        std::mem::replace(&mut self.state, state) != state
    }
}

/// A hash of the path and [`Stamp`] of every file under `paths`.
fn hash_of_files(paths: &[PathBuf]) -> u64 {
    let mut hasher = DefaultHasher::new();
    let sources = discover(paths).map(|inputs| inputs.sources).unwrap_or_default();
    for path in sources.iter().filter_map(|source| source.path.as_ref()) {
        (path, fs::metadata(path).ok().as_ref().map(Stamp::of)).hash(&mut hasher);
    }
    hasher.finish()
}
