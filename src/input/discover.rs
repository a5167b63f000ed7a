//! From the paths that the user names to the files that are read.

use std::collections::hash_map::Entry;
use std::fs::{self, File, Metadata};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use anyhow::{Context, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use rustix::io::Errno;

use crate::text::display_path;

use super::compression::COMPRESSED_ENDINGS;
use super::{Inputs, Report, Source, WarningKind};

/// Lists each file once, in the order named, and those of a folder by name. `-` is standard input.
pub fn discover(paths: &[PathBuf]) -> Result<Inputs> {
    let mut search = Search::default();
    for path in paths {
        if path.as_os_str() == "-" {
            let stdin = io::stdin().as_fd().try_clone_to_owned().map(File::from);
            search.add(None, &stdin.and_then(|file| file.metadata())?, false);
        } else {
            search.add_named(path).with_context(|| UnopenedPath(path.clone()))?;
        }
    }
    search.note_compressed_twins();
    Ok(Inputs {
        paths: paths.to_vec(),
        sources: search.sources,
        synced: Vec::new(),
        report: search.report,
    })
}

/// The context of an error about a path that the user named.
#[derive(Debug)]
pub struct UnopenedPath(pub PathBuf);

impl fmt::Display for UnopenedPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&display_path(&self.0))
    }
}

/// The device and the inode, which all names of a file share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    device: u64,
    inode: u64,
}

/// Identifies a file whatever path leads to it.
pub fn identity(metadata: &Metadata) -> FileId {
    FileId { device: metadata.dev(), inode: metadata.ino() }
}

/// The state of a walk through the named paths.
#[derive(Default)]
struct Search {
    sources: Vec<Source>,
    report: Report,
    /// Each file's index in `sources`.
    files: FxHashMap<FileId, usize>,
    folders: FxHashSet<FileId>,
    /// How many files the walk has met, repeats included.
    files_met: usize,
}

impl Search {
    fn add_named(&mut self, path: &Path) -> io::Result<()> {
        let metadata = fs::metadata(path)?;
        if metadata.is_dir() {
            let files_before = self.files_met;
            let folders_before = self.folders.len();
            self.add_folder(path, &metadata)?;
            if self.files_met == files_before && self.folders.len() > folders_before {
                self.report.note(WarningKind::Caveat, "a folder has no finished files", || {
                    display_path(path)
                });
            }
            return Ok(());
        }
        if metadata.is_file() {
            // A lack of permission should show now, not after an hour of reading the others.
            File::open(path)?;
        }
        self.add(Some(path), &metadata, false);
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path, metadata: &Metadata) -> io::Result<()> {
        let entries = fs::read_dir(folder)?;
        // Entering each folder once is also what ends a loop of links.
        if !self.folders.insert(identity(metadata)) {
            return Ok(());
        }
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort_unstable();
        for path in paths.iter().filter(|path| !is_ignored(path)) {
            let Err(cause) = self.add_found(path) else { continue };
            if Errno::from_io_error(&cause) == Some(Errno::LOOP) {
                self.report
                    .note(WarningKind::IgnoredFile, "a link to itself", || display_path(path));
            } else {
                let location = || format!("{}: {cause}", display_path(path));
                self.report.note(WarningKind::UnreadFile, "cannot be opened", location);
            }
        }
        Ok(())
    }

    fn add_found(&mut self, path: &Path) -> io::Result<()> {
        let metadata = fs::metadata(path)?;
        if metadata.is_dir() {
            self.add_folder(path, &metadata)?;
        } else if is_temporary(path) {
            self.report.note(WarningKind::IgnoredFile, "a temporary file", || display_path(path));
        } else if metadata.is_file() {
            self.add(Some(path), &metadata, true);
        } else if !self.files.contains_key(&identity(&metadata)) {
            // Opening a FIFO would wait for a writer.
            self.report.note(WarningKind::IgnoredFile, "not a regular file", || display_path(path));
        }
        Ok(())
    }

    fn add(&mut self, path: Option<&Path>, metadata: &Metadata, in_folder: bool) {
        self.files_met += 1;
        match self.files.entry(identity(metadata)) {
            Entry::Occupied(known) => self.sources[*known.get()].in_folder &= in_folder,
            Entry::Vacant(new) => {
                new.insert(self.sources.len());
                let size = metadata.is_file().then_some(metadata.len());
                self.sources.push(Source { path: path.map(Path::to_owned), size, in_folder });
            }
        }
    }

    /// Warns of `x` beside `x.gz`. Both are read: `gunzip -k` leaves the same flows in the two, but
    /// log rotation may leave different ones.
    fn note_compressed_twins(&mut self) {
        let paths = || self.sources.iter().filter_map(|source| source.path.as_deref());
        let all: FxHashSet<&Path> = paths().collect();
        for path in paths() {
            let ending = path.extension().and_then(|ending| ending.to_str());
            if ending.is_some_and(|ending| COMPRESSED_ENDINGS.contains(&ending))
                && all.contains(&*path.with_extension(""))
            {
                let reason = "a file and what may be its compressed copy are both counted";
                self.report.note(WarningKind::Caveat, reason, || display_path(path));
            }
        }
    }
}

/// Whether `path` is hidden, as nfcapd's `.nfstat` is, or is a file that nfdump is still writing.
fn is_ignored(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.starts_with(b".") || name.starts_with(b"nfcapd.current") || name.ends_with(b"-tmp")
}

/// Whether `path` is named as editors, browsers and copying tools name their temporary files.
fn is_temporary(path: &Path) -> bool {
    const ENDINGS: [&str; 8] =
        ["~", ".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "._COPYING_"];

    ENDINGS.iter().any(|ending| path.as_os_str().as_encoded_bytes().ends_with(ending.as_bytes()))
}
