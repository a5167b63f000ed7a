//! One address type for both IP families.

use std::cmp::Ordering;
use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Family {
    V4,
    V6,
}

impl Family {
    pub fn name(self) -> &'static str {
        match self {
            Self::V4 => "IPv4",
            Self::V6 => "IPv6",
        }
    }

    /// The number of bits in an address.
    pub fn width(self) -> u8 {
        match self {
            Self::V4 => 32,
            Self::V6 => 128,
        }
    }
}

/// An IP address. IPv4 is held in its IPv6-mapped form, so a mapped address *is* IPv4.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Addr(u128);

/// The bits above an IPv4 address that is mapped into IPv6.
const MAPPED: u128 = 0xffff;

impl Addr {
    /// The [`shared_depth`](Self::shared_depth) of equal addresses.
    pub const FULL_DEPTH: u32 = 129;

    /// The inverse of [`bits`](Self::bits).
    pub fn from_bits(family: Family, bits: u128) -> Self {
        match family {
            Family::V4 => Self(MAPPED << 32 | bits >> 96),
            Family::V6 => Self(bits),
        }
    }

    #[inline]
    pub fn family(self) -> Family {
        if self.0 >> 32 == MAPPED { Family::V4 } else { Family::V6 }
    }

    /// The address with its first bit in the top position, whatever its family.
    #[inline]
    pub fn bits(self) -> u128 {
        match self.family() {
            Family::V4 => self.0 << 96,
            Family::V6 => self.0,
        }
    }

    /// The address as IPv6, with IPv4 mapped.
    #[inline]
    pub fn mapped(self) -> u128 {
        self.0
    }

    /// How far two addresses run together in the trie, whose first level is the family.
    #[inline]
    pub fn shared_depth(self, other: Self) -> u32 {
        if self.family() == other.family() {
            1 + (self.bits() ^ other.bits()).leading_zeros()
        } else {
            0
        }
    }

    pub fn ip(self) -> IpAddr {
        Ipv6Addr::from_bits(self.0).to_canonical()
    }
}

impl Ord for Addr {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (self.family(), self.0).cmp(&(other.family(), other.0))
    }
}

impl PartialOrd for Addr {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<Ipv4Addr> for Addr {
    fn from(ip: Ipv4Addr) -> Self {
        Self(MAPPED << 32 | u128::from(ip.to_bits()))
    }
}

impl From<Ipv6Addr> for Addr {
    fn from(ip: Ipv6Addr) -> Self {
        Self(ip.to_bits())
    }
}

impl From<IpAddr> for Addr {
    fn from(ip: IpAddr) -> Self {
        match ip {
            IpAddr::V4(ip) => ip.into(),
            IpAddr::V6(ip) => ip.into(),
        }
    }
}

impl std::str::FromStr for Addr {
    type Err = std::net::AddrParseError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<IpAddr>().map(Self::from)
    }
}

impl fmt::Display for Addr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.ip().fmt(f)
    }
}

impl fmt::Debug for Addr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
