//! Stored summaries: where each is, and listing those in a file.

use std::fmt;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashMap;

use crate::summary::format::SummaryReader;
use crate::summary::{Level, LogFingerprint, SummaryMeta};
use crate::text::display_path;

/// The file that holds the bytes of a summary.
#[derive(Clone)]
pub enum Storage {
    Path(PathBuf),
    /// A temporary file, for what cannot be read twice or out of order, and the name of that.
    Spool(Arc<File>, String),
}

impl Storage {
    fn open(&self) -> std::io::Result<Arc<File>> {
        match self {
            Self::Path(path) => File::open(path).map(Arc::new),
            Self::Spool(file, _) => Ok(file.clone()),
        }
    }
}

/// Where one summary is, and how to tell that it is still the same one.
pub struct Locator {
    pub storage: Storage,
    pub offset: u64,
    /// Counts from 1 within the file; `cat` puts several summaries in one.
    pub number: usize,
    /// The checksums of its header and its body.
    pub checksums: [u32; 2],
    /// Whether it was found in a folder, rather than named by the user.
    pub in_folder: bool,
}

impl Locator {
    pub fn open(&self) -> Result<SummaryReader> {
        let reader = SummaryReader::open(self.storage.open()?, self.offset)?;
        ensure!(
            checksums(&reader) == self.checksums,
            "it was replaced while being read; try again"
        );
        Ok(reader)
    }

    pub fn path(&self) -> Option<&Path> {
        match &self.storage {
            Storage::Path(path) => Some(path),
            Storage::Spool(..) => None,
        }
    }

    /// The level of a roll-up that `sync` wrote, by its name and its folder.
    pub fn level(&self) -> Option<Level> {
        super::sync::rollup_level(self.path()?)
    }
}

impl fmt::Display for Locator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.storage {
            Storage::Path(path) => f.write_str(&display_path(path))?,
            Storage::Spool(_, name) => f.write_str(name)?,
        }
        if self.number > 1 {
            write!(f, ", summary {}", self.number)?;
        }
        Ok(())
    }
}

fn checksums(reader: &SummaryReader) -> [u32; 2] {
    [reader.prelude.header_checksum, reader.prelude.body_checksum]
}

/// Keeps one copy of each fingerprint, though every roll-up above a log repeats it.
#[derive(Default)]
pub struct FingerprintPool(Mutex<FxHashMap<u64, Arc<LogFingerprint>>>);

impl FingerprintPool {
    fn share(&self, log: LogFingerprint) -> Arc<LogFingerprint> {
        let mut by_hash = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match by_hash.get(&log.hash) {
            Some(known) if **known == log => known.clone(),
            _ => by_hash.entry(log.hash).insert_entry(Arc::new(log)).get().clone(),
        }
    }
}

/// A stored summary, of which the header and the list of logs have been read.
pub struct SummaryFile {
    pub locator: Arc<Locator>,
    pub meta: SummaryMeta,
    /// Whether a narrow filter can read less than all of it.
    pub is_indexed: bool,
    /// The most flows and cells that one weight has.
    pub rows: u64,
}

impl SummaryFile {
    /// The summaries from `offset` to the end of a file.
    pub fn list(
        storage: &Storage,
        mut offset: u64,
        in_folder: bool,
        pool: &FingerprintPool,
    ) -> Result<Vec<Self>> {
        let file = storage.open()?;
        let end = file.metadata()?.len();
        let mut summaries = Vec::with_capacity(1);
        while summaries.is_empty() || offset < end {
            let number = summaries.len() + 1;
            let mut reader = SummaryReader::open(file.clone(), offset);
            if number > 1 {
                reader = reader.with_context(|| format!("after summary {}", number - 1));
            }
            let reader = reader?;
            let length = reader.prelude.file_length();
            ensure!(length <= end.saturating_sub(offset), "damaged: the summary is cut short");
            let mut logs = Vec::new();
            reader.each_log(u64::MAX, &mut |log| logs.push(pool.share(log)))?;
            logs.shrink_to_fit();
            let storage = storage.clone();
            let locator =
                Locator { storage, offset, number, checksums: checksums(&reader), in_folder };
            let is_indexed = reader.is_indexed();
            let rows = reader.rows();
            let header = reader.header;
            let meta = SummaryMeta { settings: header.settings, totals: header.totals, logs };
            summaries.push(Self { locator: Arc::new(locator), meta, is_indexed, rows });
            offset += length;
        }
        Ok(summaries)
    }

    pub fn name(&self) -> String {
        self.locator.to_string()
    }
}
