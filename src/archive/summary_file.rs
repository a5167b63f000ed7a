//! A summary in a file, of which only the header has been read.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::flow::Weight;
use crate::summary::format::{self, Layout, Prelude};
use crate::summary::{Dataset, SummaryMeta};

/// The header of a stored summary, and what is needed to read its body later.
pub struct SummaryFile {
    pub name: String,
    /// Whether it was found in a folder, rather than named by the user.
    pub in_folder: bool,
    pub meta: SummaryMeta,
    storage: Storage,
    offset: u64,
    prelude: Prelude,
    layout: Layout,
    is_verified: bool,
    /// The contents, if they were kept from verification so that they need not be read again.
    cached: Option<Dataset>,
}

/// The file that holds the bytes of a summary.
#[derive(Clone)]
pub enum Storage {
    Path(PathBuf),
    /// A temporary file, for what cannot be read twice or out of order.
    Spool(Arc<File>),
}

/// Enough for the prelude and header of most summaries, and little of the body.
const HEADER_BUFFER_BYTES: usize = 2048;

impl Storage {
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
    /// The summaries in the file at `path`, with no name for messages.
    pub fn list_path(path: &Path) -> Result<Vec<Self>> {
        Self::list(&Storage::Path(path.to_owned()), 0, "", false)
    }

    /// The summaries from `offset` to the end of a file; `cat` puts several in one.
    pub fn list(
        storage: &Storage,
        mut offset: u64,
        name: &str,
        in_folder: bool,
    ) -> Result<Vec<Self>> {
        let mut reader = BufReader::with_capacity(HEADER_BUFFER_BYTES, storage.open_at(offset)?);
        let end = reader.get_ref().metadata()?.len();
        let mut summaries = Vec::new();
        while summaries.is_empty() || offset < end {
            let number = summaries.len() + 1;
            let mut header = format::read_header(&mut reader);
            if number > 1 {
                header = header.with_context(|| format!("after summary {}", number - 1));
            }
            let (prelude, meta, layout) = header?;
            ensure!(
                prelude.file_length() <= end.saturating_sub(offset),
                "damaged: the summary is cut short"
            );
            let name = if number == 1 { name.into() } else { format!("{name}, summary {number}") };
            let storage = storage.clone();
            summaries.push(Self {
                name,
                in_folder,
                meta,
                storage,
                offset,
                prelude,
                layout,
                is_verified: false,
                cached: None,
            });
            offset += prelude.file_length();
            reader.seek(SeekFrom::Start(offset))?;
        }
        Ok(summaries)
    }

    pub fn length(&self) -> u64 {
        self.prelude.file_length()
    }

    pub fn is_verified(&self) -> bool {
        self.is_verified
    }

    /// Reads the body, and checks it against its checksum.
    pub fn verify(&mut self) -> Result<()> {
        self.read_body()?;
        self.is_verified = true;
        Ok(())
    }

    /// Verifies the body, and keeps the samples of `weights` for [`load`](Self::load).
    pub fn verify_and_cache(&mut self, weights: &[Weight]) -> Result<()> {
        self.cached = Some(self.open(&self.read_body()?, weights)?);
        self.is_verified = true;
        Ok(())
    }

    /// Whether the summary can be read in parallel with others. Spooled ones share a file offset.
    pub fn has_own_file(&self) -> bool {
        matches!(self.storage, Storage::Path(_))
    }

    /// The summary as a dataset, with the samples of `weights`.
    pub fn load(&mut self, weights: &[Weight]) -> Result<Dataset> {
        if let Some(dataset) = self.cached.take() {
            return Ok(dataset);
        }
        let dataset = self.read_body().and_then(|body| self.open(&body, weights));
        dataset.with_context(|| self.name.clone())
    }

    fn open(&self, body: &[u8], weights: &[Weight]) -> Result<Dataset> {
        format::open(&self.name, self.meta.clone(), &self.layout, body, weights)
    }

    fn read_body(&self) -> Result<Vec<u8>> {
        let mut file = self.storage.open_at(self.offset)?;
        let mut start = Vec::new();
        (&mut file).take(self.prelude.body_offset()).read_to_end(&mut start)?;
        ensure!(
            start.starts_with(&self.prelude.to_bytes()),
            "it was replaced while being read; try again"
        );
        format::read_body(&mut file, &self.prelude)
    }
}
