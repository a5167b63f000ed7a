//! Numbers and addresses as runs of bytes, one run for each field.

use std::net::Ipv6Addr;

use anyhow::{Context, Result, anyhow};
use unsigned_varint::{decode, encode};

use crate::flow::{Addr, Prefix, mask};

/// The most bytes that one value takes.
const WIDEST_VALUE: usize = 19;
const CUT_SHORT: &str = "a column ends early";

#[derive(Default)]
pub struct Writer(Vec<u8>);

impl Writer {
    pub fn number(&mut self, number: impl Into<u128>) {
        self.0.extend(encode::u128(number.into(), &mut encode::u128_buffer()));
    }

    /// Appends the column to `body` as its length and a zstd frame.
    pub fn finish(self, body: &mut Vec<u8>) -> Result<()> {
        let packed = zstd::bulk::compress(&self.0, super::ZSTD_LEVEL)?;
        body.extend(encode::usize(packed.len(), &mut encode::usize_buffer()));
        body.extend(packed);
        Ok(())
    }
}

/// A column is read 16 bytes at a time, so this much may be looked at past its end.
pub const PADDING: usize = 16;

/// Each read gives `None` if the column has ended, or the value is out of range.
pub struct Reader {
    /// With the padding.
    bytes: Vec<u8>,
    used: usize,
}

impl Reader {
    /// Takes a column of at most `values` from the start of `body`.
    pub fn take(body: &mut &[u8], values: usize) -> Result<Self> {
        let length;
        (length, *body) = decode::usize(body).map_err(|_| anyhow!(CUT_SHORT))?;
        let packed = body.split_off(..length).context(CUT_SHORT)?;
        let mut bytes = super::unpack(packed, values * WIDEST_VALUE)?;
        bytes.extend([0; PADDING]);
        Ok(Self { bytes, used: 0 })
    }

    /// The lengths of numbers are as good as random, so those of up to 8 bytes take no branch.
    #[inline(always)]
    pub fn number<T: TryFrom<u128>>(&mut self) -> Option<T> {
        let word = u64::from_le_bytes(*self.bytes.get(self.used..)?.first_chunk()?);
        let ends = !word & 0x8080_8080_8080_8080;
        if ends == 0 {
            return self.long_number()?.try_into().ok();
        }
        let sevens = word & (ends ^ (ends - 1));
        let pairs = sevens & 0x007f_007f_007f_007f | (sevens & 0x7f00_7f00_7f00_7f00) >> 1;
        let fours = pairs & 0x0000_3fff_0000_3fff | (pairs & 0x3fff_0000_3fff_0000) >> 2;
        self.advance(ends.trailing_zeros() as usize / 8 + 1)?;
        u128::from(fours & 0x0fff_ffff | fours >> 32 << 28).try_into().ok()
    }

    #[cold]
    fn long_number(&mut self) -> Option<u128> {
        let unread = &self.bytes[self.used..];
        let (number, rest) = decode::u128(unread).ok()?;
        self.advance(unread.len() - rest.len()).map(|()| number)
    }

    /// The next bytes as a big-endian number, at most 16 of them.
    #[inline(always)]
    fn bytes(&mut self, count: usize) -> Option<u128> {
        let ahead = u128::from_be_bytes(*self.bytes.get(self.used..)?.first_chunk()?);
        self.advance(count).map(|()| ahead.unbounded_shr(128 - 8 * count as u32))
    }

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
    shared: Column,
    rest: Column,
    previous: u128,
}

impl Addresses<Writer> {
    pub fn write(&mut self, addr: Addr) {
        let shared = (addr.mapped() ^ self.previous).leading_zeros() / 8;
        self.shared.number(shared);
        self.rest.0.extend(&addr.mapped().to_be_bytes()[shared as usize..]);
        self.previous = addr.mapped();
    }

    pub fn write_prefix(&mut self, prefix: Prefix, lengths: &mut Writer) {
        lengths.number(prefix.first().map_or(0, |_| prefix.length() + 1));
        prefix.first().into_iter().for_each(|first| self.write(first));
    }

    pub fn finish(self, body: &mut Vec<u8>) -> Result<()> {
        self.shared.finish(body)?;
        self.rest.finish(body)
    }
}

impl Addresses<Reader> {
    pub fn take(body: &mut &[u8], values: usize) -> Result<Self> {
        let (shared, rest) = (Reader::take(body, values)?, Reader::take(body, values)?);
        Ok(Self { shared, rest, previous: 0 })
    }

    #[inline(always)]
    pub fn read(&mut self) -> Option<Addr> {
        let shared: u8 = self.shared.number()?;
        let rest = self.rest.bytes(16u8.checked_sub(shared)?.into())?;
        self.previous = self.previous & mask(8 * shared) | rest;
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
        let (mut writer, mut body) = (Writer::default(), Vec::new());
        numbers().for_each(|number| writer.number(number));
        writer.finish(&mut body).unwrap();
        let mut reader = Reader::take(&mut &body[..], 384).unwrap();
        assert!(std::iter::from_fn(|| reader.number::<u128>()).eq(numbers()));
    }
}
