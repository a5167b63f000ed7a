//! Keywords that stand for a pattern of plainer conditions.
//!
//! `icmp-type 8` is held as a protocol and a range of ports, so evaluation needs to know nothing of
//! it. This file builds each pattern, and finds it again for printing and translating.

use crate::flow::protocol::{ICMP, ICMP6};
use crate::flow::{Field, Period};

use super::Filter;
use super::ast::Ranges;
use super::direction::Direction;

/// ICMP's destination port is its type times this, plus its code.
const CODES: u64 = 256;
/// The type of service is the DSCP times this, plus the bits of ECN.
const ECN_VALUES: u64 = 4;

pub const AS_FIELDS: [Field; 2] = [Field::SrcAs, Field::DstAs];

/// One or two of the conditions of an `and`.
pub enum Idiom<'a> {
    Plain(&'a Filter),
    IcmpType(Vec<(u64, u64)>),
    IcmpCode(Vec<(u64, u64)>),
    Active(Period),
    Direction(Direction),
}

/// An AS number in `ranges`. As in nfdump, 0 stands for one that is not known.
pub fn system(field: Field, ranges: &[(u64, u64)]) -> Filter {
    let ranges = Ranges::new(ranges.iter().copied());
    let ranges = ranges.as_slice();
    if !matches!(ranges, [(0, _), ..]) {
        return Filter::within(field, ranges.iter().copied());
    }
    let gap_ends = ranges[1..].iter().map(|(low, _)| low - 1).chain([field.max()]);
    !Filter::within(field, ranges.iter().map(|(_, high)| high.saturating_add(1)).zip(gap_ends))
}

pub fn dscp(values: &[(u64, u64)]) -> Filter {
    Filter::within(Field::Tos, multiplied(values, ECN_VALUES))
}

/// The DSCPs that `tos` amounts to, if it says nothing of ECN.
pub fn as_dscp(tos: &[(u64, u64)]) -> Option<Vec<(u64, u64)>> {
    divided(tos, ECN_VALUES)
}

pub fn icmp_type(types: &[(u64, u64)]) -> Filter {
    icmp(multiplied(types, CODES))
}

pub fn icmp_code(codes: &[(u64, u64)]) -> Filter {
    icmp(ports_of_codes(codes))
}

fn icmp(ports: impl Iterator<Item = (u64, u64)>) -> Filter {
    Filter::all_of([protocols(&[ICMP, ICMP6]), Filter::within(Field::DstPort, ports)])
}

fn protocols(numbers: &[u64]) -> Filter {
    Filter::within(Field::Proto, numbers.iter().map(|number| (*number, *number)))
}

fn ports_of_codes(codes: &[(u64, u64)]) -> impl Iterator<Item = (u64, u64)> {
    (0..=Field::DstPort.max()).step_by(CODES as usize).flat_map(|base| {
        codes.iter().map(move |&(low, high)| (base + low, base + high.min(CODES - 1)))
    })
}

fn multiplied(ranges: &[(u64, u64)], by: u64) -> impl Iterator<Item = (u64, u64)> {
    ranges
        .iter()
        .map(move |&(low, high)| (low * by, high.saturating_mul(by).saturating_add(by - 1)))
}

fn divided(ranges: &[(u64, u64)], by: u64) -> Option<Vec<(u64, u64)>> {
    let quotients: Vec<_> = ranges.iter().map(|(low, high)| (low / by, high / by)).collect();
    let is_whole = multiplied(&quotients, by).eq(ranges.iter().copied());
    is_whole.then_some(quotients)
}

/// The idioms among the parts of an `and`, each with the parts that it stands for.
pub fn idioms(mut parts: &[Filter]) -> Vec<(Idiom<'_>, &[Filter])> {
    let mut found = Vec::new();
    while let [first, rest @ ..] = parts {
        let idiom = rest.first().and_then(|second| recognise(first, second));
        let (taken, after) = parts.split_at(1 + usize::from(idiom.is_some()));
        found.push((idiom.unwrap_or(Idiom::Plain(first)), taken));
        parts = after;
    }
    found
}

fn recognise<'a>(first: &'a Filter, second: &'a Filter) -> Option<Idiom<'a>> {
    let (Filter::In(field, ranges), Filter::In(next_field, next)) = (first, second) else {
        return Direction::of(first, second).map(Idiom::Direction);
    };
    let next = next.as_slice();
    match (field, ranges.as_slice(), next_field) {
        (Field::Proto, [(ICMP, ICMP), (ICMP6, ICMP6)], Field::DstPort) => {
            if let Some(types) = divided(next, CODES) {
                return Some(Idiom::IcmpType(types));
            }
            let of_type_0 = next.iter().filter(|(low, _)| *low < CODES);
            let codes: Vec<_> = of_type_0.map(|&(low, high)| (low, high.min(CODES - 1))).collect();
            let is_by_code = Ranges::new(ports_of_codes(&codes)).as_slice() == next;
            is_by_code.then_some(Idiom::IcmpCode(codes))
        }
        (Field::Start, &[(0, last)], Field::End) => match *next {
            [(first, latest)] if latest == Field::End.max() && first <= last => {
                Some(Idiom::Active(Period::through(first, last)))
            }
            _ => None,
        },
        _ => None,
    }
}
