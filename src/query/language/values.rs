//! Reading the literals of a query. An error says what was expected.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::{IpNet, IpSubnets, Ipv4Subnets, Ipv6Subnets};
use jiff::tz::TimeZone;

use crate::flow::{Addr, Field, Prefix, PrefixSet, protocol, time};
use crate::query::Names;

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

/// What is in the double quotes that start `text`, where `""` is one, and all that follows.
pub fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut inside, mut rest) = (String::new(), text.strip_prefix('"')?);
    loop {
        let (part, after) = rest.split_once('"')?;
        inside.push_str(part);
        let Some(more) = after.strip_prefix('"') else { return Some((inside, after)) };
        inside.push('"');
        rest = more;
    }
}

/// The addresses of `@name`, `@=name` or `@*`, or of anything that [`prefixes`] reads.
pub fn addresses(word: &str, names: &Names) -> Read<PrefixSet> {
    let Some(written) = word.strip_prefix('@') else {
        return Ok(prefixes(word)?.into_iter().collect());
    };
    if names.is_empty() {
        return Err("no names are loaded; give --names FILE".into());
    } else if written == "*" {
        return Ok(names.all().clone());
    }
    let (owned, name) = written.strip_prefix('=').map_or((false, written), |name| (true, name));
    let name = match name {
        "" => return Err("expected a name after the @".into()),
        _ if name.starts_with('"') => quoted(name).ok_or("expected a closing quote")?.0,
        _ => name.to_owned(),
    };
    let Some(id) = names.find(&name) else {
        let near = names.near(&name).into_iter().map(|id| format!("@{}", names.spelling(id)));
        return Err(match near.collect::<Vec<_>>().join(" or ") {
            none if none.is_empty() => "no such name".into(),
            near => format!("no such name; did you mean {near}?"),
        });
    };
    Ok(if owned { names.owned(id) } else { names.covered(id) }.clone())
}

/// The addresses of a list, which keeps the spelling of any names in it.
pub fn union(mut sets: Vec<PrefixSet>) -> PrefixSet {
    if sets.len() == 1 {
        return sets.remove(0);
    }
    let all: PrefixSet = sets.iter().flat_map(PrefixSet::prefixes).copied().collect();
    if sets.iter().all(|set| set.spelling().is_none()) {
        return all;
    }
    let words = sets.iter().flat_map(|set| match set.spelling() {
        Some(spelling) => vec![spelling.to_owned()],
        None => set.prefixes().iter().map(Prefix::to_string).collect(),
    });
    all.spelled(format!("[{}]", words.collect::<Vec<_>>().join(" ")))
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
