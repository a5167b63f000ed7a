//! IP addresses.

use std::hint::select_unpredictable;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use crate::flow::Addr;

use super::Notation;

/// Reads an IPv4 or IPv6 address.
#[inline]
pub fn address(text: &[u8]) -> Option<Addr> {
    match dotted_quad(text) {
        Some(bits) => Some(Ipv4Addr::from_bits(bits).into()),
        None => hex_groups(text).or_else(|| ipv6(text)).map(Addr::from),
    }
}

/// Reads IPv4. Unlike the standard library's parser, takes `010.000.000.001` as decimal.
#[inline]
fn dotted_quad(text: &[u8]) -> Option<u32> {
    let digit = |at| text.get(at).map_or(10, |byte: &u8| u32::from(byte.wrapping_sub(b'0')));
    let mut bits = 0;
    let mut at = 0;
    for index in 0..4 {
        // The length of an octet is as good as random, so a branch on it would be mispredicted.
        let first = digit(at);
        let second = digit(at + 1);
        let third = digit(at + 2);
        let has_second = second < 10;
        let has_third = (second < 10) & (third < 10);
        let octet = select_unpredictable(has_second, first * 10 + second, first);
        let octet = select_unpredictable(has_third, octet * 10 + third, octet);
        at += 1 + usize::from(has_second) + usize::from(has_third);
        if first > 9 || octet > 255 || text.get(at) != (index < 3).then_some(&b'.') {
            return None;
        }
        bits = bits << 8 | octet;
        at += 1;
    }
    Some(bits)
}

/// Reads IPv6 as it is usually written, faster than the standard library, which tries every group
/// as IPv4 first.
fn hex_groups(text: &[u8]) -> Option<Ipv6Addr> {
    let mut bits = 0u128;
    let mut groups = 0;
    let mut gap = None;
    let mut group = 0;
    let mut digits = 0;
    for (at, &byte) in text.iter().enumerate() {
        if byte != b':' {
            group = group << 4 | char::from(byte).to_digit(16)?;
            digits += 1;
        } else if digits == 0 {
            if at == 0 || gap.is_some() {
                return None;
            }
            gap = Some((std::mem::take(&mut bits), groups));
        }
        if digits > 0 && (byte == b':' || at + 1 == text.len()) {
            if digits > 4 || groups >= 8 {
                return None;
            }
            bits = bits << 16 | u128::from(group);
            groups += 1;
            group = 0;
            digits = 0;
        }
    }
    if text.ends_with(b":") {
        return None;
    }
    match gap {
        None => (groups == 8).then_some(Ipv6Addr::from_bits(bits)),
        Some((high, before)) => {
            (groups < 8).then(|| Ipv6Addr::from_bits(high << (16 * (8 - before)) | bits))
        }
    }
}

fn ipv6(text: &[u8]) -> Option<Ipv6Addr> {
    let text = str::from_utf8(text).ok()?;
    text.parse().ok().or_else(|| {
        let bare = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
        bare.split_once('%').map_or(bare, |(address, _interface)| address).parse().ok()
    })
}

/// An address as one number, in decimal or hex with nothing to say which.
pub fn integer_address(text: &[u8], notation: &mut Notation) -> Option<Addr> {
    if text.is_empty() || !text.iter().all(u8::is_ascii_hexdigit) {
        return None;
    }
    let radix = &mut notation.clues.address_radix;
    *radix = radix.or(match (text.iter().all(u8::is_ascii_digit), text.len()) {
        (false, _) => Some(16),
        // Too long for IPv4 in hex.
        (true, 9 | 10) => Some(10),
        (true, _) => None,
    });
    notation.in_doubt |= radix.is_none();
    let bits = u128::from_str_radix(str::from_utf8(text).ok()?, radix.unwrap_or(10)).ok()?;
    match u32::try_from(bits) {
        Ok(bits) => Some(Ipv4Addr::from_bits(bits).into()),
        Err(_) if *radix == Some(16) && text.len() > 10 => Some(Ipv6Addr::from_bits(bits).into()),
        Err(_) => None,
    }
}

/// Reads an address with its port: `192.0.2.1:443` or `[2001:db8::1]:443`.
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
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(3000))]

        #[test]
        fn hex_groups_are_read_as_the_standard_library_reads_them(
            text in "([0-9a-fA-F]{1,4}:){0,8}:?([0-9a-g]{0,5}:){0,3}[0-9a-f]{0,4}",
        ) {
            let is_left_to_it = text.starts_with(':') || text.ends_with(':');
            let expected = if is_left_to_it { None } else { text.parse().ok() };
            prop_assert_eq!(hex_groups(text.as_bytes()), expected);
        }
    }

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
