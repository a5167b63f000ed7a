//! The start of a summary file: a prelude of fixed layout, and a header in JSON.

use std::fmt;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::flow::{Totals, time};
use crate::input::Report;
use crate::summary::{Origin, Settings};

use super::section::Section;

/// The high bit and the line ends show a transfer that treated the file as text.
pub const MAGIC: &[u8; 8] = b"\x89FDS\r\n\x1a\n";
pub const PRELUDE_BYTES: usize = 36;
const VERSION: u32 = 1;
/// Room for about half a million sources.
const LONGEST_HEADER: usize = 256 << 20;
/// Keeps sums over many files from overflowing.
const MOST_FLOWS: u64 = 1 << 48;

/// Its layout is the same in every version, so that damage is never taken for a newer one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prelude {
    pub header_length: u32,
    pub body_length: u64,
    pub header_checksum: u32,
    pub body_checksum: u32,
}

impl Prelude {
    pub(super) fn of(header: &[u8], body: &[u8]) -> Result<Self> {
        Ok(Self {
            header_length: header.len().try_into()?,
            body_length: body.len() as u64,
            header_checksum: crc32fast::hash(header),
            body_checksum: crc32fast::hash(body),
        })
    }

    pub(super) fn bytes(&self) -> Vec<u8> {
        let fields = [
            &MAGIC[..],
            &VERSION.to_le_bytes(),
            &self.header_length.to_le_bytes(),
            &self.body_length.to_le_bytes(),
            &self.header_checksum.to_le_bytes(),
            &self.body_checksum.to_le_bytes(),
        ]
        .concat();
        [&fields[..], &crc32fast::hash(&fields).to_le_bytes()].concat()
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        ensure!(bytes.starts_with(MAGIC), "damaged: it does not start as a summary does");
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| bytes[at + byte]));
        ensure!(crc32fast::hash(&bytes[..32]) == word(32), "damaged: its start fails its checksum");
        ensure!(word(8) == VERSION, NewerVersion(word(8)));
        Ok(Self {
            header_length: word(12),
            body_length: u64::from(word(20)) << 32 | u64::from(word(16)),
            header_checksum: word(24),
            body_checksum: word(28),
        })
    }

    pub fn starts(&self, file: &[u8]) -> bool {
        file.starts_with(&self.bytes())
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
        write!(f, "a summary in version {found} of the format, and this flowdrill reads up to ")?;
        write!(f, "version {VERSION}; install a newer one")
    }
}

/// All of a summary but its samples.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Header {
    pub settings: Settings,
    pub totals: Totals,
    pub sources: Vec<Origin>,
    pub report: Report,
    pub(super) sections: Vec<Section>,
}

impl Header {
    pub(super) fn parse(packed: &[u8], body_length: u64) -> Result<Self> {
        let mut header: Self = serde_json::from_slice(&super::unpack(packed, LONGEST_HEADER)?)
            .context("its header is not as the format says")?;
        header.check(body_length)?;
        header.report = header.report.defused();
        Ok(header)
    }

    fn check(&self, body_length: u64) -> Result<()> {
        let Self { settings, totals, sections, .. } = self;
        ensure!((1..=Settings::LARGEST_SIZE).contains(&settings.size), "its size is out of range");
        let most = u128::from(totals.flows) << 64;
        ensure!(
            totals.flows <= MOST_FLOWS
                && totals.bytes.max(totals.packets) <= most
                && totals.having.iter().all(|having| *having <= totals.flows)
                && totals.span.is_none_or(|(first, last)| first <= last && last <= time::LATEST),
            "its totals cannot be true"
        );
        let weights = sections.iter().map(|section| section.weight);
        ensure!(
            weights.eq(settings.weights.iter().copied()),
            "its sections are not of its weights"
        );
        let lengths: u128 = sections.iter().map(|section| u128::from(section.length)).sum();
        ensure!(lengths == body_length.into(), "its sections do not add up to its length");
        sections.iter().try_for_each(|section| section.check(settings))
    }
}
