//! The spellings that filters and lists of names share. An error says what was expected.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::{IpNet, IpSubnets, Ipv4Subnets, Ipv6Subnets};

use super::{Addr, Prefix};

/// A parsed value, or a message that says what was expected.
pub type Read<T> = Result<T, String>;

/// Parses `any`, an address, a prefix, or a range of addresses.
pub fn prefixes(word: &str) -> Read<Vec<Prefix>> {
    if word == "any" {
        return Ok(vec![Prefix::ANY]);
    }
    let Some((first, last)) = word.split_once("..").or_else(|| word.split_once('-')) else {
        return word.parse().map(|prefix| vec![prefix]).map_err(|reason: &str| {
            if word.contains('/') {
                reason.to_owned()
            } else {
                "expected an address or a prefix, such as 10.1.0.0/16".to_owned()
            }
        });
    };
    match [first, last].map(str::parse) {
        [Ok(first), Ok(last)] => between(first, last),
        _ => Err(EXPECTED_RANGE.into()),
    }
}

const EXPECTED_RANGE: &str = "expected a range of two addresses of one family, the lower first";

/// The fewest prefixes that hold the addresses from `first` to `last`.
pub fn between(first: Addr, last: Addr) -> Read<Vec<Prefix>> {
    let subnets: IpSubnets = match (first.ip(), last.ip()) {
        (IpAddr::V4(first), IpAddr::V4(last)) if first <= last => {
            Ipv4Subnets::new(first, last, 0).into()
        }
        (IpAddr::V6(first), IpAddr::V6(last)) if first <= last => {
            Ipv6Subnets::new(first, last, 0).into()
        }
        _ => return Err(EXPECTED_RANGE.into()),
    };
    Ok(subnets.map(Prefix::from).collect())
}

/// Splits `text` into the double-quoted string that it starts with, and the rest. Within the
/// string, `""` is one quote.
pub fn quoted(text: &str) -> Option<(String, &str)> {
    let mut rest = text.strip_prefix('"')?;
    let mut inside = String::new();
    loop {
        let (part, after) = rest.split_once('"')?;
        inside.push_str(part);
        let Some(more) = after.strip_prefix('"') else { return Some((inside, after)) };
        inside.push('"');
        rest = more;
    }
}

/// The prefix of `net 10.1.2.0 255.255.255.0`.
pub fn masked(address: Ipv4Addr, mask: Ipv4Addr) -> Read<Prefix> {
    let net = IpNet::with_netmask(address.into(), mask.into());
    net.map(Prefix::from).map_err(|_| "expected a netmask, such as 255.255.255.0".into())
}
