//! Nodes of the address hierarchy.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::net::{IpAddr, Ipv4Addr};
use std::str::FromStr;

use ipnet::IpNet;

use super::{Addr, Family};

/// A CIDR prefix, or [`Prefix::ANY`], the root above both families.
///
/// Prefixes sort in preorder: each comes just before those inside it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Prefix {
    family: Option<Family>,
    // In two halves, because a u128's alignment would make every cell a third larger.
    bits: [u64; 2],
    len: u8,
}

impl Hash for Prefix {
    // Two words in place of five, with what varies in their low bits, where a fast hash needs it.
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.bits[0].swap_bytes());
        state.write_u64(self.bits[1].swap_bytes() ^ u64::from(self.len) << 32);
    }
}

/// A netmask: the first `len` bits are set.
#[inline]
pub fn mask(len: u8) -> u128 {
    // With a shift in place of this table, `build --passes 2` takes 6% to 14% longer.
    static MASKS: [u128; 256] = {
        let mut masks = [0; _];
        let mut len = 0;
        while len < masks.len() {
            masks[len] = !u128::MAX.unbounded_shr(len as u32);
            len += 1;
        }
        masks
    };
    MASKS[usize::from(len)]
}

impl Prefix {
    pub const ANY: Self = Self { family: None, bits: [0; 2], len: 0 };

    /// The prefix of that length around `addr`; a longer length than the family has is a host.
    #[inline]
    pub fn new(addr: Addr, len: u8) -> Self {
        Self::from_bits(addr.family(), addr.bits(), len)
    }

    #[inline]
    pub fn from_bits(family: Family, bits: u128, len: u8) -> Self {
        let len = len.min(family.width());
        let bits = bits & mask(len);
        Self { family: Some(family), bits: [(bits >> 64) as u64, bits as u64], len }
    }

    #[inline]
    pub fn host(addr: Addr) -> Self {
        Self::new(addr, u8::MAX)
    }

    pub fn whole(family: Family) -> Self {
        Self::from_bits(family, 0, 0)
    }

    pub fn family(self) -> Option<Family> {
        self.family
    }

    #[inline]
    pub fn bits(self) -> u128 {
        u128::from(self.bits[0]) << 64 | u128::from(self.bits[1])
    }

    pub fn length(self) -> u8 {
        self.len
    }

    pub fn is_host(self) -> bool {
        self.family.is_some_and(|family| self.len == family.width())
    }

    #[inline]
    pub fn contains(self, addr: Addr) -> bool {
        self.family.is_none_or(|family| {
            let bits = addr.mapped() << (128 - family.width());
            (family == addr.family()) & (bits & mask(self.len) == self.bits())
        })
    }

    /// Whether `inner` lies within this prefix, or is this prefix.
    #[inline]
    pub fn covers(self, inner: Self) -> bool {
        let is_alike = (self.family == inner.family) & (self.len <= inner.len);
        self.family.is_none() | is_alike & (inner.bits() & mask(self.len) == self.bits())
    }

    /// Whether either covers the other.
    #[inline]
    pub fn overlaps(self, other: Self) -> bool {
        let agree = (self.bits() ^ other.bits()) & mask(self.len.min(other.len)) == 0;
        self.family.is_none() | other.family.is_none() | (self.family == other.family) & agree
    }

    /// The longest prefix that covers both.
    #[inline]
    pub fn hull(self, other: Self) -> Self {
        match self.family {
            Some(family) if self.family == other.family => {
                let shared = (self.bits() ^ other.bits()).leading_zeros() as u8;
                Self::from_bits(family, self.bits(), shared.min(self.len).min(other.len))
            }
            _ => Self::ANY,
        }
    }

    /// This prefix cut back to at most `len` bits.
    #[inline]
    pub fn shortened(self, len: u8) -> Self {
        let bits = self.bits() & mask(len);
        Self { bits: [(bits >> 64) as u64, bits as u64], len: len.min(self.len), ..self }
    }

    /// The two prefixes that are one bit longer; `None` for a host or [`Prefix::ANY`].
    pub fn halves(self) -> Option<[Self; 2]> {
        if self.is_host() {
            return None;
        }
        let family = self.family?;
        let half = |bit: u128| self.bits() | bit << (127 - self.len);
        Some([0, 1].map(|bit| Self::from_bits(family, half(bit), self.len + 1)))
    }

