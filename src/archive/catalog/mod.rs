//! The catalog of a synced folder: its pyramid, in a file that is read a level at a time.
//!
//! It is only a cache. `sync` writes it from the headers of the summaries, and a reader uses it
//! only while every [subfolder](folders) is as it was then. A [`Catalog`] is the root record of
//! the file, and a [`Page`] lists the children of one summary.

mod folders;
mod record;

pub use folders::Survey;
pub use record::NodeRecord;

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::input::{self, Inputs, Report};
use crate::text::display_path;

use super::forest::Forest;
use super::pyramid::Node;
use super::write::write_atomically;
use crate::summary::Coverage;
use folders::FolderState;
use record::ReportRecord;

/// In a folder of its own, so that writing it does not change a folder that it describes.
pub const FOLDER: &str = ".catalog";
const FILE: &str = "index";
/// The last bytes of the file. Any change to a record needs a new one; the old is then ignored.
const SIGNATURE: &[u8; 8] = b"fdcat002";
const TRAILER_BYTES: u64 = 20 + SIGNATURE.len() as u64;

/// Where a record lies in the file.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Extent {
    offset: u64,
    length: u64,
    checksum: u32,
}

/// The record that the trailer of the file points to.
#[derive(Serialize, Deserialize)]
struct Root {
    /// `None` if the folder holds other files too, so that it always has to be listed.
    folders: Option<Vec<FolderState>>,
    roots: Vec<NodeRecord>,
    report: ReportRecord,
    coverage: Coverage,
    idle: Option<(u64, ReportRecord)>,
}

/// A state of logs, flags and summaries in which `sync` has nothing to do.
pub struct IdleState {
    pub hash: u64,
    /// What a run in that state has to say, such as which files are not logs.
    pub report: Report,
}

/// The open file, which stays as it is when `sync` writes a new one.
struct CatalogFile {
    file: File,
    length: u64,
    /// The synced folder, as the user named it.
    folder: PathBuf,
}

pub struct Catalog {
    file: Arc<CatalogFile>,
    root: Root,
}

/// The children of one summary, not yet read.
pub struct Page {
    file: Arc<CatalogFile>,
    extent: Extent,
}

/// Like [`input::discover`], but a folder that has a catalog is left unlisted.
pub fn discover(paths: &[PathBuf]) -> Result<Inputs> {
    let has_catalog = |path: &PathBuf| path.as_os_str() != "-" && path_in(path).is_file();
    let (synced, others): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(has_catalog);
    Ok(Inputs { paths: paths.to_vec(), synced, ..input::discover(&others)? })
}

pub fn path_in(folder: &Path) -> PathBuf {
    folder.join(FOLDER).join(FILE)
}

impl Catalog {
    /// `None` if `folder` has no catalog that this release can read.
    pub fn open(folder: &Path) -> Option<Self> {
        let file = File::open(path_in(folder)).ok()?;
        let length = file.metadata().ok()?.len();
        let mut trailer = [0; TRAILER_BYTES as usize];
        file.read_exact_at(&mut trailer, length.checked_sub(TRAILER_BYTES)?).ok()?;
        let (offset, rest) = trailer.strip_suffix(SIGNATURE)?.split_first_chunk()?;
        let (root_length, checksum) = rest.split_first_chunk()?;
        let extent = Extent {
            offset: u64::from_le_bytes(*offset),
            length: u64::from_le_bytes(*root_length),
            checksum: u32::from_le_bytes(checksum.try_into().ok()?),
        };
        let file = Arc::new(CatalogFile { file, length, folder: folder.to_owned() });
        Some(Self { root: file.read(extent).ok()?, file })
    }

    /// Whether no file has come to the folder or gone from it since the catalog was written.
    pub fn is_current(&self) -> bool {
        let is_unchanged = |state: &FolderState| state.still_holds(&self.file.folder);
        self.root.folders.as_ref().is_some_and(|folders| folders.iter().all(is_unchanged))
    }

    pub fn forest_if_current(self) -> Option<Forest> {
        if !self.is_current() {
            return None;
        }
        let roots = self.root.roots.into_iter().map(|record| record.into_node(&self.file));
        Some(Forest {
            roots: roots.collect(),
            report: self.root.report.into(),
            coverage: self.root.coverage,
            named: Vec::new(),
        })
    }

    pub fn idle_state(self) -> Option<IdleState> {
        self.root.idle.map(|(hash, report)| IdleState { hash, report: report.into() })
    }

    /// Makes the catalog's own folder, which must be there before the others are surveyed.
    pub fn prepare(folder: &Path) -> Result<PathBuf> {
        let own = folder.join(FOLDER);
        fs::create_dir_all(&own).with_context(|| format!("cannot make {}", display_path(&own)))?;
        Ok(own)
    }
}

