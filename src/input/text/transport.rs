//! The protocol and the ports of a record, where tools differ in what they mean by them.

use crate::flow::{Family, protocol};
use crate::input::role::Role;

use super::formats::Format;
use super::record::Record;
use super::value::{self, digits, is_one_of};

/// What Argus and others put in the protocol column for traffic that is not IP, and for status.
const NOT_IP: [&str; 9] = ["arp", "rarp", "llc", "lldp", "man", "cdp", "eapol", "ipx/spx", "loop"];

/// The protocol that most tools call `ipip`.
const IP_IN_IP: u64 = 4;
/// The protocol that IANA calls `IPIP`.
const IANA_IPIP: u64 = 94;

#[inline]
pub fn is_not_ip(proto: &[u8], format: &Format) -> bool {
    match proto {
        // The EtherTypes of ARP and RARP, as Argus prints them when it is to name nothing.
        b"2054" | b"32821" => format.has_link_layer_rows,
        [] | [b'0'..=b'9', ..] => false,
        _ => is_one_of(proto, &NOT_IP),
    }
}

#[inline]
pub fn proto(cell: &[u8], family: Family, format: &Format) -> Option<u64> {
    digits(cell).or_else(|| match protocol::number(str::from_utf8(cell).ok()?) {
        // Zeek has one name for both.
        Some(protocol::ICMP) if family == Family::V6 => Some(protocol::ICMP6),
        Some(IP_IN_IP) if format.has_iana_ipip && is_one_of(cell, &["ipip"]) => Some(IANA_IPIP),
        Some(number) => Some(number),
        // Argus names these by what UDP carries.
        None if is_one_of(cell, &["rtp", "rtcp", "udt"]) => Some(protocol::UDP),
        None => value::count(cell, &mut Default::default()).ok(),
    })
}

/// The ICMP type and code as NetFlow has them: in the destination port, type first.
pub fn icmp_port(record: &Record, proto: u64, format: &Format) -> Option<u64> {
    let number = |role| u16::try_from(value::port(record[role], false)?).ok();
    // The type and code fields are left at zero when the exporter has put them in the port.
    let is_stated = |bits: u16| bits != 0 || !record.has(Role::DstPort);
    if let Some(both) = number(Role::IcmpTypeCode).filter(|both| is_stated(*both)) {
        return Some(both.into());
    }
    // Argus 3 has both in one number, with the code in the high byte.
    let [high, kind] = number(Role::IcmpType)?.to_be_bytes();
    if high != 0 || !record.has(Role::IcmpCode) {
        return Some(u16::from_be_bytes([kind, high]).into());
    }
    let cell = number(Role::IcmpCode)?;
    let code = (format.icmp_code)(proto, kind, cell.into()).try_into().ok()?;
    is_stated(cell | u16::from(kind)).then_some(u16::from_be_bytes([kind, code]).into())
}
