//! Evaluating a query on one flow, or on every flow that a cell could hold.

use crate::flow::{Field, Flow, Period, Prefix, Side, Totals, Weight};
use crate::summary::Cell;

use super::Filter;
use super::excluded_pairs::ExcludedPairs;
use super::overlap::Overlap;

/// Exact sums, by weight.
pub type ExactTotals = [u128; Weight::ALL.len()];

enum Condition<'a> {
    One(&'a Filter),
    Except(&'a ExcludedPairs),
}

fn each_condition(mut parts: &[Filter], mut apply: impl FnMut(Condition)) {
    while let Some(first) = parts.first() {
        if let Some(pairs) = &ExcludedPairs::split_off(&mut parts) {
            apply(Condition::Except(pairs));
        } else {
            apply(Condition::One(first));
            parts = &parts[1..];
        }
    }
}

/// `Vec::retain_mut` without its branch, which would be missed as often as not.
#[inline]
fn keep<T: Copy>(items: &mut Vec<T>, mut is_kept: impl FnMut(&mut T) -> bool) {
    let mut count = 0;
    for at in 0..items.len() {
        let mut item = items[at];
        let stays = is_kept(&mut item);
        items[count] = item;
        count += usize::from(stays);
    }
    items.truncate(count);
}

/// `some` are among `places`, in the same order.
fn remove(places: &mut Vec<u32>, some: &[u32]) {
    let mut next = 0;
    keep(places, |place| {
        let is_removed = some.get(next) == Some(place);
        next += usize::from(is_removed);
        !is_removed
    });
}

/// What is known of the numeric fields of a set of flows.
#[derive(Clone, Copy)]
pub struct FieldRanges([FieldRange; Field::ALL.len()]);

#[derive(Clone, Copy)]
struct FieldRange {
    /// Bounds on the values; `None` if no flow has the field.
    range: Option<(u64, u64)>,
    in_every_flow: bool,
}

impl FieldRanges {
    pub fn new(totals: &Totals) -> Self {
        Self(Field::ALL.map(|field| FieldRange {
            range: match field {
                Field::Start => totals.span.map(|span| (span.start, span.last())),
                _ => (!totals.lacks(field)).then_some((0, field.max())),
            },
            in_every_flow: totals.flows_without(field) == 0,
        }))
    }

    /// Of flows of which nothing is known but when they start.
    pub fn starting(period: Period) -> Self {
        Self(Field::ALL.map(|field| match field {
            Field::Start => {
                FieldRange { range: Some((period.start, period.last())), in_every_flow: true }
            }
            _ => FieldRange { range: Some((0, field.max())), in_every_flow: false },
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

impl Filter {
    /// Adds the flows that match to `sums`.
    pub fn count(&self, flows: &[Flow], sums: &mut ExactTotals) {
        for flow in flows.iter().filter(|flow| self.matches(flow)) {
            Weight::ALL.iter().for_each(|&by| sums[by as usize] += u128::from(by.of(flow)));
        }
    }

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
    pub fn retain_all<'a>(
        parts: &[Self],
        places: &mut Vec<u32>,
        flow: impl Fn(u32) -> &'a Flow + Copy,
    ) {
        each_condition(parts, |condition| match condition {
            Condition::One(part) => part.retain(places, flow),
            Condition::Except(pairs) => keep(places, |place| {
                let [src, dst] = Side::BOTH.map(|side| Prefix::host(flow(*place).addr(side)));
                pairs.overlap(src, dst) == Overlap::Inside
            }),
        });
    }

    fn retain<'a>(&self, places: &mut Vec<u32>, flow: impl Fn(u32) -> &'a Flow + Copy) {
        match self {
            Self::And(parts) => Self::retain_all(parts, places, flow),
            Self::Net(side, set) => match *set.prefixes() {
                [only] => keep(places, |place| only.contains(flow(*place).addr(*side))),
                _ => keep(places, |place| set.contains(flow(*place).addr(*side))),
            },
            Self::In(field, ranges) if let [(low, high)] = *ranges.as_slice() => {
                let is_within = |value: u64| value.wrapping_sub(low) <= high - low;
                keep(places, |place| flow(*place).get(*field).is_some_and(is_within));
            }
            Self::In(..) => keep(places, |place| self.matches(flow(*place))),
            Self::Not(inner) => {
                let mut matching = places.clone();
                inner.retain(&mut matching, flow);
                remove(places, &matching);
            }
            Self::Or(parts) => {
                let (mut others, mut matching) = (places.clone(), Vec::new());
                for part in parts {
                    matching.clone_from(&others);
                    part.retain(&mut matching, flow);
                    remove(&mut others, &matching);
                }
                remove(places, &others);
            }
        }
    }

    /// Of places in `all`, each with whether it is inside so far, keeps those not outside.
    pub fn retain_cells(
        &self,
        places: &mut Vec<(u32, bool)>,
        all: &[Cell],
        field_ranges: &FieldRanges,
    ) {
        fn judge(places: &mut Vec<(u32, bool)>, all: &[Cell], overlap: impl Fn(&Cell) -> Overlap) {
            keep(places, |(place, inside)| {
                let overlap = overlap(&all[*place as usize]);
                *inside &= overlap == Overlap::Inside;
                overlap != Overlap::Outside
            });
        }
        match self {
            Self::And(parts) => each_condition(parts, |condition| match condition {
                Condition::One(part) => part.retain_cells(places, all, field_ranges),
                Condition::Except(pairs) => {
                    judge(places, all, |cell| pairs.overlap(cell.src, cell.dst))
                }
            }),
            Self::Net(side, set) if let [only] = *set.prefixes() => {
                judge(places, all, |cell| Overlap::between(side.pick(cell.src, cell.dst), only));
            }
            _ if !self.has_addresses() => {
                let overlap = self.overlap(Prefix::ANY, Prefix::ANY, field_ranges);
                judge(places, all, |_| overlap);
            }
            _ => judge(places, all, |cell| self.overlap(cell.src, cell.dst, field_ranges)),
        }
    }

    fn has_addresses(&self) -> bool {
        match self {
            Self::Net(..) => true,
            Self::In(..) => false,
            Self::Not(inner) => inner.has_addresses(),
            Self::And(parts) | Self::Or(parts) => parts.iter().any(Self::has_addresses),
        }
    }

    /// Whether all, none or perhaps some of the flows from `src` to `dst` match.
    pub fn overlap(&self, src: Prefix, dst: Prefix, field_ranges: &FieldRanges) -> Overlap {
        use Overlap::{Boundary, Inside, Outside};
        let of = |query: &Self| query.overlap(src, dst, field_ranges);
        match self {
            Self::Net(side, set) => match side.pick(src, dst) {
                prefix if set.covers(prefix) => Inside,
                prefix if set.has_member_in(prefix) => Boundary,
                _ => Outside,
            },
            Self::In(field, ranges) => {
                let FieldRange { range, in_every_flow } = field_ranges.0[*field as usize];
                let Some((low, high)) = range else { return Outside };
                match ranges.first_overlap(low, high) {
                    None => Outside,
                    Some((from, to)) if in_every_flow && from <= low && high <= to => Inside,
                    Some(_) => Boundary,
                }
            }
            Self::Not(inner) => of(inner).opposite(),
            Self::And(parts) => {
                let open = |so_far: Overlap, part| {
                    Some(so_far.min(of(part))).filter(|all| *all != Outside)
                };
                parts.iter().try_fold(Inside, open).unwrap_or(Outside)
            }
            Self::Or(parts) => parts.iter().map(of).max().unwrap_or(Outside),
        }
    }

    /// At most how often the query's truth changes along the flows in order of their start, with
    /// those that have none first. `None` if it depends on anything else.
    pub fn edges_in_time(&self, field_ranges: &FieldRanges) -> Option<usize> {
        match self {
            Self::Not(inner) => inner.edges_in_time(field_ranges),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().map(|part| part.edges_in_time(field_ranges)).sum()
            }
            Self::In(Field::Start, ranges) => {
                let FieldRange { range, in_every_flow } = field_ranges.0[Field::Start as usize];
                let (first, last) = range?;
                let edges = ranges.as_slice().iter().flat_map(|&(from, to)| [from, to + 1]);
                let within = edges.filter(|edge| first < *edge && *edge <= last).count();
                Some(within + usize::from(!in_every_flow))
            }
            _ => None,
        }
    }
}
