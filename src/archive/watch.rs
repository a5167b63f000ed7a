//! Noticing that files have come, gone or changed.

use std::fs;

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::input::discover;
use crate::summary::Stamp;

use super::catalog::{self, Catalog};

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

/// A hash of the path and [`Stamp`] of every file under `paths`. A current catalog stands for
/// all the files of its folder.
fn hash_of_files(paths: &[PathBuf]) -> u64 {
    let mut files = Vec::new();
    for path in paths {
        if Catalog::open(path).is_some_and(|catalog| catalog.is_current()) {
            files.push(catalog::path_in(path));
        } else if let Ok(inputs) = discover(std::slice::from_ref(path)) {
            files.extend(inputs.sources.into_iter().filter_map(|source| source.path));
        }
    }
    hash_of_stamps(files.iter().map(PathBuf::as_path))
}

/// A hash of the path and the present [`Stamp`] of each of `files`, in any order.
pub(super) fn hash_of_stamps<'a>(files: impl Iterator<Item = &'a Path>) -> u64 {
    let hash = |path: &Path| Some(Stamp::of(&fs::metadata(path).ok()?).hash_with(path));
    files.filter_map(hash).fold(0, u64::wrapping_add)
}
