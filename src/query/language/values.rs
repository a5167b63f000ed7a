//! Reading the literals of a query. An error says what was expected.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::{IpNet, IpSubnets, Ipv4Subnets, Ipv6Subnets};
use jiff::tz::TimeZone;

use crate::flow::{Addr, Field, Prefix, protocol, time};

type Read<T> = Result<T, String>;

/// `any`, an address, a prefix, or a range of addresses.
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
    let subnets: IpSubnets = match [first, last].map(|end| end.parse().map(Addr::ip)) {
        [Ok(IpAddr::V4(first)), Ok(IpAddr::V4(last))] if first <= last => {
            Ipv4Subnets::new(first, last, 0).into()
        }
        [Ok(IpAddr::V6(first)), Ok(IpAddr::V6(last))] if first <= last => {
            Ipv6Subnets::new(first, last, 0).into()
        }
        _ => return Err("expected a range of two addresses of one family, the lower first".into()),
    };
    Ok(subnets.map(Prefix::from).collect())
}

/// The prefix of `net 10.1.2.0 255.255.255.0`.
pub fn masked(address: Ipv4Addr, mask: Ipv4Addr) -> Read<Prefix> {
    let net = IpNet::with_netmask(address.into(), mask.into());
    net.map(Prefix::from).map_err(|_| "expected a netmask, such as 255.255.255.0".into())
}

/// One value of `field`: a number with an optional k, m, g or t, or a protocol's name.
pub fn number(word: &str, field: Field) -> Read<u64> {
    let named = (field == Field::Proto).then(|| protocol::number(word)).flatten();
    named.or_else(|| scaled(word)).filter(|value| *value <= field.max()).ok_or_else(|| {
        match field {
            Field::Proto => "expected a protocol, such as tcp or 47",
            Field::SrcPort | Field::DstPort => "expected a port from 0 to 65535",
            _ => "expected a whole number, such as 1500 or 2.5m",
        }
        .into()
    })
}

fn scaled(word: &str) -> Option<u64> {
    let suffix =
        ['k', 'm', 'g', 't'].into_iter().zip(1..).find(|(suffix, _)| word.ends_with(*suffix));
    let (digits, zeros) =
        suffix.map_or((word, 0), |(_, power)| (&word[..word.len() - 1], 3 * power));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let padding = "0".repeat(usize::checked_sub(zeros, fraction.len())?);
    whole.starts_with(|c: char| c.is_ascii_digit()).then_some(())?;
    format!("{whole}{fraction}{padding}").parse().ok()
}

/// One value, or `low-high`.
pub fn range(word: &str, field: Field) -> Read<(u64, u64)> {
    let single = number(word, field).map(|value| (value, value));
    match word.split_once("..").or_else(|| word.split_once('-')) {
        Some((low, high)) if single.is_err() => {
            let (low, high) = (number(low, field)?, number(high, field)?);
            if low <= high { Ok((low, high)) } else { Err("expected the lower end first".into()) }
        }
        _ => single,
    }
}

/// `from..to` as an inclusive range. Either end may be left out, and so may the second date.
pub fn period(text: &str, zone: &TimeZone) -> Read<(u64, u64)> {
    let (from, to) = text
        .split_once("..")
        .map(|(from, to)| (from.trim(), to.trim()))
        .ok_or("expected a period, such as 2026-03-01T14:00..2026-03-01T15:00")?;
    let first = if from.is_empty() { 0 } else { time::parse(from, zone)? };
    let end = match (to.find(':'), from.get(..10)) {
        _ if to.is_empty() => time::LATEST + 1,
        (Some(2), Some(date)) => time::parse(&format!("{date}T{to}"), zone)?,
        _ => time::parse(to, zone)?,
    };
    if first < end { Ok((first, end - 1)) } else { Err("expected the earlier time first".into()) }
}
