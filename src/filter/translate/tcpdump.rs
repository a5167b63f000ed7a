//! tcpdump's conditions on the fields that a single packet has, and on tagged frames.

use crate::flow::Field;

use super::Expression;

/// A provider's tag and a customer's.
pub const VLAN_TAGS: usize = 2;

/// The condition that `field` lies in `ranges`; `None` if a packet does not show the field.
pub fn field(field: Field, ranges: &[(u64, u64)]) -> Option<Expression> {
    let keyword = match field {
        Field::SrcPort => "src port",
        Field::DstPort => "dst port",
        Field::Tos => {
            return Some(header_byte([("ip", "ip[1]"), ("ip6", "(ip6[0:2] >> 4 & 255)")], ranges));
        }
        _ => return None,
    };
    Some(Expression::any(ranges.iter().map(|&(low, high)| match (low, high) {
        (0, _) if high == field.max() => Expression::Always(true),
        _ if low == high => Expression::Word(format!("{keyword} {low}")),
        _ => Expression::Word(format!("{keyword}range {low}-{high}")),
    })))
}

/// The condition that the byte at `offset` in the ICMP header lies in `ranges`.
pub fn icmp(offset: usize, ranges: &[(u64, u64)]) -> Expression {
    // Older releases have no `icmp6[]`.
    const IPV6_HEADER: usize = 40;
    let v4 = format!("icmp[{offset}]");
    let v6 = format!("ip6[{}]", IPV6_HEADER + offset);
    header_byte([("icmp", &v4), ("icmp6", &v6)], ranges)
}

/// That a byte lies in `ranges`, given each protocol and where it has that byte.
fn header_byte(places: [(&str, &str); 2], ranges: &[(u64, u64)]) -> Expression {
    Expression::any(places.map(|(protocol, byte)| {
        let value = Expression::compared(byte, " == ", ranges, u8::MAX.into());
        Expression::all([Expression::Word(protocol.into()), value])
    }))
}

/// `untagged`, also for frames with up to `tags` VLAN tags.
///
/// Each `vlan` shifts the offsets of all that follows it, so the filter has to be repeated.
pub fn behind_tags(untagged: Expression, tags: usize) -> Expression {
    let is_ip = Expression::Joined("or", "ip or ip6".into());
    let untagged = match &untagged {
        Expression::Always(true) => is_ip,
        // Seen as untagged, a tagged frame is not anything, and would pass every `not`.
        Expression::Word(text) | Expression::Joined(_, text)
            if tags > 0 && text.contains("not ") =>
        {
            Expression::all([is_ip, untagged])
        }
        _ => untagged,
    };
    (0..tags).fold(untagged.clone(), |inner, _| {
        let tagged = Expression::all([Expression::Word("vlan".into()), inner]);
        Expression::any([untagged.clone(), tagged])
    })
}
