//! A summary in a file, of which only the header has been read.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::flow::Weight;
use crate::summary::format::{self, Layout, Prelude};
use crate::summary::{Dataset, SummaryMeta};

pub struct SummaryFile {
    pub name: String,
    pub in_folder: bool,
    pub meta: SummaryMeta,
    pub place: Location,
    offset: u64,
    prelude: Prelude,
    layout: Layout,
    /// Kept from checking it, so that it need not be read again.
    opened: Option<Dataset>,
}

#[derive(Clone)]
pub enum Location {
    Path(PathBuf),
    /// A temporary file, for what cannot be read twice or out of order.
    Spool(Arc<File>),
}

impl Location {
    fn open_at(&self, offset: u64) -> io::Result<File> {
        let mut file = match self {
            Self::Path(path) => File::open(path)?,
            Self::Spool(file) => file.try_clone()?,
        };
        file.seek(SeekFrom::Start(offset))?;
        Ok(file)
    }
}

impl SummaryFile {
    /// The summaries from `offset` to the end of a file; `cat` puts several in one.
    pub fn list(
        place: &Location,
        mut offset: u64,
        name: &str,
        in_folder: bool,
    ) -> Result<Vec<Self>> {
        let mut reader = BufReader::with_capacity(2048, place.open_at(offset)?);
        let end = reader.get_ref().metadata()?.len();
        let mut found = Vec::new();
        while found.is_empty() || offset < end {
            let number = found.len() + 1;
            let (prelude, meta, layout) = match format::read_header(&mut reader) {
                Err(error) if number > 1 => {
                    Err(error.context(format!("after summary {}", number - 1)))
                }
                outcome => outcome,
            }?;
            ensure!(
                prelude.file_length() <= end.saturating_sub(offset),
                "damaged: the summary is cut short"
            );
            let name = if number == 1 { name.into() } else { format!("{name}, summary {number}") };
            let place = place.clone();
            found.push(Self {
                name,
                in_folder,
                meta,
                place,
                offset,
                prelude,
                layout,
                opened: None,
            });
            offset += prelude.file_length();
            reader.seek(SeekFrom::Start(offset))?;
        }
        Ok(found)
    }

    pub fn length(&self) -> u64 {
        self.prelude.file_length()
    }

    /// Checks all of it, and with `weights` keeps those.
    pub fn check(&mut self, weights: Option<&[Weight]>) -> Result<()> {
        let body = self.read_body()?;
        self.opened = weights.map(|weights| self.open(&body, weights)).transpose()?;
        Ok(())
    }

    /// Whether it can be read while others are.
    pub fn has_own_file(&self) -> bool {
        matches!(self.place, Location::Path(_))
    }

    pub fn load(&mut self, weights: &[Weight]) -> Result<Dataset> {
        let kept = self.opened.take();
        let dataset = kept.map_or_else(|| self.open(&self.read_body()?, weights), Ok);
        dataset.with_context(|| self.name.clone())
    }

    fn open(&self, body: &[u8], weights: &[Weight]) -> Result<Dataset> {
        format::open(&self.name, self.meta.clone(), &self.layout, body, weights)
    }

    fn read_body(&self) -> Result<Vec<u8>> {
        let mut file = self.place.open_at(self.offset)?;
        let mut start = Vec::new();
        (&mut file).take(self.prelude.body_offset()).read_to_end(&mut start)?;
        ensure!(
            start.starts_with(&self.prelude.to_bytes()),
            "it was replaced while being read; try again"
        );
        format::read_body(&mut file, &self.prelude)
    }
}
