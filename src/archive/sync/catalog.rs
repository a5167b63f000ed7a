//! The summaries in a synced folder, by their headers.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use rustc_hash::FxHashSet;

use crate::archive::classify::{EXTENSION, is_named_as_summary};
use crate::archive::dedup::cover::{self, CoverStatus};
use crate::archive::summary_file::SummaryFile;
use crate::archive::write::{UNFINISHED_PREFIX, save};
use crate::flow::time;
use crate::input::{Report, WarningKind};
use crate::summary::format::NewerVersion;
use crate::summary::{Dataset, LogFingerprint, SummaryMeta};
use crate::text::display_path;

const SECOND: u64 = 1000;
const HOUR: u64 = 3600 * SECOND;
/// A day in milliseconds.
pub const DAY: u64 = 24 * HOUR;

/// How much a summary covers, from finest to coarsest. Each level has a subfolder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// The summary of one log.
    Part,
    Hour,
    Day,
}

impl Level {
    const ALL: [Self; 3] = [Self::Part, Self::Hour, Self::Day];

    pub fn folder(self) -> &'static str {
        match self {
            Self::Part => "logs",
            Self::Hour => "hours",
            Self::Day => "days",
        }
    }

    /// The name of the roll-up that `time` falls in. In UTC, where no hour comes twice.
    pub fn rollup_name(self, time: u64) -> String {
        let length = if self == Self::Hour { "2026-03-01T14".len() } else { "2026-03-01".len() };
        format!("{}.{EXTENSION}", &time::iso(time)[..length])
    }
}

/// One summary in a [`Catalog`].
pub struct Entry {
    pub path: PathBuf,
    pub level: Level,
    pub meta: SummaryMeta,
}

impl Entry {
    /// The time that decides which hour and day the summary belongs to.
    pub fn time(&self) -> u64 {
        self.meta.logs.iter().map(log_time).max().unwrap_or(0).min(time::LATEST)
    }
}

/// The start of a log's last flow, since long flows put the first one anywhere; for a log with no
/// times, when it was written.
fn log_time(log: &LogFingerprint) -> u64 {
    if let Some(span) = log.span {
        return span.last();
    }
    let Some(file) = &log.file else { return 0 };
    let (seconds, _) = file.stamp.modified;
    u64::try_from(seconds).unwrap_or(0).saturating_mul(SECOND)
}

/// The summaries in a synced folder, which stays locked while the catalog exists.
pub struct Catalog {
    pub folder: PathBuf,
    pub entries: Vec<Entry>,
    /// The system releases the lock when the process ends, however it ends.
    _lock: File,
}

impl Catalog {
    /// Waits for the lock on `folder`, and lists its summaries.
    pub fn lock(folder: &Path, report: &mut Report) -> Result<Self> {
        let lock = || {
            fs::create_dir_all(folder)?;
            let lock = File::options().append(true).create(true).open(folder.join(".lock"))?;
            lock.lock().map(|()| lock)
        };
        let _lock =
            lock().with_context(|| format!("cannot use the folder {}", display_path(folder)))?;
        let mut catalog = Self { folder: folder.to_owned(), entries: Vec::new(), _lock };
        for level in Level::ALL {
            let folder = folder.join(level.folder());
            if folder.is_dir() {
                catalog.list(&folder, level, report)?;
            }
        }
        Ok(catalog)
    }

    /// Adds the summaries under `folder`, and deletes what a killed run left unfinished.
    fn list(&mut self, folder: &Path, level: Level, report: &mut Report) -> Result<()> {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.with_context(|| display_path(folder))?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            if entry.file_type()?.is_dir() {
                self.list(&path, level, report)?;
            } else if entry.file_name().to_string_lossy().starts_with(UNFINISHED_PREFIX) {
                fs::remove_file(&path).with_context(|| display_path(&path))?;
            } else if is_named_as_summary(&path) {
                match self.add(&path, level) {
                    Err(error) if error.is::<NewerVersion>() => {
                        bail!("{}: {error}", display_path(&path))
                    }
                    Err(error) => {
                        report.note(WarningKind::UnreadFile, "a summary is left out", || {
                            format!("{}: {error:#}", display_path(&path))
                        })
                    }
                    Ok(()) => {}
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, path: &Path, level: Level) -> Result<()> {
        for file in SummaryFile::list_path(path)? {
            self.entries.push(Entry { path: path.to_owned(), level, meta: file.meta });
        }
        Ok(())
    }

    pub fn at(&self, level: Level) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.level == level)
    }

    /// The entries of every level finer than `level`.
    pub fn below(&self, level: Level) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.level < level)
    }

    pub fn write(&mut self, path: &Path, level: Level, dataset: &Dataset) -> Result<()> {
        let folder = path.parent().unwrap_or(&self.folder);
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot make {}", display_path(folder)))?;
        save(dataset, path)?;
        self.entries.retain(|entry| entry.path.as_os_str() != path.as_os_str());
        self.add(path, level)
    }

    /// Copies a summary into a hidden folder, which is passed over when the summaries are opened.
    /// Returns the path of the copy, whose name includes `hash`.
    pub fn copy_aside(&self, path: &Path, hash: u64) -> Result<PathBuf> {
        let folder = self.folder.join(".replaced");
        let name = path.file_stem().unwrap_or_default();
        let copy = folder.join(format!("{}.{hash:016x}.{EXTENSION}", name.to_string_lossy()));
        let write = || {
            fs::create_dir_all(&folder)?;
            fs::copy(path, &copy)?;
            File::open(&copy)?.sync_all()
        };
        write().with_context(|| format!("cannot write {}", display_path(&copy)))?;
        Ok(copy)
    }

    pub fn delete(&mut self, paths: &[PathBuf]) -> Result<()> {
        for path in paths {
            fs::remove_file(path)
                .with_context(|| format!("cannot delete {}", display_path(path)))?;
            if let Some(folder) = path.parent() {
                // Fails unless the folder is empty.
                let _ = fs::remove_dir(folder);
            }
        }
        let deleted: FxHashSet<_> = paths.iter().collect();
        self.entries.retain(|entry| !deleted.contains(&entry.path));
        Ok(())
    }
}

/// Each of `entries`, with the status that it would have if they were opened together.
pub fn with_cover_status<'a>(
    entries: impl IntoIterator<Item = &'a Entry>,
) -> impl Iterator<Item = (&'a Entry, CoverStatus)> {
    let entries: Vec<_> = entries.into_iter().collect();
    let metas: Vec<_> = entries.iter().map(|entry| &entry.meta).collect();
    let statuses = cover::choose(&metas, None);
    entries.into_iter().zip(statuses)
}
