//! Sorting the sources into summaries and logs, by their content.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};

use crate::input::{Inputs, Opened, Report, Source, WarningKind};
use crate::summary::format::MAGIC;

use super::summary_file::{Storage, SummaryFile};

/// The file extension of a summary.
pub const EXTENSION: &str = "fds";

/// The inputs of a command, as summaries and logs.
#[derive(Default)]
pub struct ClassifiedInputs {
    pub summaries: Vec<SummaryFile>,
    pub logs: Vec<Log>,
    pub report: Report,
    /// The temporary file that holds every piped or compressed summary.
    spool: Option<Arc<File>>,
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
        let mut classified = Self { report: inputs.report.clone(), ..Self::default() };
        for source in &inputs.sources {
            if let Err(error) = classified.add(source) {
                classified.leave_out(&source.to_string(), source.in_folder, error)?;
            }
        }
        Ok(classified)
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

    fn add(&mut self, source: &Source) -> Result<()> {
        let name = source.to_string();
        let file = if source.is_pipe() { None } else { source.path.as_deref() };
        // An error in opening is left to the reader of logs, which knows how to report it.
        if let Some(path) = file
            && starts_as_summary(path).unwrap_or(false)
        {
            let storage = Storage::Path(path.to_owned());
            self.summaries.extend(SummaryFile::list(&storage, 0, &name, source.in_folder)?);
            return Ok(());
        }
        // Recognising a compressed summary means decompressing it. A folder may have thousands of
        // logs, so there only files named like summaries are tried.
        if file.is_some() && source.in_folder && !name.contains(&format!(".{EXTENSION}")) {
            self.logs.push(Log { source: source.clone(), opened: None });
            return Ok(());
        }
        let mut opened = source.open();
        if opened.starts_with(MAGIC) {
            let (spool, offset) = self.spool(&mut opened)?;
            self.summaries.extend(SummaryFile::list(&spool, offset, &name, source.in_folder)?);
        } else if file.is_some_and(is_named_as_summary) && !opened.has_failed() {
            return Err(anyhow!("damaged: it does not start as a summary does"));
        } else {
            let opened = if source.is_pipe() { Some(opened) } else { None };
            self.logs.push(Log { source: source.clone(), opened });
        }
        Ok(())
    }

    /// Appends all of `opened` to the one temporary file, and returns where it starts.
    fn spool(&mut self, opened: &mut Opened) -> Result<(Storage, u64)> {
        let spool = match &self.spool {
            Some(spool) => spool.clone(),
            None => Arc::new(tempfile::tempfile().context("cannot make a temporary file")?),
        };
        self.spool = Some(spool.clone());
        let offset = spool.as_ref().seek(SeekFrom::End(0))?;
        io::copy(opened, &mut spool.as_ref()).context("cannot copy it to a temporary file")?;
        Ok((Storage::Spool(spool), offset))
    }
}
