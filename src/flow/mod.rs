//! Flows, the addresses and prefixes they run between, and their units.
//!
//! A [`Flow`] has an [`Addr`] at each [`Side`], and numeric [`Field`]s. A [`Weight`] says which
//! counter is summed, and [`Totals`] holds the exact sums of a stream. Addresses form a hierarchy
//! of [`Prefix`]es, and a [`PrefixSet`] is any set of them. Times are milliseconds, and a
//! [`Period`] is a half-open range of them. [`FlowHash`] identifies a run of flows.

mod address;
mod field;
mod hash;
pub mod label;
pub mod parse;
mod period;
mod prefix;
mod prefix_set;
pub mod protocol;
pub mod time;
mod totals;
mod weight;

pub use address::{Addr, Family};
pub use field::{Field, Form, TCP_FLAGS};
pub use hash::FlowHash;
pub use period::Period;
pub use prefix::{Hull, Prefix, mask};
pub use prefix_set::PrefixSet;
pub use totals::Totals;
pub use weight::Weight;

/// One direction of traffic between two addresses.
///
/// Optional fields share one presence mask, which keeps a flow small: the sampling buffers hold
/// over a million of them. A field that is missing holds 0.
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
    present: u32,
    duration: u32,
    router: u32,
    ident: u32,
    in_if: u32,
    out_if: u32,
    src_as: u32,
    dst_as: u32,
    src_vlan: u16,
    dst_vlan: u16,
    flags: u8,
    tos: u8,
    dropped: u8,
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
            duration: 0,
            router: 0,
            ident: 0,
            in_if: 0,
            out_if: 0,
            src_as: 0,
            dst_as: 0,
            src_vlan: 0,
            dst_vlan: 0,
            flags: 0,
            tos: 0,
            dropped: 0,
            present: Field::Bytes.bit(),
        }
    }

    /// The flow in the other direction, with what can be known of it from this one.
    pub fn reply(&self, bytes: u64) -> Self {
        let mut reply = Self::new(self.dst, self.src, bytes);
        for field in Field::ALL {
            // Testing the bit first spares most logs the lookup of most fields.
            if let Some(from) = field.spec().in_reply
                && self.present & from.bit() != 0
                && let Some(value) = self.get(from)
            {
                reply.set(field, value);
            }
        }
        reply
    }

    #[inline]
    pub fn addr(&self, side: Side) -> Addr {
        side.pick(self.src, self.dst)
    }

    #[inline(always)]
    pub fn get(&self, field: Field) -> Option<u64> {
        let value = match field {
            Field::Bytes => self.bytes,
            Field::Packets => self.packets,
            Field::Start => self.start,
            Field::SrcPort => self.src_port.into(),
            Field::DstPort => self.dst_port.into(),
            Field::Proto => self.proto.into(),
            Field::Duration => self.duration.into(),
            Field::Router => self.router.into(),
            Field::Ident => self.ident.into(),
            Field::InIf => self.in_if.into(),
            Field::OutIf => self.out_if.into(),
            Field::SrcAs => self.src_as.into(),
            Field::DstAs => self.dst_as.into(),
            Field::SrcVlan => self.src_vlan.into(),
            Field::DstVlan => self.dst_vlan.into(),
            Field::Flags => self.flags.into(),
            Field::Tos => self.tos.into(),
            Field::Dropped => self.dropped.into(),
            Field::End => (self.start + u64::from(self.duration)).min(time::LATEST),
            Field::Bps => self.per_second(8 * u128::from(self.bytes)),
            Field::Pps => self.per_second(self.packets.into()),
            Field::Bpp => self.bytes.checked_div(self.packets).unwrap_or(0),
        };
        (self.present & field.bit() != 0).then_some(value)
    }

    fn per_second(&self, count: u128) -> u64 {
        (1000 * count).checked_div(self.duration.into()).unwrap_or(0).try_into().unwrap_or(u64::MAX)
    }

    #[inline]
    pub fn starts_within(&self, period: Period) -> bool {
        self.get(Field::Start).is_some_and(|start| period.contains(start))
    }

    /// Sets a stored field. The caller has checked the value against [`Field::max`].
    #[inline(always)]
    pub fn set(&mut self, field: Field, value: u64) {
        debug_assert!(value <= field.max());
        match field {
            Field::Bytes => self.bytes = value,
            Field::Packets => self.packets = value,
            Field::Start => self.start = value,
            Field::SrcPort => self.src_port = value as u16,
            Field::DstPort => self.dst_port = value as u16,
            Field::Proto => self.proto = value as u8,
            Field::Duration => self.duration = value as u32,
            Field::Router => self.router = value as u32,
            Field::Ident => self.ident = value as u32,
            Field::InIf => self.in_if = value as u32,
            Field::OutIf => self.out_if = value as u32,
            Field::SrcAs => self.src_as = value as u32,
            Field::DstAs => self.dst_as = value as u32,
            Field::SrcVlan => self.src_vlan = value as u16,
            Field::DstVlan => self.dst_vlan = value as u16,
            Field::Flags => self.flags = value as u8,
            Field::Tos => self.tos = value as u8,
            Field::Dropped => self.dropped = value as u8,
            Field::End | Field::Bps | Field::Pps | Field::Bpp => return,
        }
        self.present |= field.bit();
    }

    /// Makes an optional stored field missing.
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
