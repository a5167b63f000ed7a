//! Reading and writing routers, idents and interfaces, which may be [labels](crate::flow::label).

use std::net::Ipv4Addr;

use crate::flow::label::{self, FIRST_LABEL};
use crate::flow::parse::{Read, quoted};
use crate::flow::{Addr, Family, Field, Prefix};
use crate::names::Names;

use super::{numbers, values};

/// Words that need quotes to be taken for a name.
const RESERVED: [&str; 9] = ["and", "or", "not", "in", "eq", "ip", "host", "net", "id"];

/// What a word stands for.
#[derive(Default)]
pub struct Meaning {
    pub ranges: Vec<(u64, u64)>,
    /// Interfaces of single routers, each after its router.
    pub links: Vec<(Option<u32>, u32)>,
}

impl From<Vec<(u64, u64)>> for Meaning {
    fn from(ranges: Vec<(u64, u64)>) -> Self {
        Self { ranges, links: Vec::new() }
    }
}

/// Reads a value of `field`. A name is what the logs or the names files call so, and an `@name`
/// only the latter.
pub fn read(word: &str, field: Field, names: &Names) -> Read<Meaning> {
    let unquoted = |word: &str| {
        if word.starts_with('"') {
            quoted(word).map(|(name, _)| name).ok_or("expected a closing quote")
        } else {
            Ok(word.to_owned())
        }
    };
    let folded = word.to_ascii_lowercase();
    if let Some(name) = word.strip_prefix('@') {
        let found = in_names(&unquoted(name)?, field, names);
        return match (found.ranges.len() + found.links.len(), field) {
            (0, Field::Router) => router_addresses(&folded, names).map(Meaning::from),
            (0, _) => Err(format!("no names file has such an {}", field.noun())),
            _ => Ok(found),
        };
    }
    let is_word = word.starts_with(|c: char| c.is_alphanumeric() || "_:\"".contains(c));
    let is_made_of =
        |others: &str| folded.chars().all(|c| c.is_ascii_digit() || others.contains(c));
    let is_address = word.contains(['.', '/']) && is_made_of("./-")
        || word.contains(':') && is_made_of("abcdef.:/-");
    let is_number = folded.starts_with("0x") || field != Field::Ident && is_made_of(".-");
    if !is_word || matches!(&*folded, "and" | "or" | "not") {
        Err(format!("expected the {}, with quotes around an unusual name", field.noun()))
    } else if field == Field::Router && is_address {
        router_addresses(&folded, names).map(Meaning::from)
    } else if field != Field::Router && is_number {
        Ok(vec![numbers::range(&folded, |word| numbers::number(word, field))?].into())
    } else {
        let name = unquoted(word)?;
        let value = value_of(&name, field);
        let mut found = in_names(&name, field, names);
        found.ranges.push((value, value));
        Ok(found)
    }
}

fn in_names(name: &str, field: Field, names: &Names) -> Meaning {
    match field {
        Field::Router => {
            let routers = names.routers_named(name).into_iter().map(u64::from);
            Vec::from_iter(routers.map(|router| (router, router))).into()
        }
        Field::Ident => Meaning::default(),
        _ => Meaning { ranges: Vec::new(), links: names.interfaces_named(name) },
    }
}

/// The value that a flow has for `field`, if its log has the text `name` there.
fn value_of(name: &str, field: Field) -> u64 {
    let plain = match field {
        Field::Router => name.parse::<Addr>().ok().map(label::of_router),
        Field::Ident => None,
        _ => name.parse().ok(),
    };
    plain.unwrap_or_else(|| label::of_text(name)).into()
}

/// The routers at an address, a prefix, a range or an `@name`.
pub fn router_addresses(word: &str, names: &Names) -> Read<Vec<(u64, u64)>> {
    // Taken as it is, since a set would join neighbours into prefixes.
    if let Some((first, last)) = word.split_once('-')
        && let [Ok(first), Ok(last)] = [first, last].map(str::parse::<Ipv4Addr>)
        && first <= last
    {
        return Ok(vec![(first.to_bits().into(), last.to_bits().into())]);
    }
    routers_in(values::addresses(word, names)?.prefixes())
}

pub fn routers_in(prefixes: &[Prefix]) -> Read<Vec<(u64, u64)>> {
    /// An IPv6 router is a label, so each address of a prefix has to be listed.
    const MOST_V6_HOST_BITS: u32 = 8;

    let mut ranges = Vec::new();
    for &prefix in prefixes {
        let Some(family) = prefix.family() else { return Ok(vec![(0, u64::MAX)]) };
        let host_bits = if family == Family::V4 { 32 } else { 128 } - u32::from(prefix.length());
        if family == Family::V4 {
            let first = (prefix.bits() >> 96) as u64;
            let last = first + (1 << host_bits) - 1;
            // A wide prefix must not take in the routers that have names.
            let labels = u64::from(FIRST_LABEL);
            ranges.push((first, if first < labels { last.min(labels - 1) } else { last }));
        } else if host_bits <= MOST_V6_HOST_BITS {
            let hosts =
                (0..1 << host_bits).map(|host| Addr::from_bits(family, prefix.bits() + host));
            ranges.extend(hosts.map(|host| u64::from(label::of_router(host))).map(|it| (it, it)));
        } else {
            return Err("IPv6 routers are not kept by prefix; list them: router ip in [A B]".into());
        }
    }
    Ok(ranges)
}

/// The text that [`read`] takes for the values of `field` from `low` to `high`.
pub fn write(field: Field, (low, high): (u64, u64)) -> String {
    let plain = |value: u64| match field {
        Field::Router => Ipv4Addr::from_bits(value as u32).to_string(),
        Field::Ident => format!("{value:#x}"),
        _ => value.to_string(),
    };
    let size = high - low + 1;
    let is_prefix = size.is_power_of_two() && low % size == 0 && high < FIRST_LABEL.into();
    if low == high {
        name(field, low).map_or_else(|| plain(low), |name| spelling(&name, field))
    } else if field == Field::Router && is_prefix {
        format!("{}/{}", plain(low), u32::BITS - size.ilog2())
    } else {
        format!("{}-{}", plain(low), plain(high))
    }
}

/// A name that gives `value`, and that is safe to print.
pub fn name(field: Field, value: u64) -> Option<String> {
    let is_usable =
        |name: &String| !name.contains(char::is_control) && value_of(name, field) == value;
    label::names(value.try_into().ok()?).into_iter().find(is_usable)
}

fn spelling(name: &str, field: Field) -> String {
    let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c))
        && !RESERVED.contains(&&*name.to_ascii_lowercase());
    if is_word || field == Field::Router && name.parse::<Addr>().is_ok() {
        name.to_owned()
    } else {
        format!("\"{}\"", name.replace('"', "\"\""))
    }
}
