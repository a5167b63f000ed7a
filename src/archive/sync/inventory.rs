//! The summaries in a synced folder, while `sync` changes them.
//!
//! The [`Inventory`] holds a record of each file and each log, and is saved between runs. A header
//! is read only when its file has changed, or when a decision needs the fingerprints in it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::archive::Access;
use crate::archive::catalog::{self, Survey};
use crate::archive::classify::{EXTENSION, is_named_as_summary};
use crate::archive::dedup::log_index::MultiMap;
use crate::archive::summary_file::{FingerprintPool, Storage, SummaryFile};
use crate::archive::write::{save, write_atomically, write_with_access};
use crate::input::{Report, WarningKind};
use crate::parallel;
use crate::summary::format::NewerVersion;
use crate::summary::{Dataset, Level, LogFingerprint, Stamp};
use crate::text::display_path;

use super::record::{Damage, FileRecord, LogRecord, SummaryRecord};
use super::{folder_of, unread};

/// The first bytes of a saved inventory. Any change to a record needs new ones.
const SIGNATURE: &[u8; 8] = b"fdinv001";

/// The subfolder of summaries that were replaced without proof.
const SET_ASIDE: &str = ".replaced";

/// Headers are read side by side in batches of this many.
const BATCH: usize = 256;

/// Logs that all start with one flow must not make each new log open all the others.
const MOST_LOGS_FOR_KEY: usize = 64;

/// One summary in an [`Inventory`].
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    /// From the synced folder.
    pub path: &'a Arc<Path>,
    pub level: Level,
    pub file: &'a FileRecord,
    pub summary: &'a SummaryRecord,
}

impl Entry<'_> {
    pub fn is_sound(&self) -> bool {
        self.file.damage.is_none()
    }

    pub fn has_log(&self, id: u64) -> bool {
        self.summary.logs.binary_search(&id).is_ok()
    }
}

#[derive(Default)]
pub struct Inventory {
    pub folder: PathBuf,
    /// By their paths from the folder.
    files: BTreeMap<Arc<Path>, FileRecord>,
    /// By id. A log stays here for the rest of the run when its summaries are deleted.
    logs: FxHashMap<u64, LogRecord>,
    ids_by_key: MultiMap<u64>,
    /// For each log, the indices in `paths` of the files that have had it in this run.
    holders: MultiMap<u32>,
    paths: Vec<Arc<Path>>,
    /// How many of `paths` the last run had recorded.
    saved_files: usize,
    is_dry_run: bool,
}

/// The level of the file at `path`, from the synced folder; `None` if it is not one of `sync`'s.
fn level_of(path: &Path) -> Option<Level> {
    if !is_named_as_summary(path) {
        return None;
    }
    let top = path.iter().next()?;
    if top == unread::FOLDER {
        return Some(Level::Summary);
    }
    [Level::Summary].into_iter().chain(Level::ROLLUPS).find(|level| top == folder_of(*level))
}

impl Inventory {
    /// Takes stock of `folder`, whose files are in `survey`.
    pub fn take(folder: &Path, survey: Survey) -> Result<Self> {
        let mut inventory = Self { folder: folder.to_owned(), ..Self::default() };
        let (mut saved_files, saved_logs) = load(folder).unwrap_or_default();
        let mut changed = Vec::new();
        let mut unchanged = Vec::new();
        for (path, stamp) in survey.files.into_iter().filter(|(path, _)| level_of(path).is_some()) {
            match saved_files.remove(path.as_os_str()) {
                Some(saved) if saved.stamp == stamp && saved.damage.is_none() => {
                    unchanged.push((path, saved))
                }
                saved => changed.push((path, saved)),
            }
        }
        for (id, log) in saved_logs {
            inventory.insert_log(id, log);
        }
        for (path, saved) in unchanged {
            inventory.insert(&path, saved);
        }

        inventory.saved_files = inventory.paths.len();

        // Roll-ups come first, so that a log is recorded as its own part has it.
        changed.sort_unstable_by(|a, b| (level_of(&b.0), &a.0).cmp(&(level_of(&a.0), &b.0)));
        while !changed.is_empty() {
            // A roll-up's list of logs may be long.
            let count = if level_of(&changed[0].0) > Some(Level::Day) { 1 } else { BATCH };
            let batch: Vec<_> = changed.drain(..count.min(changed.len())).collect();
            let listed = parallel::map_if(true, &batch, |(path, _)| inventory.list(path));
            for ((path, saved), listed) in batch.into_iter().zip(listed) {
                // `sync` records what it writes, so this file was changed by something else.
                let is_suspect = saved.is_some();
                inventory.add(&path, listed, saved)?;
                if is_suspect {
                    inventory.check(&path);
                }
            }
        }
        Ok(inventory)
    }

