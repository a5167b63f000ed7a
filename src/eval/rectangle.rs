//! Ranges of sources by ranges of destinations: the one kind of query that every method answers.

use std::net::Ipv6Addr;
use std::ops::Range;

use ipnet::{IpNet, Ipv6Subnets};

use crate::filter::Filter;
use crate::flow::{Addr, Family, Prefix, Side};

/// Addresses from `first` to `last`, as numbers with IPv4 mapped into IPv6.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub first: u128,
    pub last: u128,
}

impl Span {
    pub const ALL: Self = Self { first: 0, last: u128::MAX };
    pub const IPV4: Self = Self { first: 0xffff << 32, last: (1 << 48) - 1 };

    /// The prefix of that length around `addr`.
    pub fn around(addr: Addr, length: u8) -> Self {
        let free_bits = addr.family().width().saturating_sub(length);
        let hosts = !u128::MAX.checked_shl(free_bits.into()).unwrap_or(0);
        Self { first: addr.mapped() & !hosts, last: addr.mapped() | hosts }
    }

    pub fn contains(self, number: u128) -> bool {
        (self.first..=self.last).contains(&number)
    }

    fn intersection(self, other: Self) -> Option<Self> {
        let first = self.first.max(other.first);
        let last = self.last.min(other.last);
        (first <= last).then_some(Self { first, last })
    }

    /// The parts of this span before and after `inner`.
    fn without(self, inner: Self) -> impl Iterator<Item = Self> {
        let before = (self.first < inner.first).then(|| Self { last: inner.first - 1, ..self });
        let after = (inner.last < self.last).then(|| Self { first: inner.last + 1, ..self });
        before.into_iter().chain(after)
    }

    fn prefixes(self) -> impl Iterator<Item = Prefix> {
        let [first, last] = [self.first, self.last].map(Ipv6Addr::from_bits);
        // No IPv6 prefix holds an IPv4 address, however short it is.
        let ipv4 =
            (self.intersection(Self::IPV4) == Some(Self::IPV4)).then(|| Prefix::whole(Family::V4));
        Ipv6Subnets::new(first, last, 0).map(|net| IpNet::V6(net).into()).chain(ipv4)
    }
}

/// A span of sources, then a span of destinations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rectangle(pub [Span; 2]);

impl Rectangle {
    pub fn filter(self) -> Filter {
        let sides = || Side::BOTH.into_iter().zip(self.0);
        // A range takes dozens of prefixes, and one around them all turns most flows away sooner.
        let ranges = sides().filter(|(_, span)| span.prefixes().nth(1).is_some());
        let hulls =
            ranges.map(|(side, span)| Filter::net(side, span.prefixes().reduce(Prefix::hull)));
        Filter::all_of(hulls.chain(sides().map(|(side, span)| Filter::net(side, span.prefixes()))))
    }

    /// The rectangle's part within IPv4, in plain 32-bit addresses.
    pub fn ipv4(self) -> Option<[Range<u64>; 2]> {
        let number = |mapped: u128| (mapped - Span::IPV4.first) as u64;
        let within = self.intersection(Self([Span::IPV4; 2]))?;
        Some(within.0.map(|span| number(span.first)..number(span.last) + 1))
    }

    pub fn intersection(self, other: Self) -> Option<Self> {
        Some(Self([self.0[0].intersection(other.0[0])?, self.0[1].intersection(other.0[1])?]))
    }

    fn without(self, other: Self) -> Vec<Self> {
        let Some(Self([src, dst])) = self.intersection(other) else { return vec![self] };
        let beside = self.0[0].without(src).map(|rest| Self([rest, self.0[1]]));
        beside.chain(self.0[1].without(dst).map(|rest| Self([src, rest]))).collect()
    }

    /// The union of `rectangles`, in pieces that do not overlap and so can be added up.
    pub fn disjoint(rectangles: &[Self]) -> Vec<Self> {
        let mut pieces: Vec<Self> = Vec::new();
        for &new in rectangles {
            pieces = pieces.into_iter().flat_map(|piece| piece.without(new)).chain([new]).collect();
        }
        pieces
    }
}
