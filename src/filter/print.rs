//! Writing a filter so that it parses back to itself.

use std::fmt::{self, Display, Formatter};

use crate::flow::{Field, protocol, time};

use super::Filter;

impl Display for Filter {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(condition) = either_port(self) {
            return f.write_str(&condition);
        }
        match self {
            Self::Net(side, set) => {
                let side = side.keyword();
                if let Some(spelling) = set.spelling() {
                    return write!(f, "{side} net {spelling}");
                }
                match set.prefixes() {
                    [host] if host.is_host() => write!(f, "{side} ip {host}"),
                    [prefix] => write!(f, "{side} net {prefix}"),
                    several => write!(f, "{side} ip in [{}]", joined(several, " ")),
                }
            }
            Self::In(field, ranges) => f.write_str(&condition(*field, ranges.as_slice())),
            Self::Not(inner) => write!(f, "not {}", operand(inner)),
            Self::And(parts) if parts.is_empty() => f.write_str("any"),
            Self::And(parts) => f.write_str(&joined(parts.iter().map(operand), " and ")),
            Self::Or(parts) => f.write_str(&joined(parts.iter().map(operand), " or ")),
        }
    }
}

/// `port 443`, if the filter says the same of the port at either end.
fn either_port(filter: &Filter) -> Option<String> {
    let Filter::Or(parts) = filter else { return None };
    match &parts[..] {
        [Filter::In(Field::SrcPort, src), Filter::In(Field::DstPort, dst)] if src == dst => {
            condition(Field::SrcPort, src.as_slice()).strip_prefix("src ").map(str::to_owned)
        }
        _ => None,
    }
}

/// `filter` as an operand of `not`, `and` or `or`: in brackets if it has several parts.
fn operand(filter: &Filter) -> String {
    let is_compound = matches!(filter, Filter::And(parts) | Filter::Or(parts) if !parts.is_empty());
    if is_compound && either_port(filter).is_none() {
        format!("({filter})")
    } else {
        filter.to_string()
    }
}

fn joined(parts: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

fn condition(field: Field, ranges: &[(u64, u64)]) -> String {
    let keyword = match field {
        Field::Bytes => "bytes",
        Field::Packets => "packets",
        Field::Proto => "proto",
        Field::SrcPort => "src port",
        Field::DstPort => "dst port",
        Field::Start => return joined(ranges.iter().map(period), " or "),
        other => other.name(),
    };
    let range = |&(low, high): &(u64, u64)| match protocol::name(low) {
        _ if low < high => format!("{low}-{high}"),
        Some(name) if field == Field::Proto => name.to_owned(),
        _ => low.to_string(),
    };
    match *ranges {
        [(low, high)] if low < high && high == field.max() => format!("{keyword} >= {low}"),
        [only] => format!("{keyword} {}", range(&only)),
        _ => format!("{keyword} in [{}]", joined(ranges.iter().map(range), " ")),
    }
}

fn period(&(first, last): &(u64, u64)) -> String {
    let end = if last < time::LATEST { time::iso(last + 1) } else { String::new() };
    format!("time {}..{end}", time::iso(first))
}