    /// An inventory in which deleting a file only forgets it.
    pub fn for_dry_run(self) -> Self {
        Self { is_dry_run: true, ..self }
    }

    /// Reads the headers and the logs of the summaries in one file.
    pub fn list(&self, path: &Path) -> Result<Vec<SummaryFile>> {
        SummaryFile::list(
            &Storage::Path(self.folder.join(path)),
            0,
            true,
            &FingerprintPool::default(),
        )
    }

    fn add(
        &mut self,
        path: &Path,
        listed: Result<Vec<SummaryFile>>,
        saved: Option<FileRecord>,
    ) -> Result<()> {
        let full_path = self.folder.join(path);
        let stamp =
            Stamp::of(&fs::symlink_metadata(&full_path).with_context(|| display_path(&full_path))?);
        let record = match listed {
            Ok(files) => {
                for log in files.iter().flat_map(|file| &file.meta.logs) {
                    if level_of(path) == Some(Level::Summary) || !self.logs.contains_key(&log.id())
                    {
                        self.insert_log(log.id(), LogRecord::of(log));
                    }
                }
                let summaries = files.iter().map(|file| SummaryRecord::of(file, &self.folder));
                FileRecord { stamp, summaries: summaries.collect::<Result<_>>()?, damage: None }
            }
            Err(error) if error.is::<NewerVersion>() => {
                bail!("{}: {error}", display_path(&full_path))
            }
            Err(error) => FileRecord {
                stamp,
                summaries: saved.map(|saved| saved.summaries).unwrap_or_default(),
                damage: Some(Damage { reason: format!("{error:#}"), hides_logs: true }.into()),
            },
        };
        self.insert(path, record);
        Ok(())
    }

    fn insert(&mut self, path: &Path, record: FileRecord) {
        let path: Arc<Path> = path.into();
        for &id in record.summaries.iter().flat_map(|summary| &summary.logs) {
            self.holders.insert(id, self.paths.len() as u32);
        }
        self.paths.push(path.clone());
        self.files.insert(path, record);
    }

    fn insert_log(&mut self, id: u64, log: LogRecord) {
        for &key in &log.keys {
            self.ids_by_key.insert(key, id);
        }
        self.logs.insert(id, log);
    }

    /// Reads all of one file, and returns why it is damaged if it is.
    pub fn find_damage(&self, path: &Path) -> Option<String> {
        let read = || {
            self.list(path)?.iter().try_for_each(|file| file.locator.open()?.read_all().map(drop))
        };
        read().err().map(|error| format!("{error:#}"))
    }

    /// Reads all of one file, records any damage, and returns whether it is sound.
    pub fn check(&mut self, path: &Path) -> bool {
        if let Some(reason) = self.find_damage(path) {
            self.mark_damaged(path, reason);
        }
        self.files.get(path).is_some_and(|file| file.damage.is_none())
    }

    pub fn mark_damaged(&mut self, path: &Path, reason: String) {
        if let Some(file) = self.files.get_mut(path) {
            file.damage.get_or_insert(Damage { reason, hides_logs: false }.into());
        }
    }

