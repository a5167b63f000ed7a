//! ICMP, whose type times 256 plus its code stands in the destination port.

use crate::flow::{Field, Flow, protocol};

/// Requests and their answers.
const PAIRS: [[u8; 2]; 5] = [[8, 0], [10, 9], [13, 14], [15, 16], [17, 18]];
const IPV6_PAIRS: [[u8; 2]; 6] =
    [[128, 129], [130, 131], [133, 134], [135, 136], [139, 140], [144, 145]];

#[inline]
pub fn is_icmp(flow: &Flow) -> bool {
    matches!(flow.get(Field::Proto), Some(protocol::ICMP | protocol::ICMP6))
}

/// The type that answers this one, or that this one answers.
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
    let asked = reply.get(Field::SrcPort).inspect(|_| reply.set(Field::SrcPort, 0));
    // A port of 0 is also what a log has that does not know the type.
    let known = asked.filter(|port| *port > 0).zip(reply.get(Field::Proto));
    match known.and_then(|(port, proto)| counterpart(proto, (port >> 8) as u8)) {
        Some(kind) => reply.set(Field::DstPort, u64::from(kind) << 8),
        None => reply.clear(Field::DstPort),
    }
    reply
}
