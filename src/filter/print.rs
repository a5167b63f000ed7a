//! Writing a filter so that it parses back to itself.

use std::fmt::{self, Display, Formatter};

use crate::flow::{Field, Form, protocol, time};

use super::idiom::{self, Idiom, idioms};
use super::{Filter, flags, labels};

impl Display for Filter {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(condition) = either_end(self) {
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
            Self::Not(inner) => write!(f, "not {}", negated_operand(inner)),
            Self::And(parts) if parts.is_empty() => f.write_str("any"),
            Self::And(parts) => {
                f.write_str(&joined(idioms(parts).into_iter().map(|(idiom, _)| idiom), " and "))
            }
            Self::Or(parts) => f.write_str(&joined(parts.iter().map(operand), " or ")),
        }
    }
}

impl Display for Idiom<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let of_byte = |keyword, ranges| comparison(keyword, ranges, u8::MAX.into(), plain);
        f.write_str(&match self {
            Self::Plain(filter) => operand(filter),
            Self::IcmpType(types) => of_byte("icmp-type", types),
            Self::IcmpCode(codes) => of_byte("icmp-code", codes),
            Self::Active(when) => format!("active {}", period((when.start, when.last()))),
            Self::Direction(direction) => direction.keyword().into(),
        })
    }
}

/// `port 443` or `if 3`, if the filter says the same of a field at either end.
fn either_end(filter: &Filter) -> Option<String> {
    let Filter::Or(parts) = filter else { return None };
    let [Filter::In(first, ranges), Filter::In(second, same)] = &parts[..] else { return None };
    let is_pair = first < second && first.spec().in_reply == Some(*second) && ranges == same;
    let (_end, keyword) = keyword(*first, ranges.as_slice()).split_once(' ').filter(|_| is_pair)?;
    Some(condition_on(keyword, *first, ranges.as_slice()))
}

/// `filter` as an operand of `not`, `and` or `or`: in brackets if it has several parts.
fn operand(filter: &Filter) -> String {
    let is_compound = match filter {
        Filter::And(parts) => parts.len() > 2 || idioms(parts).len() > 1,
        Filter::Or(parts) => !parts.is_empty() && either_end(filter).is_none(),
        _ => false,
    };
    if is_compound { format!("({filter})") } else { filter.to_string() }
}

/// `filter` as the operand of `not`, straight after which letters mean any of those flags.
fn negated_operand(filter: &Filter) -> String {
    let Filter::In(Field::Flags, ranges) = filter else { return operand(filter) };
    let ranges = ranges.as_slice();
    match flags::any_required(ranges) {
        Some(mask) => format!("flags {}", Field::Flags.text(mask)),
        None if flags::all_required(ranges).is_some() => format!("({filter})"),
        None => filter.to_string(),
    }
}

fn joined(parts: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

fn keyword(field: Field, ranges: &[(u64, u64)]) -> &'static str {
    let is_partly_from_0 = matches!(ranges, [(0, high), ..] if *high < field.max());
    match field {
        // `src as 0` would also take in the flows that have none.
        Field::SrcAs | Field::DstAs if is_partly_from_0 => field.name(),
        Field::SrcPort => "src port",
        Field::DstPort => "dst port",
        Field::Start => "time",
        Field::End => "last seen",
        Field::InIf => "in if",
        Field::OutIf => "out if",
        Field::SrcAs => "src as",
        Field::DstAs => "dst as",
        Field::SrcVlan => "src vlan",
        Field::DstVlan => "dst vlan",
        other => other.name(),
    }
}

fn condition(field: Field, ranges: &[(u64, u64)]) -> String {
    condition_on(keyword(field, ranges), field, ranges)
}

fn condition_on(keyword: &str, field: Field, ranges: &[(u64, u64)]) -> String {
    let form = field.spec().form;
    if ranges == [(0, field.max())] && form != Form::Time && !Field::BASIC.contains(&field) {
        return format!("has {keyword}");
    }
    match form {
        Form::Time => listed(keyword, ranges, period),
        Form::Router => listed(router_keyword(ranges), ranges, |range| labels::write(field, range)),
        Form::Named => listed(keyword, ranges, |range| labels::write(field, range)),
        Form::TcpFlags => flag_test(keyword, ranges),
        Form::YesOrNo if ranges == [(0, 0)] => format!("{keyword} no"),
        Form::YesOrNo => keyword.into(),
        Form::Protocol => {
            comparison(keyword, ranges, field.max(), |range| match protocol::name(range.0) {
                Some(name) if range.0 == range.1 => name.into(),
                _ => plain(range),
            })
        }
        Form::Number
            if field == Field::Tos
                && let Some(values) = idiom::as_dscp(ranges) =>
        {
            listed("dscp", &values, plain)
        }
        Form::Number => comparison(keyword, ranges, field.max(), plain),
    }
}

/// nfdump's own words, where all the routers are addresses.
fn router_keyword(ranges: &[(u64, u64)]) -> &'static str {
    let is_named = |&(low, high): &(u64, u64)| {
        let name = labels::name(Field::Router, low).filter(|_| low == high);
        name.is_some_and(|name| name.parse::<std::net::IpAddr>().is_err())
    };
    match ranges {
        _ if ranges.iter().any(is_named) => "router",
        [(low, high)] if low < high => "router net",
        _ => "router ip",
    }
}

fn flag_test(keyword: &str, ranges: &[(u64, u64)]) -> String {
    match (flags::all_required(ranges), ranges) {
        (Some(mask), _) => format!("{keyword} {}", Field::Flags.text(mask)),
        (_, &[(low, high)]) if low == high => format!("{keyword} ={}", Field::Flags.text(low)),
        _ => comparison(keyword, ranges, Field::Flags.max(), plain),
    }
}

fn comparison(
    keyword: &str,
    ranges: &[(u64, u64)],
    max: u64,
    write: impl Fn((u64, u64)) -> String,
) -> String {
    match *ranges {
        [(low, high)] if low < high && high == max => format!("{keyword} >= {low}"),
        _ => listed(keyword, ranges, write),
    }
}

fn listed(keyword: &str, ranges: &[(u64, u64)], write: impl Fn((u64, u64)) -> String) -> String {
    match *ranges {
        [only] => format!("{keyword} {}", write(only)),
        _ => format!("{keyword} in [{}]", joined(ranges.iter().copied().map(write), " ")),
    }
}

fn plain((low, high): (u64, u64)) -> String {
    if low < high { format!("{low}-{high}") } else { low.to_string() }
}

fn period((first, last): (u64, u64)) -> String {
    let end = if last < time::LATEST { time::iso(last + 1) } else { String::new() };
    format!("{}..{end}", time::iso(first))
}
