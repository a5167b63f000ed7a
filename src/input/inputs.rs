//! All the sources of one run.

use std::path::{Path, PathBuf};

use crate::text::display_path;

use super::{Report, Source};
use crate::text::units::counted;

/// The sources that the user's paths lead to.
#[derive(Default)]
pub struct Inputs {
    /// The paths as the user named them.
    pub paths: Vec<PathBuf>,
    pub sources: Vec<Source>,
    /// Synced folders, whose files are not among `sources` because a catalog may list them.
    pub synced: Vec<PathBuf>,
    /// Warnings from listing the folders.
    pub report: Report,
}

impl Inputs {
    /// A short name for the inputs, to use as a title.
    pub fn name(&self) -> String {
        match &self.paths[..] {
            [only] if only.as_os_str() == "-" => "standard input".into(),
            [only] => display_path(only.file_name().map_or(only, Path::new)),
            _ if self.synced.is_empty() => counted(self.sources.len() as u64, "file"),
            _ => counted(self.paths.len() as u64, "path"),
        }
    }

    /// The total size in bytes; `None` if a source is a pipe.
    pub fn size(&self) -> Option<u64> {
        self.sources.iter().map(|source| source.size).sum()
    }

    /// The paths, for a message.
    pub fn display_paths(&self) -> String {
        self.paths.iter().map(|path| display_path(path)).collect::<Vec<_>>().join(", ")
    }
}
