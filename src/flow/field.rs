//! The fields of a flow besides its addresses.
//!
//! One table, [`SPECS`], describes them all. It drives the columns of summary files, `--by`, export
//! and replies. To add a field, give it a variant, a row, a place in [`Flow`](super::Flow), and
//! readers.

use super::{Side, time};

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
    /// The milliseconds from the start to the end.
    Duration,
    /// The exporter: an IPv4 address as a number, or else a [label](super::label).
    Router,
    /// The collector's name for the exporter, as a label.
    Ident,
    /// An index on the router, or else a label.
    InIf,
    OutIf,
    SrcAs,
    DstAs,
    /// The TCP flags that any packet had.
    Flags,
    Tos,
    SrcVlan,
    DstVlan,
    /// 1 if a firewall or a router dropped the flow, and 0 if it says that it did not.
    Dropped,
    /// The start plus any duration. It is not stored, and nor are the fields after it.
    End,
    /// Bits a second, rounded down; 0 without a duration.
    Bps,
    /// Packets a second, rounded down; 0 without a duration.
    Pps,
    /// Bytes a packet, rounded down.
    Bpp,
}

/// What there is to know about one field.
pub struct FieldSpec {
    /// Its name in summary files, CSV, JSON and `--by`. It must never change.
    pub name: &'static str,
    /// The field in a sentence: "the data has no …".
    pub noun: &'static str,
    pub max: u64,
    pub form: Form,
    /// The field of a request that gives this one in the reply; `None` if none does.
    pub in_reply: Option<Field>,
    /// The stored field without which a flow lacks this one.
    pub source: Field,
}

/// How the values of a field are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Number,
    Protocol,
    Time,
    /// An IPv4 address, or a label.
    Router,
    /// A number, or a label.
    Named,
    TcpFlags,
    YesOrNo,
}

const U8: u64 = u8::MAX as u64;
const U16: u64 = u16::MAX as u64;
const U32: u64 = u32::MAX as u64;
const VLAN: u64 = 4095;

const fn spec(
    source: Field,
    name: &'static str,
    noun: &'static str,
    max: u64,
    form: Form,
    in_reply: Option<Field>,
) -> FieldSpec {
    FieldSpec { name, noun, max, form, in_reply, source }
}

/// In the order of [`Field`].
#[rustfmt::skip]
const SPECS: [FieldSpec; Field::Bpp as usize + 1] = {
    use Field::*;
    use Form::{Named, Number, Protocol, TcpFlags, Time, YesOrNo};
    [
        spec(Bytes,    "bytes",    "byte count",       u64::MAX,     Number,       None),
        spec(Packets,  "packets",  "packet count",     u64::MAX,     Number,       None),
        spec(Proto,    "proto",    "protocol",         U8,           Protocol,     Some(Proto)),
        spec(SrcPort,  "sport",    "source port",      U16,          Number,       Some(DstPort)),
        spec(DstPort,  "dport",    "destination port", U16,          Number,       Some(SrcPort)),
        spec(Start,    "start",    "start time",       time::LATEST, Time,         Some(Start)),
        spec(Duration, "duration", "duration",         U32,          Number,       Some(Duration)),
        spec(Router,   "router",   "router",           U32,          Form::Router, Some(Router)),
        spec(Ident,    "ident",    "ident",            U32,          Named,        Some(Ident)),
        spec(InIf,     "in_if",    "input interface",  U32,          Named,        Some(OutIf)),
        spec(OutIf,    "out_if",   "output interface", U32,          Named,        Some(InIf)),
        spec(SrcAs,    "src_as",   "source AS",        U32,          Number,       Some(DstAs)),
        spec(DstAs,    "dst_as",   "destination AS",   U32,          Number,       Some(SrcAs)),
        spec(Flags,    "flags",    "TCP flags",        U8,           TcpFlags,     None),
        spec(Tos,      "tos",      "type of service",  U8,           Number,       None),
        spec(SrcVlan,  "src_vlan", "source VLAN",      VLAN,         Number,       Some(DstVlan)),
        spec(DstVlan,  "dst_vlan", "destination VLAN", VLAN,         Number,       Some(SrcVlan)),
        spec(Dropped,  "dropped",  "firewall verdict", 1,            YesOrNo,      Some(Dropped)),
        spec(Start,    "end",      "start time",       time::LATEST, Time,         None),
        spec(Duration, "bps",      "duration",         u64::MAX,     Number,       None),
        spec(Duration, "pps",      "duration",         u64::MAX,     Number,       None),
        spec(Packets,  "bpp",      "packet count",     u64::MAX,     Number,       None),
    ]
};

impl Field {
    /// The fields that nearly every log has. Logs are known by the hash of these alone.
    pub const BASIC: [Self; 6] =
        [Self::Bytes, Self::Packets, Self::Proto, Self::SrcPort, Self::DstPort, Self::Start];

    /// The fields that a flow stores.
    pub const ALL: [Self; 18] = [
        Self::Bytes,
        Self::Packets,
        Self::Proto,
        Self::SrcPort,
        Self::DstPort,
        Self::Start,
        Self::Duration,
        Self::Router,
        Self::Ident,
        Self::InIf,
        Self::OutIf,
        Self::SrcAs,
        Self::DstAs,
        Self::Flags,
        Self::Tos,
        Self::SrcVlan,
        Self::DstVlan,
        Self::Dropped,
    ];