impl CatalogFile {
    fn read<Record: DeserializeOwned>(&self, extent: Extent) -> Result<Record> {
        ensure!(extent.length <= self.length, "a record is longer than the file");
        let mut bytes = vec![0; extent.length as usize];
        self.file.read_exact_at(&mut bytes, extent.offset)?;
        ensure!(crc32fast::hash(&bytes) == extent.checksum, "a record fails its checksum");
        Ok(postcard::from_bytes(&bytes)?)
    }
}

impl Page {
    pub fn nodes(&self) -> Result<Vec<Arc<Node>>> {
        let records: Vec<NodeRecord> = self.file.read(self.extent).with_context(|| {
            format!("{} is damaged; delete it, and sync", display_path(&path_in(&self.file.folder)))
        })?;
        Ok(records.into_iter().map(|record| record.into_node(&self.file)).collect())
    }
}

/// What a catalog says of its folder, besides the pages.
#[derive(Default)]
pub struct Contents {
    pub roots: Vec<NodeRecord>,
    pub report: Report,
    pub coverage: Coverage,
    /// Without it, only `sync` will use the catalog.
    pub survey: Option<Survey>,
    pub idle: Option<IdleState>,
}

/// Makes a catalog, from the pages at the bottom up.
#[derive(Default)]
pub struct CatalogWriter {
    bytes: Vec<u8>,
}

impl CatalogWriter {
    /// Writes the page of `children`, and returns their `parent` with the way to it.
    pub fn adopt(&mut self, parent: NodeRecord, children: &[NodeRecord]) -> Result<NodeRecord> {
        if children.is_empty() {
            return Ok(parent);
        }
        Ok(parent.with_children(children, self.append(&children)?))
    }

    /// Replaces the catalog of `folder`.
    pub fn finish(mut self, folder: &Path, contents: Contents) -> Result<()> {
        let extent = self.append(&Root {
            folders: contents.survey.map(|survey| survey.folders),
            roots: contents.roots,
            report: (&contents.report).into(),
            coverage: contents.coverage,
            idle: contents.idle.map(|idle| (idle.hash, (&idle.report).into())),
        })?;
        let mut bytes = self.bytes;
        bytes.extend(extent.offset.to_le_bytes());
        bytes.extend(extent.length.to_le_bytes());
        bytes.extend(extent.checksum.to_le_bytes());
        bytes.extend(SIGNATURE);
        write_atomically(&path_in(folder), &bytes)
    }

    fn append(&mut self, record: &impl Serialize) -> Result<Extent> {
        let bytes = postcard::to_allocvec(record)?;
        let offset = self.bytes.len() as u64;
        self.bytes.extend(&bytes);
        Ok(Extent { offset, length: bytes.len() as u64, checksum: crc32fast::hash(&bytes) })
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::archive::{Collector, open};

    use super::*;

    fn is_current(folder: &Path) -> bool {
        Catalog::open(folder).is_some_and(|catalog| catalog.is_current())
    }

    fn flows_in(folder: &Path) -> u64 {
        open(&[folder.to_owned()], None).dataset.totals.flows
    }

    #[test]
    fn files_that_are_copied_in_or_deleted_by_hand_are_noticed() {
        let mut collector = Collector::new();
        let folder = collector.sync("synced", 0);
        assert!(is_current(&folder));
        assert_eq!(flows_in(&folder), 2400);

        let late: Vec<_> = collector.flows.iter().rev().take(7).copied().collect();
        collector.add_log("late", &late);
        let other = collector.sync("other", 0);
        fs::copy(other.join("logs/late.csv.fds"), folder.join("logs/copied.fds")).unwrap();
        assert!(!is_current(&folder));
        assert_eq!(flows_in(&folder), 2407);

        fs::remove_file(folder.join("logs/copied.fds")).unwrap();
        assert!(is_current(&folder));
        for subfolder in ["years", "months", "days", "hours"] {
            fs::remove_dir_all(folder.join(subfolder)).unwrap();
        }
        fs::remove_file(folder.join("logs/03.csv.fds")).unwrap();
        assert_eq!(flows_in(&folder), 2250);
    }

    #[test]
    fn a_catalog_serves_a_moved_folder_and_a_damaged_one_is_written_again() {
        let collector = Collector::new();
        let folder = collector.path("moved");
        fs::rename(collector.sync("synced", 0), &folder).unwrap();
        assert!(is_current(&folder));
        assert_eq!(flows_in(&folder), 2400);

        let bytes = fs::read(path_in(&folder)).unwrap();
        fs::write(path_in(&folder), &bytes[..bytes.len() - 1]).unwrap();
        assert!(!is_current(&folder));
        assert_eq!(flows_in(&folder), 2400);
        assert!(is_current(&collector.sync("moved", 0)));
    }
}
