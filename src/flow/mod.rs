//! Flows, the addresses and prefixes they run between, and their units.
//!
//! A [`Flow`] has an [`Addr`] at each [`Side`], and numeric [`Field`]s. A [`Weight`] says which
//! counter is summed, and [`Totals`] holds the exact sums of a stream. Addresses form a hierarchy
//! of [`Prefix`]es, and a [`PrefixSet`] is any set of them. Times are milliseconds, and a
//! [`Period`] is a half-open range of them. [`FlowHash`] identifies a run of flows.

mod address;
mod hash;
pub mod parse;
mod period;
mod prefix;
mod prefix_set;
pub mod protocol;
pub mod time;
mod totals;
mod weight;

pub use address::{Addr, Family};
pub use hash::FlowHash;
pub use period::Period;
pub use prefix::{Hull, Prefix, mask};
pub use prefix_set::PrefixSet;
pub use totals::Totals;
pub use weight::Weight;

/// One direction of traffic between two addresses.
///
/// Optional fields share one presence mask, which keeps a flow at 64 bytes: the sampling
/// buffers hold over a million of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Flow {
    pub src: Addr,
    pub dst: Addr,
    bytes: u64,
    packets: u64,
    start: u64,
    src_port: u16,
    dst_port: u16,
    proto: u8,
    present: u8,
}

impl Flow {
    #[inline]
    pub fn new(src: Addr, dst: Addr, bytes: u64) -> Self {
        Self {
            src,
            dst,
            bytes,
            packets: 0,
            start: 0,
            src_port: 0,
            dst_port: 0,
            proto: 0,
            present: Field::Bytes.bit(),
        }
    }

    #[inline]
    pub fn addr(&self, side: Side) -> Addr {
        side.pick(self.src, self.dst)
    }

    #[inline]
    pub fn get(&self, field: Field) -> Option<u64> {
        let value = match field {
            Field::Bytes => self.bytes,
            Field::Packets => self.packets,
            Field::Proto => self.proto.into(),
            Field::SrcPort => self.src_port.into(),
            Field::DstPort => self.dst_port.into(),
            Field::Start => self.start,
        };
        (self.present & field.bit() != 0).then_some(value)
    }

    #[inline]
    pub fn starts_within(&self, period: Period) -> bool {
        self.get(Field::Start).is_some_and(|start| period.contains(start))
    }

    /// Sets a field. The caller has checked the value against [`Field::max`].
    #[inline]
    pub fn set(&mut self, field: Field, value: u64) {
        debug_assert!(value <= field.max());
        match field {
            Field::Bytes => self.bytes = value,
            Field::Packets => self.packets = value,
            Field::Proto => self.proto = value as u8,
            Field::SrcPort => self.src_port = value as u16,
            Field::DstPort => self.dst_port = value as u16,
            Field::Start => self.start = value,
        }
        self.present |= field.bit();
    }

    /// Makes an optional field missing.
    pub fn clear(&mut self, field: Field) {
        self.set(field, 0);
        self.present &= !field.bit();
    }

    #[inline]
    pub fn with(mut self, field: Field, value: u64) -> Self {
        self.set(field, value);
        self
    }
}

/// A numeric field of a flow. All but `Bytes` may be missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Field {
    Bytes,
    Packets,
    Proto,
    SrcPort,
    DstPort,
    /// The start time, in milliseconds since 1970, UTC.
    Start,
}

impl Field {
    pub const ALL: [Self; 6] =
        [Self::Bytes, Self::Packets, Self::Proto, Self::SrcPort, Self::DstPort, Self::Start];

    pub fn port(side: Side) -> Self {
        side.pick(Self::SrcPort, Self::DstPort)
    }

    #[inline]
    pub fn max(self) -> u64 {
        match self {
            Self::Bytes | Self::Packets => u64::MAX,
            Self::Proto => u8::MAX.into(),
            Self::SrcPort | Self::DstPort => u16::MAX.into(),
            Self::Start => time::LATEST,
        }
    }

    /// The field in a sentence: "the data has no …".
    pub fn noun(self) -> &'static str {
        match self {
            Self::Bytes => "byte count",
            Self::Packets => "packet count",
            Self::Proto => "protocol",
            Self::SrcPort => "source port",
            Self::DstPort => "destination port",
            Self::Start => "start time",
        }
    }

    #[inline]
    fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// One end of a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Src,
    Dst,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Src, Self::Dst];

    #[inline]
    pub fn pick<T>(self, src: T, dst: T) -> T {
        match self {
            Self::Src => src,
            Self::Dst => dst,
        }
    }

    pub fn other(self) -> Self {
        self.pick(Self::Dst, Self::Src)
    }

    pub fn keyword(self) -> &'static str {
        self.pick("src", "dst")
    }
}
