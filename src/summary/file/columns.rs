//! Numbers and addresses as runs of bytes, one run for each field.

use std::net::Ipv6Addr;

use anyhow::{Context, Result, anyhow, ensure};
use unsigned_varint::{decode, encode};

use crate::flow::{Addr, Prefix};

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

pub struct Reader {
    bytes: Vec<u8>,
    used: usize,
}

impl Reader {
    /// Takes a column of at most `values` from the start of `body`.
    pub fn take(body: &mut &[u8], values: usize) -> Result<Self> {
        let length;
        (length, *body) = decode::usize(body).map_err(|_| anyhow!(CUT_SHORT))?;
        let packed = body.split_off(..length).context(CUT_SHORT)?;
        Ok(Self { bytes: super::unpack(packed, values * WIDEST_VALUE)?, used: 0 })
    }

    #[inline]
    pub fn number<T: TryFrom<u128>>(&mut self) -> Result<T> {
        let unread = &self.bytes[self.used..];
        let (number, rest) = match *unread {
            [small @ ..0x80, ref rest @ ..] => (small.into(), rest),
            _ => decode::u128(unread).map_err(|_| anyhow!(CUT_SHORT))?,
        };
        self.used = self.bytes.len() - rest.len();
        T::try_from(number).map_err(|_| anyhow!("a number is out of range"))
    }

    #[inline]
    fn bytes(&mut self, count: usize) -> Result<&[u8]> {
        let bytes = self.bytes.get(self.used..self.used + count).context(CUT_SHORT)?;
        self.used += count;
        Ok(bytes)
    }
}

/// Addresses in two columns: how many leading bytes each shares with the one before, and the
/// bytes that follow those.
#[derive(Default)]
pub struct Addresses<Column> {
    shared: Column,
    rest: Column,
    previous: [u8; 16],
}

impl Addresses<Writer> {
    pub fn write(&mut self, addr: Addr) {
        let octets = addr.mapped().to_be_bytes();
        let shared = octets.iter().zip(self.previous).take_while(|(a, b)| **a == *b).count();
        self.shared.number(shared as u8);
        self.rest.0.extend(&octets[shared..]);
        self.previous = octets;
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
        Ok(Self { shared, rest, previous: [0; 16] })
    }

    #[inline]
    pub fn read(&mut self) -> Result<Addr> {
        let shared: usize = self.shared.number()?;
        let changed = self.previous.get_mut(shared..).context("an address is too long")?;
        changed.copy_from_slice(self.rest.bytes(changed.len())?);
        Ok(Ipv6Addr::from(self.previous).into())
    }

    pub fn read_prefix(&mut self, lengths: &mut Reader) -> Result<Prefix> {
        let Some(length) = lengths.number::<u8>()?.checked_sub(1) else { return Ok(Prefix::ANY) };
        let first = self.read()?;
        ensure!(length <= first.family().width(), "a prefix is too long");
        Ok(Prefix::new(first, length))
    }
}
