//! All the sources of one run, and the rules that apply to them together.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::source::shown;
use super::{Batch, Deliver, Opened, Options, Report, Source, read_log};

pub struct Inputs {
    /// As the user named them.
    pub paths: Vec<PathBuf>,
    pub sources: Vec<Source>,
    /// What listing the folders found.
    pub report: Report,
}

impl Inputs {
    /// A few words for a title.
    pub fn name(&self) -> String {
        match &self.paths[..] {
            [only] if only.as_os_str() == "-" => "standard input".into(),
            [only] => shown(only.file_name().map_or(only, Path::new)),
            _ => crate::flow::units::counted(self.sources.len() as u64, "file"),
        }
    }

    /// In bytes, unless one source is a pipe.
    pub fn size(&self) -> Option<u64> {
        self.sources.iter().map(|source| source.size).sum()
    }

    /// Reads every source as a flow log.
    pub fn read(&self, options: &Options, deliver: Deliver) -> Result<()> {
        self.read_each(options, deliver, |opened, deliver| read_log(opened, options, deliver))
    }

    /// Opens each source for `read`, which names the format of any that it can use in a report.
    pub fn read_each(
        &self,
        options: &Options,
        deliver: Deliver,
        mut read: impl FnMut(Opened, Deliver) -> Result<()>,
    ) -> Result<()> {
        let mut so_far = Report::default();
        let mut checked = |batch: Batch| {
            ensure!(
                !(options.strict && batch.report.has_losses()),
                "stopped by --strict{}",
                batch.report.listing()
            );
            so_far.merge(batch.report.clone());
            deliver(batch)
        };
        checked(Batch { report: self.report.clone(), ..Batch::default() })?;
        self.sources.iter().try_for_each(|source| read(source.open(), &mut checked))?;
        ensure!(
            !so_far.formats.is_empty(),
            "no flow log in {}{}",
            self.paths.iter().map(|path| shown(path)).collect::<Vec<_>>().join(", "),
            so_far.listing()
        );
        Ok(())
    }
}
