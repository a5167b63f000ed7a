//! Evaluating a query on one flow, or on every flow that a cell could hold.

use crate::flow::{Field, Flow, Prefix, Totals};

use super::Query;

/// Three-valued truth. The order makes `and` the minimum and `or` the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Outside,
    Boundary,
    Inside,
}

/// What is known of the numeric fields of a set of flows.
#[derive(Clone, Copy)]
pub struct Extents([Extent; Field::ALL.len()]);

#[derive(Clone, Copy)]
struct Extent {
    /// Bounds on the values; `None` if no flow has the field.
    range: Option<(u64, u64)>,
    in_every_flow: bool,
}

impl Extents {
    pub fn new(totals: &Totals) -> Self {
        Self(Field::ALL.map(|field| Extent {
            range: match field {
                Field::Start => totals.span,
                _ => (!totals.lacks(field)).then_some((0, field.max())),
            },
            in_every_flow: totals.flows_without(field) == 0,
        }))
    }

    /// Of flows of which nothing is known but when they start.
    pub fn starting(first: u64, last: u64) -> Self {
        Self(Field::ALL.map(|field| match field {
            Field::Start => Extent { range: Some((first, last)), in_every_flow: true },
            _ => Extent { range: Some((0, field.max())), in_every_flow: false },
        }))
    }

    /// The least value that `field` can have; `None` if no flow has it.
    pub fn least(&self, field: Field) -> Option<u64> {
        self.0[field as usize].range.map(|(low, _)| low)
    }

    /// The same, for flows whose `field` is known to be at most `most`.
    pub fn capped(mut self, field: Field, most: u128) -> Self {
        if let Some((_, high)) = &mut self.0[field as usize].range {
            *high = most.min((*high).into()) as u64;
        }
        self
    }
}

impl Query {
    pub fn matches(&self, flow: &Flow) -> bool {
        match self {
            Self::Net(side, set) => set.contains(flow.addr(*side)),
            Self::In(field, ranges) => {
                flow.get(*field).is_some_and(|value| ranges.first_overlap(value, value).is_some())
            }
            Self::Not(inner) => !inner.matches(flow),
            Self::And(parts) => parts.iter().all(|part| part.matches(flow)),
            Self::Or(parts) => parts.iter().any(|part| part.matches(flow)),
        }
    }

    /// Keeps the places whose flows match. Taking one condition at a time over all of them
    /// keeps the common ones in tight loops.
    pub(super) fn retain<'a>(&self, places: &mut Vec<u32>, flow: impl Fn(u32) -> &'a Flow + Copy) {
        match self {
            Self::And(parts) => parts.iter().for_each(|part| part.retain(places, flow)),
            Self::Net(side, set) => match *set.prefixes() {
                [only] => places.retain(|&place| only.contains(flow(place).addr(*side))),
                _ => places.retain(|&place| set.contains(flow(place).addr(*side))),
            },
            Self::Not(inner) => {
                let mut matching = places.clone();
                inner.retain(&mut matching, flow);
                let mut matching = matching.into_iter().peekable();
                places.retain(|place| matching.next_if_eq(place).is_none());
            }
            _ => places.retain(|&place| self.matches(flow(place))),
        }
    }

    /// Whether all, none or perhaps some of the flows from `src` to `dst` match.
    pub(super) fn verdict(&self, src: Prefix, dst: Prefix, extents: &Extents) -> Verdict {
        use Verdict::{Boundary, Inside, Outside};
        let of = |query: &Self| query.verdict(src, dst, extents);
        match self {
            Self::Net(side, set) => match side.pick(src, dst) {
                prefix if set.covers(prefix) => Inside,
                prefix if set.has_member_in(prefix) => Boundary,
                _ => Outside,
            },
            Self::In(field, ranges) => {
                let Extent { range, in_every_flow } = extents.0[*field as usize];
                let Some((low, high)) = range else { return Outside };
                match ranges.first_overlap(low, high) {
                    None => Outside,
                    Some((from, to)) if in_every_flow && from <= low && high <= to => Inside,
                    Some(_) => Boundary,
                }
            }
            Self::Not(inner) => match of(inner) {
                Outside => Inside,
                Boundary => Boundary,
                Inside => Outside,
            },
            Self::And(parts) => {
                let open = |so_far: Verdict, part| {
                    Some(so_far.min(of(part))).filter(|all| *all != Outside)
                };
                parts.iter().try_fold(Inside, open).unwrap_or(Outside)
            }
            Self::Or(parts) => parts.iter().map(of).max().unwrap_or(Outside),
        }
    }

    /// At most how often the query's truth changes along the flows in order of their start, with
    /// those that have none first. `None` if it depends on anything else.
    pub(super) fn edges_in_time(&self, extents: &Extents) -> Option<usize> {
        match self {
            Self::Not(inner) => inner.edges_in_time(extents),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().map(|part| part.edges_in_time(extents)).sum()
            }
            Self::In(Field::Start, ranges) => {
                let Extent { range, in_every_flow } = extents.0[Field::Start as usize];
                let (first, last) = range?;
                let edges = ranges.as_slice().iter().flat_map(|&(from, to)| [from, to + 1]);
                let within = edges.filter(|edge| first < *edge && *edge <= last).count();
                Some(within + usize::from(!in_every_flow))
            }
            _ => None,
        }
    }
}
