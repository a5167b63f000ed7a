//! The flow records of nfdump 1.7: a short header, then elements that each state their type.

use std::net::Ipv4Addr;

use crate::flow::Addr;
use crate::input::further;

use super::fields::{Fields, split_item};
use super::record::{Counters, Record};

const HEADER_BYTES: usize = 12;
const EVENT: u8 = 1;
const SAMPLED: u8 = 2;

const GENERIC_FLOW: u16 = 1;
const IPV4: u16 = 2;
const IPV6: u16 = 3;
const INTERFACES: u16 = 4;
const REVERSE_COUNTERS: u16 = 5;
const VLANS: u16 = 6;
const SYSTEMS: u16 = 7;
const ROUTER_IPV4: u16 = 12;
const ROUTER_IPV6: u16 = 13;
const FIREWALL_EVENT: u16 = 19;
const NAT_EVENT: u16 = 25;
const PACKET_FILTER: u16 = 37;
const LAYER_2: u16 = 38;
/// One bit for each type of element that `add_rarer` reads.
const RARER: u64 = 1 << IPV6
    | 1 << ROUTER_IPV6
    | 1 << PACKET_FILTER
    | 1 << LAYER_2
    | 1 << REVERSE_COUNTERS
    | 1 << FIREWALL_EVENT
    | 1 << NAT_EVENT;

/// Parses a flow record; `None` if it is malformed.
#[inline]
pub fn parse(bytes: &[u8]) -> Option<Record> {
    let elements = bytes.u16_at(4)?;
    let flags = bytes.u8_at(10)?;
    let mut record = Record {
        is_event: flags & EVENT != 0,
        is_sampled: flags & SAMPLED != 0,
        ..Record::default()
    };
    let mut ipv6 = None;
    let mut rest = bytes.get(HEADER_BYTES..)?;
    for _ in 0..elements {
        let (kind, element) = split_item(&mut rest)?;
        let body = &element[4..];
        // One `match` would jump through a table, which virtual machines predict badly.
        if kind == GENERIC_FLOW {
            record.proto = body.u8_at(44)?;
            record.ports = [body.u16_at(40)?, body.u16_at(42)?];
            record.start = body.u64_at(0)?;
            record.forward = Counters { packets: body.u64_at(24)?, bytes: body.u64_at(32)? };
            record.further.end = body.u64_at(8)?;
            record.further.flags = body.u8_at(45);
            record.further.forwarding_status = body.u8_at(46).unwrap_or(0);
            record.further.tos = body.u8_at(47);
        } else if kind == IPV4 {
            record.addresses = Some(body.ipv4_pair_at(0)?);
        } else if kind == INTERFACES {
            record.further.interfaces = body.pair_at(0, 8);
        } else if kind == ROUTER_IPV4 {
            record.further.router = body.ipv4_at(0).map_or(0, further::router);
        } else if kind == SYSTEMS {
            record.further.systems = body.pair_at(0, 8).unwrap_or_default();
        } else if kind == VLANS {
            record.further.add_vlans(body.pair_at(0, 8));
        } else if RARER.unbounded_shr(kind.into()) & 1 == 1 {
            add_rarer(kind, body, &mut record, &mut ipv6)?;
        }
    }
    record.join_sflow_icmp(bytes.u8_at(11)?);
    // Some exporters send both families in every record, with zeros for the unused one.
    let unused = [Ipv4Addr::UNSPECIFIED.into(); 2];
    if ipv6.is_some() && record.addresses.is_none_or(|ipv4| ipv4 == unused) {
        record.addresses = ipv6;
    }
    Some(record)
}

#[inline(always)]
fn add_rarer(
    kind: u16,
    body: &[u8],
    record: &mut Record,
    ipv6: &mut Option<[Addr; 2]>,
) -> Option<()> {
    match kind {
        IPV6 => *ipv6 = Some(body.ipv6_pair_at(0)?),
        REVERSE_COUNTERS => {
            record.merged_flows = body.u64_at(0)?;
            record.reverse = Counters { packets: body.u64_at(8)?, bytes: body.u64_at(16)? };
        }
        ROUTER_IPV6 => record.further.router = body.ipv6_at(0).map_or(0, further::router),
        LAYER_2 => {
            let vlans = body.u16_at(0).zip(body.u16_at(4));
            record.further.add_vlans(vlans.map(|(src, dst)| [src.into(), dst.into()]));
        }
        // pf's other actions, such as NAT, are no verdict.
        PACKET_FILTER => {
            record.further.is_denied = body.u8_at(0).filter(|it| *it < 2).map(|it| it == 1)
        }
        _ => {
            if kind == FIREWALL_EVENT {
                record.further.set_firewall_event(body.u8_at(14));
            }
            // The flag is lost when nfdump converts a record from 1.6.
            record.is_event = true;
            record.event_time = record.event_time.max(body.u64_at(0)?);
        }
    }
    Some(())
}
