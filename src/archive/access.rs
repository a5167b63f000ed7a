//! Keeping a summary no more readable than its logs, of which it holds some flows whole.

use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;

/// Who, besides its owner, may read all of some files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Owner,
    /// The members of the group with this id.
    Group(u32),
    Everyone,
}

impl Access {
    /// Who can read all of `paths`. A folder that `destination` is in as well protects both alike.
    pub fn of_files<'a>(paths: impl IntoIterator<Item = &'a Path>, destination: &Path) -> Self {
        let destination = destination.ancestors().find_map(|path| fs::canonicalize(path).ok());
        let destination = destination.or(std::env::current_dir().ok()).unwrap_or_default();
        let mut access = Self::Everyone;
        for path in paths.into_iter().filter_map(|path| fs::canonicalize(path).ok()) {
            let own =
                path.ancestors().take_while(|part| *part == path || !destination.starts_with(part));
            for metadata in own.filter_map(|part| fs::metadata(part).ok()) {
                access = access.and(Self::of(&metadata));
            }
        }
        access
    }

    /// Who can read a regular file, or pass through a folder.
    fn of(metadata: &Metadata) -> Self {
        let needed = if metadata.is_dir() { 0o111 } else { 0o444 };
        match metadata.mode() & needed {
            _ if !metadata.is_dir() && !metadata.is_file() => Self::Everyone,
            mode if mode & OTHERS != 0 => Self::Everyone,
            mode if mode & GROUP != 0 => Self::Group(metadata.gid()),
            _ => Self::Owner,
        }
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Everyone, access) | (access, Self::Everyone) => access,
            _ if self == other => self,
            _ => Self::Owner,
        }
    }

    /// Takes from `file` the permissions of anyone else.
    pub fn restrict(self, file: &File) -> io::Result<()> {
        let metadata = file.metadata()?;
        let denied = match self {
            Self::Everyone => return Ok(()),
            Self::Group(group)
                if metadata.gid() == group || fchown(file, None, Some(group)).is_ok() =>
            {
                OTHERS
            }
            _ => GROUP | OTHERS,
        };
        file.set_permissions(Permissions::from_mode(metadata.mode() & 0o7777 & !denied))
    }
}
