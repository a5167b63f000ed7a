//! What a user keeps between runs, in their config folder.

mod saved;

pub use saved::{SavedQueries, SavedQuery, check_name};

use std::path::PathBuf;

/// `$XDG_CONFIG_HOME/flowdrill`, or else `~/.config/flowdrill`. It need not exist.
pub fn folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_CONFIG_HOME").map(PathBuf::from);
    let usual = || Some(std::env::home_dir()?.join(".config"));
    Some(chosen.filter(|path| path.is_absolute()).or_else(usual)?.join("flowdrill"))
}

/// The file of names to read when none is asked for, if the user has one.
pub fn default_names() -> Option<PathBuf> {
    // A broken link is worth an error.
    Some(folder()?.join("names.txt")).filter(|path| path.symlink_metadata().is_ok())
}
