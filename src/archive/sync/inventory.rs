//! The summaries in a synced folder, by their headers, while `sync` changes them.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use rustc_hash::FxHashMap;

use crate::archive::classify::{EXTENSION, is_named_as_summary};
use crate::archive::dedup::cover::{self, CoverStatus};
use crate::archive::dedup::log_index::lookup_keys;
use crate::archive::summary_file::{FingerprintPool, Storage, SummaryFile};
use crate::archive::write::{UNFINISHED_PREFIX, save};
use crate::flow::time;
use crate::input::{Report, WarningKind};
use crate::parallel;
use crate::summary::format::NewerVersion;
use crate::summary::{Dataset, Level, LogFingerprint, SummaryMeta};
use crate::text::display_path;

use super::folder_of;

const SECOND: u64 = 1000;

/// One summary in an [`Inventory`].
pub struct Entry {
    pub path: Arc<Path>,
    pub level: Level,
    /// The time that decides which roll-ups the summary belongs to.
    pub time: u64,
    pub file: SummaryFile,
}

impl Entry {
    pub fn meta(&self) -> &SummaryMeta {
        &self.file.meta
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

/// The summaries in a synced folder.
#[derive(Default)]
pub struct Inventory {
    pub folder: PathBuf,
    /// The entries of each file; `cat` puts several summaries in one.
    files: BTreeMap<Arc<Path>, Vec<Entry>>,
    /// The parts that have had a log with each of its [`lookup_keys`], and the roll-ups that have
    /// had a log with each hash. Files stay listed here when they are replaced or deleted.
    paths_by_key: FxHashMap<u64, Vec<Arc<Path>>>,
    fingerprints: FingerprintPool,
}

impl Inventory {
    /// Lists the summaries of `folder`, whose lock must be held.
    pub fn read(folder: &Path, report: &mut Report) -> Result<Self> {
        let mut inventory = Self { folder: folder.to_owned(), ..Self::default() };
        for level in [Level::Summary].into_iter().chain(Level::ROLLUPS) {
            let mut paths = Vec::new();
            let subfolder = folder.join(folder_of(level));
            if subfolder.is_dir() {
                find_summaries(&subfolder, &mut paths)?;
            }
            let listed = parallel::map_if(true, &paths, |path| inventory.list(path));
            for (path, summaries) in paths.iter().zip(listed) {
                match summaries {
                    Ok(summaries) => inventory.insert(path, level, summaries),
                    Err(error) if error.is::<NewerVersion>() => {
                        bail!("{}: {error}", display_path(path))
                    }
                    Err(error) => {
                        let details = || format!("{}: {error:#}", display_path(path));
                        report.note(WarningKind::UnreadFile, "a summary is left out", details);
                    }
                }
            }
        }
        Ok(inventory)
    }

    fn list(&self, path: &Path) -> Result<Vec<SummaryFile>> {
        SummaryFile::list(&Storage::Path(path.to_owned()), 0, true, &self.fingerprints)
    }

    fn insert(&mut self, path: &Path, level: Level, summaries: Vec<SummaryFile>) {
        let path: Arc<Path> = path.into();
        let mut entries = Vec::with_capacity(summaries.len());
        for file in summaries {
            let logs = &file.meta.logs;
            let keys: Vec<u64> = match level {
                Level::Summary => logs.iter().flat_map(|log| lookup_keys(log)).collect(),
                _ => logs.iter().map(|log| log.hash).collect(),
            };
            for key in keys {
                let paths = self.paths_by_key.entry(key).or_default();
                if paths.last() != Some(&path) {
                    paths.push(path.clone());
                }
            }
            let time = logs.iter().map(|log| log_time(log)).max().unwrap_or(0).min(time::LATEST);
            entries.push(Entry { path: path.clone(), level, time, file });
        }
        self.files.insert(path, entries);
    }

    /// Every entry, in order of path.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.files.values().flatten()
    }

    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    pub fn has_file(&self, path: &Path) -> bool {
        self.files.contains_key(path)
    }

    pub fn at(&self, level: Level) -> impl Iterator<Item = &Entry> {
        self.entries().filter(move |entry| entry.level == level)
    }

    /// The entries of every level finer than `level`.
    pub fn below(&self, level: Level) -> impl Iterator<Item = &Entry> {
        self.entries().filter(move |entry| entry.level < level)
    }

    /// In order of path: every part that has the same log as `log`, or one at its location; every
    /// roll-up that has its very flows; and perhaps a few other entries.
    pub fn related_to(&self, log: &LogFingerprint) -> Vec<&Entry> {
        let keys = lookup_keys(log).chain([log.hash]);
        let mut paths: Vec<_> =
            keys.filter_map(|key| self.paths_by_key.get(&key)).flatten().collect();
        paths.sort_unstable();
        paths.dedup();
        paths.into_iter().filter_map(|path| self.files.get(path)).flatten().collect()
    }

    /// Whether summaries of level `coarsest` or finer have all the flows of `rollup`.
    pub fn can_remake(&self, rollup: &Entry, coarsest: Level) -> bool {
        let mut finer_rollups: FxHashMap<*const Entry, FxHashMap<u64, &LogFingerprint>> =
            FxHashMap::default();
        rollup.meta().logs.iter().filter(|log| log.flows > 0).all(|log| {
            let includes = |other: &LogFingerprint| other.is_same_log(log) && other.includes(log);
            let finer = self.related_to(log).into_iter().filter(|entry| entry.level <= coarsest);
            finer.rev().any(|entry| match &entry.meta().logs[..] {
                [only] => includes(only),
                logs => {
                    let by_hash = || logs.iter().map(|log| (log.hash, &**log)).collect();
                    let by_hash = finer_rollups.entry(entry).or_insert_with(by_hash);
                    by_hash.get(&log.hash).is_some_and(|other| includes(other))
                }
            })
        })
    }

    pub fn write(&mut self, path: &Path, level: Level, dataset: &Dataset) -> Result<()> {
        let folder = path.parent().unwrap_or(&self.folder);
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot make {}", display_path(folder)))?;
        save(dataset, path)?;
        self.insert(path, level, self.list(path)?);
        Ok(())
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

    pub fn delete(&mut self, path: &Path) -> Result<()> {
        if self.files.remove(path).is_none() {
            return Ok(());
        }
        fs::remove_file(path).with_context(|| format!("cannot delete {}", display_path(path)))?;
        if let Some(folder) = path.parent() {
            // Fails unless the folder is empty.
            let _ = fs::remove_dir(folder);
        }
        Ok(())
    }
}

/// Adds the summaries under `folder` to `paths`, and deletes what a killed run left unfinished.
fn find_summaries(folder: &Path, paths: &mut Vec<PathBuf>) -> Result<()> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.with_context(|| display_path(folder))?;
    entries.sort_by_cached_key(fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        if entry.file_type()?.is_dir() {
            find_summaries(&path, paths)?;
        } else if entry.file_name().to_string_lossy().starts_with(UNFINISHED_PREFIX) {
            fs::remove_file(&path).with_context(|| display_path(&path))?;
        } else if is_named_as_summary(&path) {
            paths.push(path);
        }
    }
    Ok(())
}

/// Each of `entries`, with the status that it would have if they were opened together.
pub fn with_cover_status<'a>(
    entries: impl IntoIterator<Item = &'a Entry>,
) -> impl Iterator<Item = (&'a Entry, CoverStatus)> {
    let entries: Vec<_> = entries.into_iter().collect();
    let metas: Vec<_> = entries.iter().map(|entry| entry.meta()).collect();
    let statuses = cover::choose(&metas, None).statuses;
    entries.into_iter().zip(statuses)
}
