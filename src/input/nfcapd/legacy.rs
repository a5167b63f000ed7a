//! The flow records of nfdump 1.6, whose optional fields are listed by an earlier map record.

use rustc_hash::FxHashMap;

use crate::flow::protocol;
use crate::input::further;

use super::fields::Fields;
use super::record::{Counters, Further, Record};

/// The size of the part of a record that comes before its addresses.
pub const FIXED_BYTES: usize = 32;
pub const EARLY_FIXED_BYTES: usize = 28;

// The flags of a record.
const IPV6: u8 = 1;
const WIDE_PACKETS: u8 = 2;
const WIDE_BYTES: u8 = 4;
const EVENT: u8 = 64;
const SAMPLED: u8 = 128;

// The extensions that are read.
const INTERFACES_16: u16 = 4;
const INTERFACES_32: u16 = 5;
const SYSTEMS_16: u16 = 6;
const SYSTEMS_32: u16 = 7;
const VLANS: u16 = 13;
const OUT_PACKETS_32: u16 = 14;
const OUT_PACKETS_64: u16 = 15;
const OUT_BYTES_32: u16 = 16;
const OUT_BYTES_64: u16 = 17;
const MERGED_FLOWS_32: u16 = 18;
const MERGED_FLOWS_64: u16 = 19;
const ROUTER_IPV4: u16 = 23;
const ROUTER_IPV6: u16 = 24;
const FIREWALL_EVENT: u16 = 37;

/// The maps so far, by their number. A later one replaces an earlier one.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Maps(FxHashMap<u16, Map>);

/// Where the wanted fields lie among a record's extensions.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Map {
    reverse_packets: Option<Span>,
    reverse_bytes: Option<Span>,
    merged_flows: Option<Span>,
    firewall_event: Option<Span>,
    interfaces: Option<Span>,
    systems: Option<Span>,
    vlans: Option<Span>,
    router: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Span {
    at: usize,
    width: usize,
}

/// The width of an extension in bytes. Numbers 1 to 3 are the addresses and counters, which every
/// record has, and take no room among the extensions.
fn extension_width(extension: u16) -> Option<usize> {
    Some(match extension {
        1..=3 => 0,
        4 | 6 | 8 | 9 | 11 | 13 | 14 | 16 | 18 | 23 | 25 | 38 => 4,
        5 | 7 | 15 | 17 | 19 | 26 | 27 | 39 | 47 | 48 => 8,
        46 => 12,
        10 | 12 | 20 | 21 | 24 => 16,
        37 => 20,
        41 | 42 | 45 => 24,
        40 => 32,
        22 => 40,
        43 => 72,
        _ => return None,
    })
}

impl Map {
    /// Parses a list of extensions; `None` if a counter or an event follows one of unknown width.
    fn parse(extensions: &[u8]) -> Option<Self> {
        let mut map = Self::default();
        let mut offset = Some(0);
        let listed = extensions.as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair));
        for extension in listed.take_while(|extension| *extension != 0) {
            let width = extension_width(extension);
            let span = || Some(Span { at: offset?, width: width? });
            match extension {
                OUT_PACKETS_32 | OUT_PACKETS_64 => map.reverse_packets = Some(span()?),
                OUT_BYTES_32 | OUT_BYTES_64 => map.reverse_bytes = Some(span()?),
                MERGED_FLOWS_32 | MERGED_FLOWS_64 => map.merged_flows = Some(span()?),
                FIREWALL_EVENT => map.firewall_event = Some(span()?),
                INTERFACES_16 | INTERFACES_32 => map.interfaces = span(),
                SYSTEMS_16 | SYSTEMS_32 => map.systems = span(),
                VLANS => map.vlans = span(),
                ROUTER_IPV4 | ROUTER_IPV6 => map.router = span(),
                _ => {}
            }
            offset = offset.zip(width).map(|(offset, width)| offset + width);
        }
        Some(map)
    }
}