    /// Notes each damaged file in `report`, and returns how many there are.
    pub fn report_damage(&self, report: &mut Report) -> u64 {
        let mut count = 0;
        for (path, damage) in
            self.files.iter().filter_map(|(path, file)| Some((path, file.damage.as_ref()?)))
        {
            let details =
                || format!("{}: {}", display_path(&self.folder.join(path)), damage.reason);
            report.note(
                WarningKind::UnreadFile,
                "a summary is left out, and cannot be made again",
                details,
            );
            count += 1;
        }
        count
    }

    /// The bytes of the summaries, and of the hidden files that `sync` keeps beside them.
    pub fn size(&self) -> u64 {
        let hidden = [catalog::FOLDER, SET_ASIDE].map(|name| fs::read_dir(self.folder.join(name)));
        let hidden =
            hidden.into_iter().flatten().flatten().filter_map(|entry| entry.ok()?.metadata().ok());
        let summaries = self.files.values().map(|file| file.stamp.size);
        summaries
            .chain(hidden.map(|metadata| metadata.len()))
            .sum::<u64>()
            .saturating_add(self.unsaved_size())
    }

    /// At most how much the inventory and the catalog will grow when they are next written.
    fn unsaved_size(&self) -> u64 {
        const BYTES_PER_FILE: u64 = 700;

        (self.paths.len() - self.saved_files) as u64 * BYTES_PER_FILE
    }

    /// The bytes of those of `paths` that are still there.
    pub fn size_of(&self, paths: &[Arc<Path>]) -> u64 {
        paths.iter().filter_map(|path| self.files.get(path)).map(|file| file.stamp.size).sum()
    }

    pub fn files(&self) -> &BTreeMap<Arc<Path>, FileRecord> {
        &self.files
    }

