//! Noticing that files were copied into a synced folder, or deleted from it, without listing it.
//!
//! Either changes the time of the subfolder. Only a subfolder whose time has changed is listed,
//! since a copy of the whole folder changes every time and no file.

use std::ffi::{OsStr, OsString};
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::archive::write::UNFINISHED_PREFIX;
use crate::summary::Stamp;

/// The clock of a file system ticks every few milliseconds.
const TICK: Duration = Duration::from_millis(2);
const MOST_TICKS: u32 = 10;

type FileTime = (i64, i64);

/// One subfolder, as it was when the catalog was written.
#[derive(Serialize, Deserialize)]
pub struct FolderState {
    /// From the synced folder.
    path: OsString,
    /// `None` if the subfolder could have changed again within the same tick of the clock.
    modified: Option<FileTime>,
    /// The [`listing_hash`] of its entries.
    listing: u64,
}

impl FolderState {
    pub fn still_holds(&self, synced: &Path) -> bool {
        let path = synced.join(&self.path);
        let Ok(metadata) = fs::metadata(&path) else { return false };
        self.modified == Some(modified(&metadata))
            || listing_hash(&path, |_, _| {}).is_ok_and(|listing| listing == self.listing)
    }
}

/// All that is in a synced folder, but for hidden files.
#[derive(Default)]
pub struct Survey {
    pub(super) folders: Vec<FolderState>,
    /// Anything that is not a folder, in no order. Links are not followed.
    pub files: Vec<(PathBuf, Stamp)>,
    /// The files that a killed run has left half written.
    pub unfinished: Vec<PathBuf>,
}

impl Survey {
    /// For a look at the files alone, when no catalog is to be written.
    pub fn of_files(synced: &Path) -> io::Result<Self> {
        let mut survey = Self::default();
        survey.add(synced, PathBuf::new(), None)?;
        Ok(survey)
    }

    /// For a catalog. `scratch` is a folder on the same file system, in which its clock is read.
    pub fn for_catalog(synced: &Path, scratch: &Path) -> io::Result<Self> {
        // Once the clock has moved on from the last write, any later change shows in a time.
        let now = || Ok::<_, io::Error>(modified(&tempfile::tempfile_in(scratch)?.metadata()?));
        let last_write = now()?;
        for _ in 0..MOST_TICKS {
            if now()? > last_write {
                break;
            }
            std::thread::sleep(TICK);
        }
        let mut survey = Self::default();
        survey.add(synced, PathBuf::new(), Some(now()?))?;
        Ok(survey)
    }

    /// A hash of the name, size and time of every file.
    pub fn hash_of_files(&self) -> u64 {
        let hashes = self.files.iter().map(|(path, stamp)| stamp.hash_with(path));
        hashes.fold(0, u64::wrapping_add)
    }

    fn add(&mut self, synced: &Path, relative: PathBuf, now: Option<FileTime>) -> io::Result<()> {
        let path = synced.join(&relative);
        let time = modified(&fs::metadata(&path)?);
        let mut subfolders = Vec::new();
        let listing = listing_hash(&path, |name, metadata| {
            if is_hidden(&name) {
                if name.as_bytes().starts_with(UNFINISHED_PREFIX.as_bytes()) {
                    self.unfinished.push(relative.join(name));
                }
            } else if metadata.is_dir() {
                subfolders.push(relative.join(name));
            } else {
                self.files.push((relative.join(name), Stamp::of(metadata)));
            }
        })?;
        let modified = if Some(time) < now { Some(time) } else { None };
        self.folders.push(FolderState { path: relative.into(), modified, listing });
        for subfolder in subfolders {
            self.add(synced, subfolder, now)?;
        }
        Ok(())
    }
}

fn is_hidden(name: &OsStr) -> bool {
    name.as_bytes().starts_with(b".")
}

fn modified(metadata: &Metadata) -> FileTime {
    Stamp::of(metadata).modified
}

/// A hash of the names and sizes in `folder`, in any order. `visit` is given hidden entries too.
fn listing_hash(folder: &Path, mut visit: impl FnMut(OsString, &Metadata)) -> io::Result<u64> {
    let mut hash = 0u64;
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name();
        let metadata = entry.metadata()?;
        if !is_hidden(&name) {
            let size = if metadata.is_dir() { u64::MAX } else { metadata.len() };
            hash = hash.wrapping_add(xxh3_64_with_seed(name.as_bytes(), size));
        }
        visit(name, &metadata);
    }
    Ok(hash)
}
