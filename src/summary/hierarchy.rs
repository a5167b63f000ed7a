//! The three hierarchies over flows, each given as an order of its leaves.

use std::cmp::Ordering;

use crate::flow::{Addr, Family, Field, Flow, Side};

/// A binary tree whose leaves are flows. An address's first bit in it is its family.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hierarchy {
    /// The binary trie over one address.
    One(Side),
    /// The binary trie over both addresses, their bits interleaved. Under one address pair
    /// come protocol, port and time.
    Pair,
}

impl Hierarchy {
    pub const ALL: [Self; 3] = [Self::Pair, Self::One(Side::Src), Self::One(Side::Dst)];

    /// The depth at which the families have been told apart.
    pub fn family_depth(self) -> u32 {
        if self == Self::Pair { 2 } else { 1 }
    }

    /// The depth of a single address, or a single pair.
    pub fn address_depth(self) -> u32 {
        self.family_depth() * Addr::FULL_DEPTH
    }

    /// The depth that a flow shares with itself.
    pub fn full_depth(self) -> u32 {
        self.address_depth() + if self == Self::Pair { u32::BITS } else { 0 }
    }

    /// The depth of the lowest node above both flows.
    #[inline]
    pub fn shared_depth(self, a: &Flow, b: &Flow) -> u32 {
        if let Self::One(side) = self {
            return a.addr(side).shared_depth(b.addr(side));
        }
        let depth = (2 * a.src.shared_depth(b.src)).min(2 * a.dst.shared_depth(b.dst) + 1);
        if depth < self.address_depth() {
            return depth;
        }
        depth + (service(a) ^ service(b)).leading_zeros()
    }

    /// The first 64 bits of the path from the root to a flow, which settle most comparisons.
    #[inline]
    pub fn leading_bits(self, flow: &Flow) -> u64 {
        match self {
            Self::One(side) => leading_bits(flow.addr(side)),
            Self::Pair => {
                spread(leading_bits(flow.src) >> 32) << 1 | spread(leading_bits(flow.dst) >> 32)
            }
        }
    }

    /// Whether `path`, from [`leading_bits`](Self::leading_bits), is the whole path to its leaf.
    /// Only that of a single IPv4 address fits.
    #[inline]
    pub fn is_complete_path(self, path: u64) -> bool {
        self != Self::Pair && path >> 63 == Family::V4 as u64
    }

    /// Orders two flows as leaves, from left to right.
    pub fn compare(self, a: &Flow, b: &Flow) -> Ordering {
        let side = match self {
            Self::One(side) => return a.addr(side).cmp(&b.addr(side)),
            Self::Pair if a.src.shared_depth(b.src) <= a.dst.shared_depth(b.dst) => Side::Src,
            Self::Pair => Side::Dst,
        };
        let rank = |flow: &Flow| (flow.addr(side), service(flow), flow.get(Field::Start));
        rank(a).cmp(&rank(b))
    }
}

/// The first 64 bits of the path to an address in the trie of one side.
#[inline]
pub fn leading_bits(addr: Addr) -> u64 {
    (addr.family() as u64) << 63 | (addr.bits() >> 65) as u64
}

/// Packs a flow's protocol, its lower port, and the side that port is on. The higher port is
/// usually a client's and random, and ordering by it would scatter the times.
pub fn service(flow: &Flow) -> u32 {
    let [proto, src_port, dst_port] = [Field::Proto, Field::SrcPort, Field::DstPort]
        .map(|field| flow.get(field).unwrap_or(0) as u32);
    proto << 17 | src_port.min(dst_port) << 1 | u32::from(src_port < dst_port)
}

/// Puts a zero before each of the low 32 bits.
#[inline]
fn spread(bits: u64) -> u64 {
    let step = |bits: u64, width: u32| (bits | bits << width) & (u64::MAX / ((1 << width) + 1));
    step(step(step(step(step(bits, 16), 8), 4), 2), 1)
}
