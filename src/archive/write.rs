//! Writing a summary file so that it is either all there or not there at all.

use std::fs::{self, File, Permissions};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::input::{Source, identity};
use crate::summary::{Dataset, format};
use crate::text::display_path;

use super::access::Access;
use super::classify::starts_as_summary;

/// Starts the name of a file that is being written. It is hidden, so that listing a folder passes
/// over what a killed process leaves behind.
pub const UNFINISHED_PREFIX: &str = ".flowdrill-unfinished-";

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
}

/// Fails unless a summary may be written to `path`: it is new, or a summary that is not an input.
pub fn check_destination(path: &Path, inputs: &[Source]) -> Result<()> {
    let check = || {
        let metadata = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                ensure!(folder_of(path).is_dir(), "its folder does not exist");
                let access = rustix::fs::access(folder_of(path), rustix::fs::Access::WRITE_OK);
                return Ok(access.map_err(std::io::Error::from)?);
            }
            result => result?,
        };
        ensure!(!metadata.is_dir(), "it is a folder; name a file in it");
        let is_destination = |source: &Source| {
            let other = fs::metadata(source.path.as_deref().unwrap_or(Path::new("/dev/stdin")));
            other.is_ok_and(|other| identity(&other) == identity(&metadata))
        };
        ensure!(
            !inputs.iter().any(is_destination),
            "it is one of the inputs; choose another name or folder"
        );
        ensure!(metadata.is_file(), "it is not a regular file; `-o -` writes to standard output");
        // `mktemp` leaves an empty file, in which nothing can be lost.
        ensure!(metadata.len() == 0 || starts_as_summary(path)?, "it exists, and is not a summary");
        Ok(())
    };
    check().with_context(|| format!("will not write {}", display_path(path)))
}

/// Writes a dataset of one summary to `path`, and returns the length of the file.
pub fn save(dataset: &Dataset, path: &Path, access: Access) -> Result<u64> {
    let bytes = format::encode(dataset)?;
    // Checked again, since building may have taken hours.
    check_destination(path, &[])?;
    write_with_access(path, &bytes, access)?;
    Ok(bytes.len() as u64)
}

/// Replaces whatever is at `path` in one step.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    write_with_access(path, bytes, Access::Everyone)
}

pub(super) fn write_with_access(path: &Path, bytes: &[u8], access: Access) -> Result<()> {
    let write = || -> Result<()> {
        // A link stays a link, and the file it points to is replaced.
        let path = &fs::canonicalize(path).unwrap_or(path.to_owned());
        let mut builder = tempfile::Builder::new();
        // Less the umask, as for any new file.
        builder.prefix(UNFINISHED_PREFIX).permissions(Permissions::from_mode(0o666));
        let mut unfinished = builder.tempfile_in(folder_of(path))?;
        if let Ok(old) = fs::metadata(path) {
            unfinished.as_file().set_permissions(old.permissions())?;
        }
        access.restrict(unfinished.as_file())?;
        unfinished.as_file_mut().write_all(bytes)?;
        unfinished.as_file().sync_all()?;
        unfinished.persist(path).map_err(|failure| failure.error)?;
        // Not every file system can sync a folder, and the file is whole either way.
        let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", display_path(path)))
}
