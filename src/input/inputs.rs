//! All the sources of one run.

use std::path::{Path, PathBuf};

use super::source::shown;
use super::{Report, Source};

pub struct Inputs {
    /// As the user named them.
    pub paths: Vec<PathBuf>,
    pub sources: Vec<Source>,
    /// What listing the folders found.
    pub report: Report,
}

impl Inputs {
    /// A few words for a title.
    pub fn name(&self) -> String {
        match &self.paths[..] {
            [only] if only.as_os_str() == "-" => "standard input".into(),
            [only] => shown(only.file_name().map_or(only, Path::new)),
            _ => crate::flow::units::counted(self.sources.len() as u64, "file"),
        }
    }

    /// In bytes, unless one source is a pipe.
    pub fn size(&self) -> Option<u64> {
        self.sources.iter().map(|source| source.size).sum()
    }

    /// The paths, for a message.
    pub fn listed(&self) -> String {
        self.paths.iter().map(|path| shown(path)).collect::<Vec<_>>().join(", ")
    }
}
