//! From the paths that the user names to the files that are read.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fs::{self, File, Metadata};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use anyhow::{Context, Result};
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
            search.add_named(path).with_context(|| Unopened(path.clone()))?;
        }
    }
    search.note_compressed_twins();
    Ok(Inputs { paths: paths.to_vec(), sources: search.sources, report: search.report })
}

/// The context of an error about a path that the user named.
#[derive(Debug)]
pub struct Unopened(pub PathBuf);

impl fmt::Display for Unopened {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&display_path(&self.0))
    }
}

/// The device and the inode, which all names of a file share.
type Identity = (u64, u64);

pub fn identity(about: &Metadata) -> Identity {
    (about.dev(), about.ino())
}

#[derive(Default)]
struct Search {
    sources: Vec<Source>,
    report: Report,
    /// Each file's place in `sources`.
    files: HashMap<Identity, usize>,
    folders: HashSet<Identity>,
    /// Repeats included.
    files_met: usize,
}

impl Search {
    fn add_named(&mut self, path: &Path) -> io::Result<()> {
        let about = fs::metadata(path)?;
        if about.is_dir() {
            let (files_before, folders_before) = (self.files_met, self.folders.len());
            self.add_folder(path, &about)?;
            if self.files_met == files_before && self.folders.len() > folders_before {
                self.report.note(WarningKind::Caveat, "a folder has no finished files", || {
                    display_path(path)
                });
            }
            return Ok(());
        }
        if about.is_file() {
            // A lack of permission should show now, not after an hour of reading the others.
            File::open(path)?;
        }
        self.add(Some(path), &about, false);
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path, about: &Metadata) -> io::Result<()> {
        let entries = fs::read_dir(folder)?;
        // Entering each folder once is also what ends a loop of links.
        if !self.folders.insert(identity(about)) {
            return Ok(());
        }
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort_unstable();
        for path in paths.iter().filter(|path| !is_clutter(path)) {
            match self.add_found(path) {
                Err(cause) if Errno::from_io_error(&cause) != Some(Errno::LOOP) => {
                    let place = || format!("{}: {cause}", display_path(path));
                    self.report.note(WarningKind::UnreadFile, "cannot be opened", place);
                }
                Err(_) => self
                    .report
                    .note(WarningKind::IgnoredFile, "a link to itself", || display_path(path)),
                Ok(()) => {}
            }
        }
        Ok(())
    }

    fn add_found(&mut self, path: &Path) -> io::Result<()> {
        let about = fs::metadata(path)?;
        if about.is_dir() {
            self.add_folder(path, &about)?;
        } else if about.is_file() {
            self.add(Some(path), &about, true);
        } else if !self.files.contains_key(&identity(&about)) {
            // Opening a FIFO would wait for a writer.
            self.report.note(WarningKind::IgnoredFile, "not a regular file", || display_path(path));
        }
        Ok(())
    }

    fn add(&mut self, path: Option<&Path>, about: &Metadata, in_folder: bool) {
        self.files_met += 1;
        match self.files.entry(identity(about)) {
            Entry::Occupied(known) => self.sources[*known.get()].in_folder &= in_folder,
            Entry::Vacant(new) => {
                new.insert(self.sources.len());
                let size = about.is_file().then_some(about.len());
                self.sources.push(Source { path: path.map(Path::to_owned), size, in_folder });
            }
        }
    }

    /// `gunzip -k` leaves the same flows in two files; but so may a rotation leave different ones.
    fn note_compressed_twins(&mut self) {
        let paths = || self.sources.iter().filter_map(|source| source.path.as_deref());
        let all: HashSet<&Path> = paths().collect();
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

/// Hidden files, which include nfcapd's `.nfstat`, and the file that nfcapd is still writing.
fn is_clutter(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.starts_with(b".") || name.starts_with(b"nfcapd.current")
}
