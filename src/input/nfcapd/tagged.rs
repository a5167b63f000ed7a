//! The flow records of nfdump 1.7: a short header, then elements that each state their type.

use std::net::Ipv4Addr;

use super::fields::{Fields, split_item};
use super::record::{Counters, Record};

const HEADER_BYTES: usize = 12;
const EVENT: u8 = 1;
const SAMPLED: u8 = 2;

const GENERIC_FLOW: u16 = 1;
const IPV4: u16 = 2;
const IPV6: u16 = 3;
const REVERSE_COUNTERS: u16 = 5;
const FIREWALL_EVENT: u16 = 19;
const NAT_EVENT: u16 = 25;

/// `None` if the record is malformed.
#[inline]
pub fn parse(bytes: &[u8]) -> Option<Record> {
    let (elements, flags) = (bytes.u16_at(4)?, bytes.u8_at(10)?);
    let mut record = Record {
        is_event: flags & EVENT != 0,
        is_scaled: flags & SAMPLED != 0,
        ..Record::default()
    };
    let mut ipv6 = None;
    let mut rest = bytes.get(HEADER_BYTES..)?;
    for _ in 0..elements {
        let (kind, element) = split_item(&mut rest)?;
        let body = &element[4..];
        match kind {
            GENERIC_FLOW => {
                record.proto = body.u8_at(44)?;
                record.ports = [body.u16_at(40)?, body.u16_at(42)?];
                record.start = body.u64_at(0)?;
                record.forward = Counters { packets: body.u64_at(24)?, bytes: body.u64_at(32)? };
            }
            IPV4 => record.addresses = Some(body.ipv4_pair_at(0)?),
            IPV6 => ipv6 = Some(body.ipv6_pair_at(0)?),
            REVERSE_COUNTERS => {
                record.merged_flows = body.u64_at(0)?;
                record.reverse = Counters { packets: body.u64_at(8)?, bytes: body.u64_at(16)? };
            }
            FIREWALL_EVENT | NAT_EVENT => {
                // The flag is lost when nfdump converts a record from 1.6.
                record.is_event = true;
                record.event_time = record.event_time.max(body.u64_at(0)?);
            }
            _ => {}
        }
    }
    // Some exporters send both families in every record, with zeros for the unused one.
    let unused = [Ipv4Addr::UNSPECIFIED.into(); 2];
    if ipv6.is_some() && record.addresses.is_none_or(|ipv4| ipv4 == unused) {
        record.addresses = ipv6;
    }
    Some(record)
}