    /// Every entry, in order of path.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        self.files.iter().flat_map(|(path, file)| entries_of(path, file))
    }

    pub fn entries_in(&self, path: &Path) -> impl Iterator<Item = Entry<'_>> {
        self.files.get_key_value(path).into_iter().flat_map(|(path, file)| entries_of(path, file))
    }

    /// The entries that have the log with this `id`, the finest first.
    pub fn holding(&self, id: u64) -> Vec<Entry<'_>> {
        let files = self
            .holders
            .get(id)
            .filter_map(|index| self.files.get_key_value(&self.paths[index as usize]));
        let mut entries: Vec<_> = files.flat_map(|(path, file)| entries_of(path, file)).collect();
        entries.retain(|entry| entry.has_log(id));
        entries.sort_by_key(|entry| (entry.level, entry.path));
        entries.dedup_by(|a, b| a.path == b.path);
        entries
    }

    /// The parts that are of just the log with this `id`.
    pub fn parts_of(&self, id: u64) -> Vec<Arc<Path>> {
        let is_own = |entry: &Entry| {
            entry.level == Level::Summary
                && entry.summary.logs.len() == 1
                && entry.file.summaries.len() == 1
        };
        self.holding(id).into_iter().filter(is_own).map(|entry| entry.path.clone()).collect()
    }

    pub fn log(&self, id: u64) -> Option<&LogRecord> {
        self.logs.get(&id)
    }

    /// The logs that some summary has, or had when it was sound, with their ids.
    pub fn logs(&self) -> impl Iterator<Item = (u64, &LogRecord)> {
        let ids: FxHashSet<u64> =
            self.entries().flat_map(|entry| entry.summary.logs.iter().copied()).collect();
        ids.into_iter().filter_map(|id| Some((id, self.logs.get(&id)?)))
    }

    /// Reads the fingerprint of a log from the finest summary that has it.
    pub fn fingerprint(&self, id: u64) -> Option<Arc<LogFingerprint>> {
        let files =
            self.holding(id).into_iter().filter_map(|entry| self.list(entry.path).ok()).flatten();
        files.flat_map(|file| file.meta.logs).find(|log| log.id() == id)
    }

    /// Reads the fingerprints of the newest logs that have `key`.
    pub fn fingerprints_with(&self, key: u64) -> Vec<Arc<LogFingerprint>> {
        let mut ids: Vec<u64> = self.ids_by_key.get(key).take(MOST_LOGS_FOR_KEY).collect();
        ids.sort_unstable();
        ids.dedup();
        ids.into_iter().filter_map(|id| self.fingerprint(id)).collect()
    }

    /// Whether sound summaries of level `coarsest` or finer have all the flows of `rollup`.
    pub fn can_remake(&self, rollup: Entry, coarsest: Level) -> bool {
        let is_held =
            |id: u64| self.holding(id).iter().any(|it| it.level <= coarsest && it.is_sound());
        let replaces =
            |other: &u64, id: u64| self.logs.get(other).is_some_and(|other| other.replaces(id));
        rollup.summary.logs.iter().all(|&id| {
            self.log(id).is_some_and(|log| log.flows == 0)
                || is_held(id)
                || self.ids_by_key.get(id).any(|other| replaces(&other, id) && is_held(other))
        })
    }

    /// Writes a summary to `path`, which is from the folder.
    pub fn write(&mut self, path: &Path, dataset: &Dataset, access: Access) -> Result<()> {
        let full_path = self.folder.join(path);
        let folder = full_path.parent().unwrap_or(&self.folder);
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot make {}", display_path(folder)))?;
        if self.files.get(path).is_some_and(|file| file.damage.is_some()) {
            // It may no longer start as a summary, and `save` overwrites nothing else.
            write_with_access(&full_path, &crate::summary::format::encode(dataset)?, access)?;
        } else {
            save(dataset, &full_path, access)?;
        }
        self.add(path, Ok(self.list(path)?), None)
    }

    /// Copies a summary into a hidden folder, which is passed over when the summaries are opened.
    /// Returns the path of the copy, whose name includes `hash`.
    pub fn copy_aside(&self, path: &Path, hash: u64) -> Result<PathBuf> {
        let folder = self.folder.join(SET_ASIDE);
        let name = path.file_stem().unwrap_or_default();
        let copy = folder.join(format!("{}.{hash:016x}.{EXTENSION}", name.to_string_lossy()));
        let write = || {
            fs::create_dir_all(&folder)?;
            fs::copy(self.folder.join(path), &copy)?;
            File::open(&copy)?.sync_all()
        };
        write().with_context(|| format!("cannot write {}", display_path(&copy)))?;
        Ok(copy)
    }

    pub fn delete(&mut self, path: &Path) -> Result<()> {
        if self.files.remove(path).is_none() || self.is_dry_run {
            return Ok(());
        }
        let path = self.folder.join(path);
        fs::remove_file(&path).with_context(|| format!("cannot delete {}", display_path(&path)))?;
        for folder in path.ancestors().skip(1).take_while(|folder| *folder != self.folder) {
            // Fails unless the folder is empty.
            if fs::remove_dir(folder).is_err() {
                break;
            }
        }
        Ok(())
    }

    /// Saves the records for the next run.
    pub fn save(&self) -> Result<()> {
        let files: Vec<_> =
            self.files.iter().map(|(path, file)| (path.as_os_str(), file)).collect();
        let logs: Vec<_> = self.logs().collect();
        let mut bytes = postcard::to_extend(&(files, logs), SIGNATURE.to_vec())?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        write_atomically(&saved_path(&self.folder), &bytes)
    }
}

fn entries_of<'a>(path: &'a Arc<Path>, file: &'a FileRecord) -> impl Iterator<Item = Entry<'a>> {
    let level = level_of(path).unwrap_or_default();
    file.summaries.iter().map(move |summary| Entry { path, level, file, summary })
}

fn saved_path(folder: &Path) -> PathBuf {
    folder.join(catalog::FOLDER).join("inventory")
}

type Saved = (FxHashMap<std::ffi::OsString, FileRecord>, Vec<(u64, LogRecord)>);

/// The records that the last run saved; `None` if there are none that this release can read.
fn load(folder: &Path) -> Option<Saved> {
    let bytes = fs::read(saved_path(folder)).ok()?;
    let (checked, checksum) = bytes.split_last_chunk()?;
    if crc32fast::hash(checked) != u32::from_le_bytes(*checksum) {
        return None;
    }
    postcard::from_bytes(checked.strip_prefix(SIGNATURE)?).ok()
}
