//! IP addresses.

use std::hint::select_unpredictable;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use crate::flow::Addr;

use super::Spelling;

#[inline]
pub fn address(text: &[u8]) -> Option<Addr> {
    match dotted_quad(text) {
        Some(bits) => Some(Ipv4Addr::from_bits(bits).into()),
        None => hex_groups(text).or_else(|| ipv6(text)).map(Addr::from),
    }
}

/// Unlike the standard library's parser, takes the zero-padded `010.000.000.001` as decimal.
#[inline]
fn dotted_quad(text: &[u8]) -> Option<u32> {
    let digit = |at| text.get(at).map_or(10, |byte: &u8| u32::from(byte.wrapping_sub(b'0')));
    let (mut bits, mut at) = (0, 0);
    for place in 0..4 {
        // The length of an octet is as good as random, so a branch on it would often be missed.
        let (first, second, third) = (digit(at), digit(at + 1), digit(at + 2));
        let (has_second, has_third) = (second < 10, (second < 10) & (third < 10));
        let octet = select_unpredictable(has_second, first * 10 + second, first);
        let octet = select_unpredictable(has_third, octet * 10 + third, octet);
        at += 1 + usize::from(has_second) + usize::from(has_third);
        if first > 9 || octet > 255 || text.get(at) != (place < 3).then_some(&b'.') {
            return None;
        }
        (bits, at) = (bits << 8 | octet, at + 1);
    }
    Some(bits)
}

/// The usual spelling of IPv6. The standard library tries every group as IPv4 first.
fn hex_groups(text: &[u8]) -> Option<Ipv6Addr> {
    let (mut bits, mut groups, mut gap) = (0u128, 0, None);
    let (mut group, mut digits) = (0, 0);
    for (at, &byte) in text.iter().enumerate() {
        if byte != b':' {
            (group, digits) = (group << 4 | char::from(byte).to_digit(16)?, digits + 1);
        } else if digits == 0 {
            (at > 0 && gap.is_none()).then_some(())?;
            gap = Some((std::mem::take(&mut bits), groups));
        }
        if digits > 0 && (byte == b':' || at + 1 == text.len()) {
            (digits <= 4 && groups < 8).then_some(())?;
            (bits, groups) = (bits << 16 | u128::from(group), groups + 1);
            (group, digits) = (0, 0);
        }
    }
    match gap {
        _ if text.ends_with(b":") => None,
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
pub fn integer_address(text: &[u8], spelling: &mut Spelling) -> Option<Addr> {
    (!text.is_empty() && text.iter().all(u8::is_ascii_hexdigit)).then_some(())?;
    let radix = &mut spelling.clues.address_radix;
    *radix = radix.or(match (text.iter().all(u8::is_ascii_digit), text.len()) {
        (false, _) => Some(16),
        // Too long for IPv4 in hex.
        (true, 9 | 10) => Some(10),
        (true, _) => None,
    });
    spelling.in_doubt |= radix.is_none();
    let bits = u128::from_str_radix(str::from_utf8(text).ok()?, radix.unwrap_or(10)).ok()?;
    match u32::try_from(bits) {
        Ok(bits) => Some(Ipv4Addr::from_bits(bits).into()),
        Err(_) => (*radix == Some(16) && text.len() > 10).then(|| Ipv6Addr::from_bits(bits).into()),
    }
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
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(3000))]

        #[test]
        fn hex_groups_are_read_as_the_standard_library_reads_them(
            text in "([0-9a-fA-F]{1,4}:){0,8}:?([0-9a-g]{0,5}:){0,3}[0-9a-f]{0,4}",
        ) {
            let is_left_to_it = text.starts_with(':') || text.ends_with(':');
            prop_assert_eq!(hex_groups(text.as_bytes()), text.parse().ok().filter(|_| !is_left_to_it));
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