    /// The first address; `None` for [`Prefix::ANY`].
    pub fn first(self) -> Option<Addr> {
        self.family.map(|family| Addr::from_bits(family, self.bits()))
    }
}

/// The longest prefix around some addresses, gathered without a branch.
#[derive(Clone, Copy)]
pub struct Hull {
    first: Addr,
    /// The bits in which any address differs from the first.
    differences: u128,
    /// Whether there are addresses of both families.
    is_mixed: bool,
}

impl Hull {
    pub fn of(first: Addr) -> Self {
        Self { first, differences: 0, is_mixed: false }
    }

    #[inline]
    pub fn add(&mut self, addr: Addr) {
        self.differences |= addr.mapped() ^ self.first.mapped();
        self.is_mixed |= addr.family() != self.first.family();
    }

    pub fn prefix(self) -> Prefix {
        let shared = self.differences.leading_zeros() as u8;
        let mapping_bits = 128 - self.first.family().width();
        if self.is_mixed { Prefix::ANY } else { Prefix::new(self.first, shared - mapping_bits) }
    }
}

impl From<IpNet> for Prefix {
    fn from(net: IpNet) -> Self {
        match net.trunc() {
            IpNet::V4(net) => Self::new(net.addr().into(), net.prefix_len()),
            IpNet::V6(net) => match net.addr().to_ipv4_mapped() {
                Some(mapped) => Self::new(mapped.into(), net.prefix_len() - 96),
                None => Self::new(net.addr().into(), net.prefix_len()),
            },
        }
    }
}

impl FromStr for Prefix {
    type Err = &'static str;

    /// Reads an address, `10.1.0.0/16` or the short `10.1/16`. Host bits are masked.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const NOT_AN_ADDRESS: &str = "not an IP address or prefix";
        let Some((address, len)) = text.split_once('/') else {
            return text.parse().map(Self::host).map_err(|_| NOT_AN_ADDRESS);
        };
        let address = address.parse().ok().or_else(|| short_ipv4(address)).ok_or(NOT_AN_ADDRESS)?;
        let net = len.parse().ok().and_then(|len| IpNet::new(address, len).ok());
        net.map(Self::from).ok_or(match address {
            IpAddr::V4(_) => "an IPv4 prefix length runs from 0 to 32",
            IpAddr::V6(_) => "an IPv6 prefix length runs from 0 to 128",
        })
    }
}

fn short_ipv4(text: &str) -> Option<IpAddr> {
    let missing = 3usize.checked_sub(text.matches('.').count())?;
    format!("{text}{}", ".0".repeat(missing)).parse::<Ipv4Addr>().ok().map(IpAddr::V4)
}

impl fmt::Display for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.first() {
            None => f.pad("any"),
            Some(addr) if self.is_host() => addr.fmt(f),
            Some(addr) => f.pad(&format!("{addr}/{}", self.len)),
        }
    }
}

impl fmt::Debug for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{addr, prefix};

    use super::*;

    #[test]
    fn spellings_are_normalised() {
        for (typed, shown) in [
            ("10.1/16", "10.1.0.0/16"),
            ("10/8", "10.0.0.0/8"),
            ("10.1.2.3/16", "10.1.0.0/16"),
            ("10.1.2.3/32", "10.1.2.3"),
            ("::ffff:10.1.2.3", "10.1.2.3"),
            ("::ffff:10.1.2.3/112", "10.1.0.0/16"),
            ("::ffff:10.1.2.3/80", "::/80"),
            ("2001:DB8::1/32", "2001:db8::/32"),
        ] {
            assert_eq!(prefix(typed).to_string(), shown);
        }
        for wrong in ["10.1", "10.0.0.0/33", "::/129", "10.0.0.0/", "/8", "1.2.3.4.5/8"] {
            assert!(wrong.parse::<Prefix>().is_err(), "{wrong}");
        }
    }

    #[test]
    fn the_families_have_separate_roots() {
        assert!(!prefix("::/0").contains(addr("10.0.0.1")));
        assert!(!prefix("0.0.0.0/0").contains(addr("::1")));
        assert!(!prefix("a00::/8").covers(prefix("10.1/16")));
        assert_eq!(prefix("10/8").hull(prefix("a00::/8")), Prefix::ANY);
        assert_eq!(prefix("10.1.2.3").hull(prefix("10.1.3.0/24")), prefix("10.1.2.0/23"));
    }
}
