//! The user's settings: their locale, and what they keep in their config folder.
//!
//! The [`folder`] may hold a default list of names, and the file of [`SavedQueries`], which has
//! a [`SavedQuery`] on each line.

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

/// Whether the user's locale can show more than ASCII.
pub fn locale_is_utf8() -> bool {
    let settings =
        ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().filter_map(|name| std::env::var(name).ok());
    let mut named = settings.filter(|locale| !locale.is_empty());
    named.next().is_some_and(|locale| locale.to_ascii_lowercase().replace('-', "").contains("utf8"))
}
