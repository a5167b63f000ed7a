//! The summaries in a synced folder, by their headers.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::archive::classify::{EXTENSION, is_named_as_summary};
use crate::archive::dedup::cover::{self, CoverStatus};
use crate::archive::summary_file::{Location, SummaryFile};
use crate::archive::write::{UNFINISHED, save};
use crate::flow::{Period, time};
use crate::input::{Report, WarningKind};
use crate::summary::format::NewerVersion;
use crate::summary::{Dataset, SummaryMeta};
use crate::text::display_path;

const HOUR: u64 = 3_600_000;
pub const DAY: u64 = 24 * HOUR;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Of one log.
    Part,
    Hour,
    Day,
}

impl Level {
    const ALL: [Self; 3] = [Self::Part, Self::Hour, Self::Day];

    pub fn folder(self) -> &'static str {
        ["logs", "hours", "days"][self as usize]
    }

    /// The name of the roll-up that `time` falls in. In UTC, where no hour comes twice.
    pub fn rollup_name(self, time: u64) -> String {
        let length = if self == Self::Hour { "2026-03-01T14".len() } else { "2026-03-01".len() };
        format!("{}.{EXTENSION}", &time::iso(time)[..length])
    }
}

pub struct Entry {
    pub path: PathBuf,
    pub level: Level,
    pub meta: SummaryMeta,
}

impl Entry {
    /// Its last flow's start, since long flows put the first one anywhere; for a log with no
    /// times, when it was written.
    pub fn time(&self) -> u64 {
        let times = self.meta.logs.iter().map(|origin| {
            let written = origin.file.as_ref().map_or(0, |file| file.stamp.modified.0);
            origin
                .span
                .map_or(u64::try_from(written).unwrap_or(0).saturating_mul(1000), Period::last)
        });
        times.max().unwrap_or(0).min(time::LATEST)
    }
}

pub struct Catalog {
    pub folder: PathBuf,
    pub entries: Vec<Entry>,
    /// The system lets go of it when the process ends, however it ends.
    _lock: File,
}

impl Catalog {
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

    fn list(&mut self, folder: &Path, level: Level, report: &mut Report) -> Result<()> {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.with_context(|| display_path(folder))?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            if entry.file_type()?.is_dir() {
                self.list(&path, level, report)?;
            } else if entry.file_name().to_string_lossy().starts_with(UNFINISHED) {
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
        let stored = SummaryFile::list(&Location::Path(path.to_owned()), 0, "", false)?;
        let entry = |one: SummaryFile| Entry { path: path.to_owned(), level, meta: one.meta };
        self.entries.extend(stored.into_iter().map(entry));
        Ok(())
    }

    pub fn at(&self, level: Level) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.level == level)
    }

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

    /// Into a hidden folder, which is passed over when the summaries are opened.
    pub fn copy_aside(&self, path: &Path, mark: u64) -> Result<PathBuf> {
        let (folder, name) = (self.folder.join(".replaced"), path.file_stem().unwrap_or_default());
        let copy = folder.join(format!("{}.{mark:016x}.{EXTENSION}", name.to_string_lossy()));
        let write = || fs::create_dir_all(&folder).and_then(|()| fs::copy(path, &copy));
        write()
            .and_then(|_| File::open(&copy)?.sync_all())
            .with_context(|| format!("cannot write {}", display_path(&copy)))?;
        Ok(copy)
    }

    pub fn delete(&mut self, paths: &[PathBuf]) -> Result<()> {
        for path in paths {
            fs::remove_file(path)
                .with_context(|| format!("cannot delete {}", display_path(path)))?;
            // Fails unless it is empty.
            let _ = path.parent().map(fs::remove_dir);
        }
        let deleted: std::collections::HashSet<_> = paths.iter().collect();
        self.entries.retain(|entry| !deleted.contains(&entry.path));
        Ok(())
    }
}

/// What a query would make of each of `entries`.
pub fn fates<'a>(
    entries: impl Iterator<Item = &'a Entry>,
) -> impl Iterator<Item = (&'a Entry, CoverStatus)> {
    let entries: Vec<_> = entries.collect();
    let fates = cover::choose(&entries.iter().map(|entry| &entry.meta).collect::<Vec<_>>(), None);
    entries.into_iter().zip(fates)
}
