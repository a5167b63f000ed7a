//! ICMP, for which the destination port holds the type times 256 plus the code.

use crate::flow::{Field, Flow, protocol};

/// The ICMP types of each request and its reply.
const PAIRS: [[u8; 2]; 5] = [[8, 0], [10, 9], [13, 14], [15, 16], [17, 18]];
const IPV6_PAIRS: [[u8; 2]; 6] =
    [[128, 129], [130, 131], [133, 134], [135, 136], [139, 140], [144, 145]];

#[inline]
pub fn is_icmp(flow: &Flow) -> bool {
    matches!(flow.get(Field::Proto), Some(protocol::ICMP | protocol::ICMP6))
}

/// The reply type for a request type, or the request type for a reply type.
pub fn counterpart(proto: u64, kind: u8) -> Option<u8> {
    let pairs = if proto == protocol::ICMP6 { &IPV6_PAIRS[..] } else { &PAIRS };
    let [request, answer] = *pairs.iter().find(|pair| pair.contains(&kind))?;
    Some(if kind == request { answer } else { request })
}

/// Corrects a reply that was made by swapping the ports of a two-way record.
#[inline]
pub fn with_reply_type(reply: Flow) -> Flow {
    if is_icmp(&reply) { retyped(reply) } else { reply }
}

#[cold]
fn retyped(mut reply: Flow) -> Flow {
    let request_port = reply.get(Field::SrcPort);
    if request_port.is_some() {
        reply.set(Field::SrcPort, 0);
    }
    let reply_type = match (request_port, reply.get(Field::Proto)) {
        // A log that does not know the type has a port of 0.
        (Some(port @ 1..), Some(proto)) => counterpart(proto, (port >> 8) as u8),
        _ => None,
    };
    match reply_type {
        Some(kind) => reply.set(Field::DstPort, u64::from(kind) << 8),
        None => reply.clear(Field::DstPort),
    }
    reply
}
