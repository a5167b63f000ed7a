//! IP addresses.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use crate::flow::Addr;

#[inline]
pub fn address(text: &[u8]) -> Option<Addr> {
    dotted_quad(text).map(Addr::from).or_else(|| ipv6(text).map(Addr::from))
}

/// Unlike the standard library's parser, takes the zero-padded `010.000.000.001` as decimal.
#[inline]
fn dotted_quad(mut text: &[u8]) -> Option<Ipv4Addr> {
    let mut bits = 0;
    for place in 0..4 {
        if place > 0 {
            text = text.strip_prefix(b".")?;
        }
        let digit = |byte: &u8| u32::from(byte - b'0');
        let octet;
        (octet, text) = match text {
            [a @ b'0'..=b'9', b @ b'0'..=b'9', c @ b'0'..=b'9', rest @ ..] => {
                (digit(a) * 100 + digit(b) * 10 + digit(c), rest)
            }
            [a @ b'0'..=b'9', b @ b'0'..=b'9', rest @ ..] => (digit(a) * 10 + digit(b), rest),
            [a @ b'0'..=b'9', rest @ ..] => (digit(a), rest),
            _ => return None,
        };
        bits = bits << 8 | u32::from(u8::try_from(octet).ok()?);
    }
    text.is_empty().then_some(Ipv4Addr::from_bits(bits))
}

fn ipv6(text: &[u8]) -> Option<Ipv6Addr> {
    let text = str::from_utf8(text).ok()?;
    text.parse().ok().or_else(|| {
        let bare = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
        bare.split_once('%').map_or(bare, |(address, _interface)| address).parse().ok()
    })
}

/// `192.0.2.1:443` or `[2001:db8::1]:443`.
pub fn endpoint(text: &[u8]) -> Option<(Addr, u16)> {
    let socket: SocketAddr = str::from_utf8(text).ok()?.parse().ok()?;
    Some((socket.ip().into(), socket.port()))
}

pub fn is_mac(text: &[u8]) -> bool {
    let is_octet = |part: &[u8]| part.len() <= 2 && part.iter().all(u8::is_ascii_hexdigit);
    let parts = || text.split(|byte| *byte == b':');
    parts().count() == 6 && parts().all(is_octet)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_read_in_each_spelling() {
        for (text, meant) in [
            ("192.0.2.255", "192.0.2.255"),
            ("010.000.002.001", "10.0.2.1"),
            ("::ffff:192.0.2.1", "192.0.2.1"),
            ("[2001:DB8::1]", "2001:db8::1"),
            ("fe80::1%eth0", "fe80::1"),
        ] {
            assert_eq!(address(text.as_bytes()), meant.parse().ok(), "{text}");
        }
        for text in ["", "10.0.0", "10.0.0.256", "10.0.0.1.", "10..0.1", "10.0.0.1000", "10.0.0.1*"]
        {
            assert_eq!(address(text.as_bytes()), None, "{text}");
        }
    }
}