    /// The fields that are worked out from stored ones.
    pub const DERIVED: [Self; 4] = [Self::End, Self::Bps, Self::Pps, Self::Bpp];

    /// The stored fields that only some logs have.
    pub fn further() -> impl Iterator<Item = Self> + Clone {
        Self::ALL.into_iter().skip(Self::BASIC.len())
    }

    #[inline]
    pub fn spec(self) -> &'static FieldSpec {
        &SPECS[self as usize]
    }

    pub fn port(side: Side) -> Self {
        side.pick(Self::SrcPort, Self::DstPort)
    }

    pub fn name(self) -> &'static str {
        self.spec().name
    }

    pub fn noun(self) -> &'static str {
        self.spec().noun
    }

    #[inline]
    pub fn max(self) -> u64 {
        self.spec().max
    }

    /// Its bit in a set of stored fields. A derived field has that of its source.
    #[inline]
    pub fn bit(self) -> u32 {
        1 << self.spec().source as u32
    }

    /// The [text](Self::text) of a group's value, or `none` for the flows that lack the field.
    pub fn text_or_none(self, value: Option<u32>) -> String {
        value.map_or_else(|| "none".into(), |value| self.text(value.into()))
    }

    /// A value as people read it: `tcp`, `192.0.2.1`, `SA`.
    pub fn text(self, value: u64) -> String {
        let label = || super::label::text(value as u32);
        match self.spec().form {
            Form::Protocol if let Some(name) = super::protocol::name(value) => name.into(),
            Form::Time => time::iso(value),
            Form::Router | Form::Named if let Some(label) = label() => label,
            Form::Router => std::net::Ipv4Addr::from_bits(value as u32).to_string(),
            Form::TcpFlags if value > 0 => {
                let is_set = |(bit, _): &(usize, char)| value >> bit & 1 == 1;
                TCP_FLAGS.chars().enumerate().filter(is_set).map(|(_, letter)| letter).collect()
            }
            Form::YesOrNo => if value == 0 { "no" } else { "yes" }.into(),
            _ => value.to_string(),
        }
    }
}

/// The letter of each TCP flag, from the lowest bit up.
pub const TCP_FLAGS: &str = "FSRPAUEC";

#[cfg(test)]
mod tests {
    use crate::flow::{Flow, label};
    use crate::testing::addr;

    use super::*;

    #[test]
    fn each_field_has_its_row_and_keeps_its_greatest_value() {
        for (index, field) in Field::ALL.into_iter().enumerate() {
            assert_eq!((field as usize, field.spec().source), (index, field));
            let flow = Flow::new(addr("::1"), addr("::2"), 0).with(field, field.max());
            let others =
                Field::ALL.into_iter().filter(|other| ![field, Field::Bytes].contains(other));
            assert_eq!(flow.get(field), Some(field.max()));
            assert!(others.into_iter().all(|other| flow.get(other).is_none()), "{field:?}");
        }
    }

    #[test]
    fn a_reply_swaps_the_ends_and_has_no_flags_of_its_own() {
        let mut request = Flow::new(addr("::1"), addr("::2"), 0);
        for field in Field::ALL {
            request.set(field, if field == Field::Dropped { 1 } else { field as u64 });
        }
        let reply = request.reply(100);
        assert_eq!(
            (reply.src, reply.get(Field::Bytes), reply.get(Field::Packets)),
            (request.dst, Some(100), None)
        );
        for (field, from) in [
            (Field::InIf, Field::OutIf),
            (Field::DstAs, Field::SrcAs),
            (Field::Router, Field::Router),
        ] {
            assert_eq!(reply.get(field), request.get(from));
        }
        assert_eq!([reply.get(Field::Flags), reply.get(Field::Tos)], [None; 2]);
    }

    #[test]
    fn rates_are_derived_as_nfdump_derives_them() {
        let flow =
            Flow::new(addr("::1"), addr("::2"), 1000).with(Field::Packets, 3).with(Field::Start, 5);
        let derived = |flow: Flow| Field::DERIVED.map(|field| flow.get(field));
        assert_eq!(derived(flow), [Some(5), None, None, Some(333)]);
        assert_eq!(derived(flow.with(Field::Duration, 0)), [Some(5), Some(0), Some(0), Some(333)]);
        assert_eq!(
            derived(flow.with(Field::Duration, 300)),
            [Some(305), Some(26_666), Some(10), Some(333)]
        );
    }

    #[test]
    fn values_are_written_in_their_forms() {
        let named = label::of_text("edge-1").into();
        for (field, value, text) in [
            (Field::Router, 0xc000_0201, "192.0.2.1"),
            (Field::Router, label::of_router(addr("2001:db8::1")).into(), "2001:db8::1"),
            (Field::InIf, named, "edge-1"),
            (Field::SrcAs, 4_200_000_000, "4200000000"),
            (Field::Flags, 0x12, "SA"),
        ] {
            assert_eq!(field.text(value), text);
        }
    }
}
