//! Reading any part of a stored summary, without a position to share between threads.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use anyhow::{Result, ensure};

/// Memory grows by at most this much at a time, since a damaged file may claim any length.
const LONGEST_READ: u64 = 4 << 20;

/// What a summary is stored in.
pub trait Medium: Send + Sync {
    /// Reads from `offset` into `buffer`, and returns how many bytes that gave; 0 at the end.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
}

impl Medium for File {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        FileExt::read_at(self, buffer, offset)
    }
}

impl Medium for Vec<u8> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.get(offset as usize..).unwrap_or_default().read(buffer)
    }
}

/// A stretch of a [`Medium`]. As a [`Read`], it is consumed from its start.
#[derive(Clone)]
pub struct Body {
    medium: Arc<dyn Medium>,
    start: u64,
    length: u64,
}

impl Body {
    pub fn new(medium: Arc<dyn Medium>, start: u64, length: u64) -> Self {
        Self { medium, start, length }
    }

    /// The `length` bytes from `offset`, as far as they lie within this.
    pub fn part(&self, offset: u64, length: u64) -> Self {
        let start = self.start.saturating_add(offset);
        Self::new(self.medium.clone(), start, length.min(self.length.saturating_sub(offset)))
    }

    /// Exactly `length` bytes from `offset`.
    pub fn bytes(&self, offset: u64, length: u64) -> Result<Vec<u8>> {
        let mut part = self.part(offset, length);
        let mut bytes = Vec::new();
        while (bytes.len() as u64) < length {
            let filled = bytes.len();
            bytes.resize(filled + LONGEST_READ.min(length - filled as u64) as usize, 0);
            match part.read_exact(&mut bytes[filled..]) {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => anyhow::bail!(CUT_SHORT),
                outcome => outcome?,
            }
        }
        Ok(bytes)
    }

    /// The CRC-32 of all of it, in constant memory.
    pub fn checksum(mut self) -> Result<u32> {
        let mut hasher = crc32fast::Hasher::new();
        let mut buffer = vec![0; self.length.min(128 << 10) as usize];
        while self.length > 0 {
            let count = self.read(&mut buffer)?;
            ensure!(count > 0, CUT_SHORT);
            hasher.update(&buffer[..count]);
        }
        Ok(hasher.finalize())
    }
}

const CUT_SHORT: &str = "the summary is cut short";

impl Read for Body {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.length.min(buffer.len() as u64) as usize;
        let count = self.medium.read_at(&mut buffer[..wanted], self.start)?;
        self.start += count as u64;
        self.length -= count as u64;
        Ok(count)
    }
}
