//! Sorting the sources into summaries and logs, by their content.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow};

use crate::input::{Inputs, Opened, Report, Source, WarningKind};
use crate::summary::format::MAGIC;

use super::summary_file::{Location, SummaryFile};

pub const EXTENSION: &str = "fds";

#[derive(Default)]
pub struct Classified {
    pub summaries: Vec<SummaryFile>,
    pub logs: Vec<Log>,
    pub report: Report,
    spool: Option<Arc<File>>,
}

/// Anything that is not a summary.
pub struct Log {
    pub source: Source,
    /// A pipe cannot be opened again.
    opened: Option<Opened>,
}

impl Log {
    pub fn open(&mut self) -> Opened {
        self.opened.take().unwrap_or_else(|| self.source.open())
    }
}

pub fn is_named_as_summary(path: &Path) -> bool {
    path.extension().is_some_and(|end| end == EXTENSION)
}

/// Whether the file is an uncompressed summary, or a damaged one.
pub fn starts_as_summary(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    File::open(path)?.take(MAGIC.len() as u64).read_to_end(&mut start)?;
    Ok(start == MAGIC)
}

impl Classified {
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
        let (name, mut log) = (source.to_string(), Log { source: source.clone(), opened: None });
        let file = source.path.as_deref().filter(|_| !source.is_pipe());
        // An error in opening is left to the reader of logs, which knows how to report it.
        if let Some(path) = file.filter(|path| starts_as_summary(path).unwrap_or(false)) {
            let place = Location::Path(path.to_owned());
            self.summaries.extend(SummaryFile::list(&place, 0, &name, source.in_folder)?);
            return Ok(());
        }
        // Finding out means decompressing, which a folder of thousands of logs should not wait for.
        if file.is_some() && source.in_folder && !name.contains(&format!(".{EXTENSION}")) {
            self.logs.push(log);
            return Ok(());
        }
        let mut opened = source.open();
        if opened.starts_with(MAGIC) {
            let (spool, offset) = self.spool(&mut opened)?;
            self.summaries.extend(SummaryFile::list(&spool, offset, &name, source.in_folder)?);
        } else if file.is_some_and(is_named_as_summary) && !opened.has_failed() {
            return Err(anyhow!("damaged: it does not start as a summary does"));
        } else {
            log.opened = source.is_pipe().then_some(opened);
            self.logs.push(log);
        }
        Ok(())
    }

    /// Appends all of `opened` to the one temporary file, and returns where it starts.
    fn spool(&mut self, opened: &mut Opened) -> Result<(Location, u64)> {
        let spool = match &self.spool {
            Some(spool) => spool.clone(),
            None => Arc::new(tempfile::tempfile().context("cannot make a temporary file")?),
        };
        self.spool = Some(spool.clone());
        let offset = spool.as_ref().seek(SeekFrom::End(0))?;
        io::copy(opened, &mut spool.as_ref()).context("cannot copy it to a temporary file")?;
        Ok((Location::Spool(spool), offset))
    }
}
