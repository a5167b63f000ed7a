//! The first 36 bytes of a summary file, which say its version and the lengths of its parts.

use std::fmt;

use anyhow::{Result, ensure};

/// The first bytes of a summary. The high bit and the line ends show a transfer in text mode.
pub const MAGIC: &[u8; 8] = b"\x89FDS\r\n\x1a\n";
pub const PRELUDE_BYTES: usize = 36;
/// The prelude ends with a checksum of the bytes before this offset.
const CHECKSUM_OFFSET: usize = 32;

/// The versions of the format that can be read. Each has a codec of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    V1 = 1,
    V2 = 2,
}

impl Version {
    const NEWEST: Self = Self::V2;

    fn from_number(number: u32) -> Result<Self> {
        match number {
            0 => anyhow::bail!("damaged: there is no version 0 of the format"),
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            _ => anyhow::bail!(NewerVersion(number)),
        }
    }
}

/// The start of a summary file. Its layout is the same in every version, so that damage is never
/// taken for a newer version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prelude {
    pub version: Version,
    pub header_length: u32,
    pub body_length: u64,
    pub header_checksum: u32,
    pub body_checksum: u32,
}

impl Prelude {
    pub(super) fn new(version: Version, header: &[u8], body: &[u8]) -> Result<Self> {
        Ok(Self {
            version,
            header_length: header.len().try_into()?,
            body_length: body.len() as u64,
            header_checksum: crc32fast::hash(header),
            body_checksum: crc32fast::hash(body),
        })
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.extend((self.version as u32).to_le_bytes());
        bytes.extend(self.header_length.to_le_bytes());
        bytes.extend(self.body_length.to_le_bytes());
        bytes.extend(self.header_checksum.to_le_bytes());
        bytes.extend(self.body_checksum.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads a prelude from exactly [`PRELUDE_BYTES`] bytes.
    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        ensure!(bytes.starts_with(MAGIC), "damaged: it does not start as a summary does");
        let word =
            |offset: usize| u32::from_le_bytes(std::array::from_fn(|byte| bytes[offset + byte]));
        let [
            version,
            header_length,
            body_length_low,
            body_length_high,
            header_checksum,
            body_checksum,
        ] = std::array::from_fn(|index| word(MAGIC.len() + index * size_of::<u32>()));
        ensure!(
            crc32fast::hash(&bytes[..CHECKSUM_OFFSET]) == word(CHECKSUM_OFFSET),
            "damaged: its start fails its checksum"
        );
        Ok(Self {
            version: Version::from_number(version)?,
            header_length,
            body_length: (u64::from(body_length_high) << 32) | u64::from(body_length_low),
            header_checksum,
            body_checksum,
        })
    }

    pub fn body_offset(&self) -> u64 {
        PRELUDE_BYTES as u64 + u64::from(self.header_length)
    }

    pub fn file_length(&self) -> u64 {
        self.body_offset().saturating_add(self.body_length)
    }
}

/// The error for a file that is whole, but that only a later release can read.
#[derive(Debug)]
pub struct NewerVersion(u32);

impl fmt::Display for NewerVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = self.0;
        let newest = Version::NEWEST as u32;
        write!(f, "a summary in version {found} of the format, and this flowdrill reads up to ")?;
        write!(f, "version {newest}; install a newer one")
    }
}
