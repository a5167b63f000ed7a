//! Sorting the sources into summaries and logs, by their content.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};

use crate::input::{Inputs, Opened, Report, Source, WarningKind};
use crate::summary::format::MAGIC;

use super::summary_file::{FingerprintPool, Storage, SummaryFile};
use crate::parallel;

/// The file extension of a summary.
pub const EXTENSION: &str = "fds";

/// Fewer headers than this are read before a thread could start.
const MIN_FILES_FOR_THREADS: usize = 16;

/// The inputs of a command, as summaries and logs.
#[derive(Default)]
pub struct ClassifiedInputs {
    pub summaries: Vec<SummaryFile>,
    pub logs: Vec<Log>,
    pub report: Report,
    /// The temporary file that holds every piped or compressed summary.
    spool: Option<Arc<File>>,
    fingerprints: FingerprintPool,
}

/// An input that is not a summary.
pub struct Log {
    pub source: Source,
    /// Kept open if it is a pipe, which cannot be opened again.
    opened: Option<Opened>,
}

impl Log {
    pub fn open(&mut self) -> Opened {
        self.opened.take().unwrap_or_else(|| self.source.open())
    }
}

pub fn is_named_as_summary(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == EXTENSION)
}

/// Whether the file is an uncompressed summary, or a damaged one.
pub fn starts_as_summary(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    File::open(path)?.take(MAGIC.len() as u64).read_to_end(&mut start)?;
    Ok(start == MAGIC)
}

impl ClassifiedInputs {
    pub fn new(inputs: &Inputs) -> Result<Self> {
        let mut classified = Self::default();
        classified.extend(inputs)?;
        Ok(classified)
    }

    pub fn extend(&mut self, inputs: &Inputs) -> Result<()> {
        self.report.merge(inputs.report.clone());
        let is_large = inputs.sources.len() > MIN_FILES_FOR_THREADS;
        let listed = parallel::map_if(is_large, &inputs.sources, |source| {
            list_plain_file(source, &self.fingerprints)
        });
        for (source, summaries) in inputs.sources.iter().zip(listed) {
            let outcome = match summaries {
                Some(summaries) => summaries.map(|summaries| self.summaries.extend(summaries)),
                None => self.add(source),
            };
            if let Err(error) = outcome {
                self.leave_out(&source.to_string(), source.in_folder, error)?;
            }
        }
        Ok(())
    }

    /// A bad summary that was named is an error; one in a folder is only reported.
    pub fn leave_out(&mut self, name: &str, in_folder: bool, error: anyhow::Error) -> Result<()> {
        let error = error.context(name.to_owned());
        if !in_folder {
            return Err(error);
        }
        self.report.note(WarningKind::UnreadFile, "a summary is left out", || format!("{error:#}"));
        Ok(())
    }

    /// Adds a source that is not an uncompressed summary in a regular file.
    fn add(&mut self, source: &Source) -> Result<()> {
        let name = source.to_string();
        let file = if source.is_pipe() { None } else { source.path.as_deref() };
        // Recognising a compressed summary means decompressing it. A folder may have thousands of
        // logs, so there only files named like summaries are tried.
        if file.is_some() && source.in_folder && !name.contains(&format!(".{EXTENSION}")) {
            self.logs.push(Log { source: source.clone(), opened: None });
            return Ok(());
        }
        let mut opened = source.open();
        if opened.starts_with(MAGIC) {
            let (spool, offset) = self.spool(&mut opened)?;
            let storage = Storage::Spool(spool, name);
            self.summaries.extend(SummaryFile::list(
                &storage,
                offset,
                source.in_folder,
                &self.fingerprints,
            )?);
        } else if file.is_some_and(is_named_as_summary) && !opened.has_failed() {
            return Err(anyhow!("damaged: it does not start as a summary does"));
        } else {
            let opened = if source.is_pipe() { Some(opened) } else { None };
            self.logs.push(Log { source: source.clone(), opened });
        }
        Ok(())
    }

    /// Appends all of `opened` to the one temporary file, and returns where it starts.
    fn spool(&mut self, opened: &mut Opened) -> Result<(Arc<File>, u64)> {
        let spool = match &self.spool {
            Some(spool) => spool.clone(),
            None => Arc::new(tempfile::tempfile().context("cannot make a temporary file")?),
        };
        self.spool = Some(spool.clone());
        let offset = spool.as_ref().seek(SeekFrom::End(0))?;
        io::copy(opened, &mut spool.as_ref()).context("cannot copy it to a temporary file")?;
        Ok((spool, offset))
    }
}

/// The summaries in `source`; `None` unless it is a regular file that starts as a summary.
fn list_plain_file(source: &Source, pool: &FingerprintPool) -> Option<Result<Vec<SummaryFile>>> {
    let path = source.path.as_deref()?;
    // An error in opening is left to the reader of logs, which knows how to report it.
    if source.is_pipe() || !starts_as_summary(path).unwrap_or(false) {
        return None;
    }
    Some(SummaryFile::list(&Storage::Path(path.to_owned()), 0, source.in_folder, pool))
}
