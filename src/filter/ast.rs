//! The syntax tree of a filter, and how to build one.

use anyhow::Result;

use crate::flow::{Field, Period, Prefix, PrefixSet, Side};
use crate::summary::Dataset;

use super::check_fields;
use super::required_fields::check_interface_names;

/// A predicate on flows. Build one with its constructors and `!`, which keep it in a normal form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    /// The address on that side is in the set.
    Net(Side, PrefixSet),
    /// The field lies in the ranges. Never true of a flow that lacks the field.
    In(Field, Ranges),
    Not(Box<Filter>),
    And(Vec<Filter>),
    Or(Vec<Filter>),
}

impl Filter {
    /// The filter that every flow matches.
    pub const ANY: Self = Self::And(Vec::new());

    /// The flows whose address on `side` is in one of `prefixes`.
    pub fn net(side: Side, prefixes: impl IntoIterator<Item = Prefix>) -> Self {
        Self::among(side, prefixes.into_iter().collect())
    }

    /// The flows whose address on `side` is in `set`.
    pub fn among(side: Side, set: PrefixSet) -> Self {
        match set.prefixes() {
            // What a name stands for can change, so a saved filter must keep it.
            _ if set.spelling().is_some() => Self::Net(side, set),
            [] => !Self::ANY,
            [Prefix::ANY] => Self::ANY,
            _ => Self::Net(side, set),
        }
    }

    /// The flows from `src` to `dst`.
    pub fn pair(src: Prefix, dst: Prefix) -> Self {
        Self::all_of([Self::net(Side::Src, [src]), Self::net(Side::Dst, [dst])])
    }

    /// The flows whose `field` lies in one of the inclusive `ranges`.
    pub fn within(field: Field, ranges: impl IntoIterator<Item = (u64, u64)>) -> Self {
        let ranges =
            Ranges::new(ranges.into_iter().map(|(low, high)| (low, high.min(field.max()))));
        if ranges.0.is_empty() { !Self::ANY } else { Self::In(field, ranges) }
    }

    /// The flows that have `field`, whatever its value.
    pub fn has(field: Field) -> Self {
        Self::within(field, [(0, field.max())])
    }

    /// The flows that overlap `period`: they start before its end, and do not end before its start.
    pub fn active(period: Period) -> Self {
        let has_not_ended = Self::within(Field::End, [(period.start, u64::MAX)]);
        Self::all_of([Self::period(Period::new(0, period.end)), has_not_ended])
    }

    /// The flows that start within `period`.
    pub fn period(period: Period) -> Self {
        Self::within(Field::Start, period.end.checked_sub(1).map(|last| (period.start, last)))
    }

    pub fn all_of(filters: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = Vec::new();
        for filter in filters {
            match filter {
                Self::And(inner) => parts.extend(inner),
                other => parts.push(other),
            }
        }
        if parts.len() == 1 { parts.remove(0) } else { Self::And(parts) }
    }

    pub fn any_of(filters: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = Vec::new();
        for filter in filters {
            match filter {
                Self::Or(inner) => parts.extend(inner),
                other => parts.push(other),
            }
        }
        match parts.len() {
            0 => !Self::ANY,
            1 => parts.remove(0),
            _ => Self::Or(parts),
        }
    }

    /// The conditions that must all hold: the parts of an `And`, or else the filter itself.
    pub fn conditions(&self) -> &[Self] {
        if let Self::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// Whether any condition tests `field`.
    pub fn mentions(&self, field: Field) -> bool {
        match self {
            Self::Net(..) => false,
            Self::In(mentioned, _) => *mentioned == field,
            Self::Not(inner) => inner.mentions(field),
            Self::And(parts) | Self::Or(parts) => parts.iter().any(|part| part.mentions(field)),
        }
    }

    /// Whether any condition tests the address on `side`.
    pub fn tests(&self, side: Side) -> bool {
        match self {
            Self::Net(tested, _) => *tested == side,
            Self::In(..) => false,
            Self::Not(inner) => inner.tests(side),
            Self::And(parts) | Self::Or(parts) => parts.iter().any(|part| part.tests(side)),
        }
    }

    /// Whether any condition tests the start or the end.
    pub fn mentions_time(&self) -> bool {
        self.mentions(Field::Start) || self.mentions(Field::End)
    }

    /// Fails if the data lacks a field that the filter needs; see [`check_fields`].
    pub fn check(&self, data: &Dataset) -> Result<Vec<String>> {
        check_interface_names(self, data)?;
        check_fields(
            Field::ALL.into_iter().chain(Field::DERIVED).filter(|field| self.mentions(*field)),
            data,
        )
    }
}

impl std::ops::Not for Filter {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}

/// Inclusive ranges of numbers, in order, none touching another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ranges(Vec<(u64, u64)>);

impl Ranges {
    pub(super) fn new(ranges: impl Iterator<Item = (u64, u64)>) -> Self {
        let mut ranges: Vec<_> = ranges.filter(|(low, high)| low <= high).collect();
        ranges.sort_unstable();
        let mut merged: Vec<(u64, u64)> = Vec::with_capacity(ranges.len());
        for (low, high) in ranges {
            match merged.last_mut() {
                Some((_, last_high)) if low <= last_high.saturating_add(1) => {
                    *last_high = high.max(*last_high);
                }
                _ => merged.push((low, high)),
            }
        }
        Self(merged)
    }

    pub fn as_slice(&self) -> &[(u64, u64)] {
        &self.0
    }

    #[inline]
    pub(super) fn contains(&self, value: u64) -> bool {
        self.first_overlap(value, value).is_some()
    }

    /// The first range that shares a number with `low..=high`.
    #[inline]
    pub(super) fn first_overlap(&self, low: u64, high: u64) -> Option<(u64, u64)> {
        let first = self.0.partition_point(|range| range.1 < low);
        self.0.get(first).copied().filter(|range| range.0 <= high)
    }
}