impl Maps {
    /// Takes in a map record; `None` if it is malformed.
    pub fn define(&mut self, bytes: &[u8]) -> Option<()> {
        let number = bytes.u16_at(4)?;
        self.0.remove(&number);
        self.0.insert(number, Map::parse(bytes.get(8..)?)?);
        Some(())
    }

    /// The map that a flow record names.
    #[inline]
    pub fn of(&self, record: &[u8]) -> Option<&Map> {
        self.0.get(&record.u16_at(6)?)
    }
}

/// Parses a flow record whose addresses start at `fixed_bytes`; `None` if it is malformed.
#[inline]
pub fn parse(bytes: &[u8], fixed_bytes: usize, map: &Map) -> Option<Record> {
    let flags = bytes.u8_at(4)?;
    let has = |flag| flags & flag != 0;
    let (addresses, packets_at) = if has(IPV6) {
        (bytes.ipv6_pair_at(fixed_bytes)?, fixed_bytes + 32)
    } else {
        (bytes.ipv4_pair_at(fixed_bytes)?, fixed_bytes + 8)
    };
    let packets_width = if has(WIDE_PACKETS) { 8 } else { 4 };
    let bytes_width = if has(WIDE_BYTES) { 8 } else { 4 };
    let bytes_at = packets_at + packets_width;
    let extensions = bytes.get(bytes_at + bytes_width..)?;
    let optional =
        |span: Option<Span>| span.map_or(Some(0), |it| extensions.counter_at(it.at, it.width));
    let seconds = u64::from(bytes.u32_at(12)?);
    let mut record = Record {
        addresses: Some(addresses),
        ports: [bytes.u16_at(24)?, bytes.u16_at(26)?],
        proto: bytes.u8_at(22)?,
        start: seconds * 1000 + u64::from(bytes.u16_at(8)?),
        event_time: 0,
        forward: Counters {
            packets: bytes.counter_at(packets_at, packets_width)?,
            bytes: bytes.counter_at(bytes_at, bytes_width)?,
        },
        reverse: Counters {
            packets: optional(map.reverse_packets)?,
            bytes: optional(map.reverse_bytes)?,
        },
        merged_flows: optional(map.merged_flows)?,
        is_event: has(EVENT) || map.firewall_event.is_some(),
        is_sampled: has(SAMPLED),
        further: further_fields(bytes, extensions, map)?,
    };
    // Early records have the exporter's number where later ones have the protocol version.
    if fixed_bytes == FIXED_BYTES {
        record.join_sflow_icmp(bytes.u8_at(5)?);
    }
    if let Some(Span { at, .. }) = map.firewall_event {
        record.event_time = extensions.u64_at(at)?;
        record.further.set_firewall_event(extensions.u8_at(at + 14));
        // Firewall events may keep the ICMP type and code apart from the port.
        let icmp = extensions.u16_at(at + 12)?;
        if icmp != 0 && matches!(record.proto.into(), protocol::ICMP | protocol::ICMP6) {
            record.ports[1] = icmp;
        }
    }
    Some(record)
}

/// `None` only if `bytes` is too short for what every record has.
#[inline(always)]
fn further_fields(bytes: &[u8], extensions: &[u8], map: &Map) -> Option<Further> {
    let pair = |span: Option<Span>| span.and_then(|it| extensions.pair_at(it.at, it.width));
    let router = map.router.and_then(|Span { at, width }| {
        if width == 4 { extensions.ipv4_at(at) } else { extensions.ipv6_at(at) }
    });
    Some(Further {
        end: u64::from(bytes.u32_at(16)?) * 1000 + u64::from(bytes.u16_at(10)?),
        router: router.map_or(0, further::router),
        interfaces: pair(map.interfaces),
        systems: pair(map.systems).unwrap_or_default(),
        vlans: pair(map.vlans),
        flags: bytes.u8_at(21),
        tos: bytes.u8_at(23),
        forwarding_status: bytes.u8_at(20)?,
        is_denied: None,
    })
}
