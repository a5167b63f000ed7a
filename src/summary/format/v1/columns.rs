//! Numbers and addresses as runs of bytes, one run for each field.

use std::net::Ipv6Addr;

use anyhow::{Context, Result, anyhow};
use unsigned_varint::{decode, encode};

use crate::flow::{Addr, Prefix, mask};

/// The most bytes that one value takes.
const WIDEST_VALUE: usize = 19;
const CUT_SHORT: &str = "a column ends early";

/// Collects the values of one column.
#[derive(Default)]
pub struct Writer(pub(super) Vec<u8>);

impl Writer {
    pub fn number(&mut self, number: impl Into<u128>) {
        self.0.extend(encode::u128(number.into(), &mut encode::u128_buffer()));
    }

    /// Appends the column to `body` as its length and a zstd frame.
    pub fn finish(self, body: &mut Vec<u8>) -> Result<()> {
        let frame = zstd::bulk::compress(&self.0, crate::summary::format::ZSTD_LEVEL)?;
        body.extend(encode::usize(frame.len(), &mut encode::usize_buffer()));
        body.extend(frame);
        Ok(())
    }
}

/// Zeros after a column, so that a [`Reader`] can load up to 16 bytes at once from any position.
pub const PADDING: usize = 16;

/// Reads one column. Each read gives `None` if the column has ended, or the value is out of range.
pub struct Reader {
    /// The decompressed column, followed by [`PADDING`].
    bytes: Vec<u8>,
    used: usize,
}

impl Reader {
    /// Takes a column of at most `values` from the start of `body`.
    pub fn take(body: &mut &[u8], values: usize) -> Result<Self> {
        let (length, rest) = decode::usize(body).map_err(|_| anyhow!(CUT_SHORT))?;
        *body = rest;
        let frame = body.split_off(..length).context(CUT_SHORT)?;
        let mut bytes = super::decompress(frame, values * WIDEST_VALUE)?;
        bytes.extend([0; PADDING]);
        Ok(Self { bytes, used: 0 })
    }

    /// Reads a LEB128 number.
    ///
    /// The lengths of numbers are as good as random, so those of up to 8 bytes are decoded without
    /// a branch. For 15,000 rows and 6,000 cells, this and the padding save 0.3 ms over
    /// `unsigned_varint` (0.77 against 1.08 ms), which is 5% of a 6 ms `query` on a summary.
    #[inline(always)]
    pub fn number<T: TryFrom<u128>>(&mut self) -> Option<T> {
        let word = u64::from_le_bytes(*self.bytes.get(self.used..)?.first_chunk()?);
        // A number ends at the first byte whose high bit is clear.
        let stop_bits = !word & 0x8080_8080_8080_8080;
        if stop_bits == 0 {
            return self.long_number()?.try_into().ok();
        }
        self.advance(stop_bits.trailing_zeros() as usize / 8 + 1)?;
        // Drop the bytes after the number, then join its groups of 7 bits into 14, 28 and 56.
        let by_7 = word & (stop_bits ^ (stop_bits - 1));
        let by_14 = (by_7 & 0x007f_007f_007f_007f) | ((by_7 & 0x7f00_7f00_7f00_7f00) >> 1);
        let by_28 = (by_14 & 0x0000_3fff_0000_3fff) | ((by_14 & 0x3fff_0000_3fff_0000) >> 2);
        let number = (by_28 & 0x0fff_ffff) | ((by_28 >> 32) << 28);
        u128::from(number).try_into().ok()
    }

    #[cold]
    fn long_number(&mut self) -> Option<u128> {
        let unread = &self.bytes[self.used..];
        let (number, rest) = decode::u128(unread).ok()?;
        self.advance(unread.len() - rest.len())?;
        Some(number)
    }

    /// The next bytes as a big-endian number, at most 16 of them.
    #[inline(always)]
    fn bytes(&mut self, count: usize) -> Option<u128> {
        let ahead = u128::from_be_bytes(*self.bytes.get(self.used..)?.first_chunk()?);
        self.advance(count)?;
        Some(ahead.unbounded_shr(128 - 8 * count as u32))
    }

    /// Consumes `count` bytes; `None` if that goes into the padding.
    #[inline(always)]
    fn advance(&mut self, count: usize) -> Option<()> {
        self.used += count;
        (self.used + PADDING <= self.bytes.len()).then_some(())
    }
}

/// Addresses in two columns: how many leading bytes each shares with the one before, and the
/// bytes that follow those.
#[derive(Default)]
pub struct Addresses<Column> {
    pub(super) shared: Column,
    pub(super) rest: Column,
    pub(super) previous: u128,
}

impl Addresses<Reader> {
    pub fn take(body: &mut &[u8], values: usize) -> Result<Self> {
        let shared = Reader::take(body, values)?;
        let rest = Reader::take(body, values)?;
        Ok(Self { shared, rest, previous: 0 })
    }

    #[inline(always)]
    pub fn read(&mut self) -> Option<Addr> {
        let shared: u8 = self.shared.number()?;
        let rest = self.rest.bytes(16u8.checked_sub(shared)?.into())?;
        self.previous = (self.previous & mask(8 * shared)) | rest;
        Some(Ipv6Addr::from_bits(self.previous).into())
    }

    #[inline]
    pub fn read_prefix(&mut self, lengths: &mut Reader) -> Option<Prefix> {
        let Some(length) = lengths.number::<u8>()?.checked_sub(1) else { return Some(Prefix::ANY) };
        let first = self.read().filter(|first| length <= first.family().width())?;
        Some(Prefix::new(first, length))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_come_back_and_then_the_column_ends() {
        let numbers =
            || (0..128).flat_map(|bits| [1 << bits, u128::MAX >> bits, (u128::MAX / 3) >> bits]);
        let mut writer = Writer::default();
        let mut body = Vec::new();
        for number in numbers() {
            writer.number(number);
        }
        writer.finish(&mut body).unwrap();
        let mut reader = Reader::take(&mut &body[..], 384).unwrap();
        assert!(std::iter::from_fn(|| reader.number::<u128>()).eq(numbers()));
    }
}
