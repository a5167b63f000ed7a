//! Little-endian fields at given offsets; `None` where the bytes end too soon.

use std::io::Read;
use std::net::{Ipv4Addr, Ipv6Addr};

use crate::flow::Addr;

pub trait Fields {
    fn array_at<const N: usize>(&self, at: usize) -> Option<[u8; N]>;

    #[inline]
    fn u8_at(&self, at: usize) -> Option<u8> {
        self.array_at(at).map(u8::from_le_bytes)
    }

    #[inline]
    fn u16_at(&self, at: usize) -> Option<u16> {
        self.array_at(at).map(u16::from_le_bytes)
    }

    #[inline]
    fn u32_at(&self, at: usize) -> Option<u32> {
        self.array_at(at).map(u32::from_le_bytes)
    }

    #[inline]
    fn u64_at(&self, at: usize) -> Option<u64> {
        self.array_at(at).map(u64::from_le_bytes)
    }

    /// A counter that is 4 or 8 bytes wide.
    #[inline]
    fn counter_at(&self, at: usize, width: usize) -> Option<u64> {
        if width == 8 { self.u64_at(at) } else { self.u32_at(at).map(u64::from) }
    }

    #[inline]
    fn ipv4_at(&self, at: usize) -> Option<Addr> {
        Some(Ipv4Addr::from_bits(self.u32_at(at)?).into())
    }

    /// An IPv6 address is two little-endian halves, the high one first.
    #[inline]
    fn ipv6_at(&self, at: usize) -> Option<Addr> {
        let half = |at| self.u64_at(at).map(u128::from);
        Some(Ipv6Addr::from_bits(half(at)? << 64 | half(at + 8)?).into())
    }

    /// The IPv4 source and destination.
    #[inline]
    fn ipv4_pair_at(&self, at: usize) -> Option<[Addr; 2]> {
        Some([self.ipv4_at(at)?, self.ipv4_at(at + 4)?])
    }

    /// The IPv6 source and destination.
    #[inline]
    fn ipv6_pair_at(&self, at: usize) -> Option<[Addr; 2]> {
        Some([self.ipv6_at(at)?, self.ipv6_at(at + 16)?])
    }

    /// Two numbers that are `width` bytes wide together: 4 or 8.
    #[inline]
    fn pair_at(&self, at: usize, width: usize) -> Option<[u32; 2]> {
        Some(if width == 8 {
            [self.u32_at(at)?, self.u32_at(at + 4)?]
        } else {
            [self.u16_at(at)?.into(), self.u16_at(at + 2)?.into()]
        })
    }
}

impl Fields for [u8] {
    #[inline]
    fn array_at<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.get(at..)?.first_chunk().copied()
    }
}

/// A string without the zeros that end and pad it.
pub fn until_zero(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// Splits off the first of a run of records or elements, which start with their type and size.
#[inline]
pub fn split_item<'a>(rest: &mut &'a [u8]) -> Option<(u16, &'a [u8])> {
    let kind = rest.u16_at(0)?;
    let size = rest.u16_at(2).filter(|size| *size >= 4)?;
    Some((kind, rest.split_off(..usize::from(size))?))
}

/// Appends `length` bytes, and returns whether all were there. The stream keeps any error.
pub fn read_exactly(stream: &mut impl Read, length: usize, bytes: &mut Vec<u8>) -> bool {
    bytes.reserve(length);
    stream.take(length as u64).read_to_end(bytes).is_ok_and(|count| count == length)
}
