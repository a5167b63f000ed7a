//! What is known of a set of flows besides their addresses.

use crate::filter::ast::Ranges;
use crate::flow::{Field, Period, Totals};

use super::Overlap;

/// For each numeric field, the range that its values lie in throughout a set of flows.
#[derive(Clone, Copy)]
pub struct FieldRanges {
    /// The [bits](Field::bit) of the fields that some flow has, and of those that every flow has.
    in_some: u32,
    in_every: u32,
    /// The first and the last possible start time.
    starts: (u64, u64),
    last_end: u64,
    /// A field, and the most that it is in any flow.
    cap: Option<(Field, u64)>,
}

impl FieldRanges {
    /// The ranges of the flows that `totals` counts.
    pub fn new(totals: &Totals) -> Self {
        let mut ranges = Self { in_some: 0, ..Self::unknown() };
        for field in Field::ALL {
            let is_in_some =
                if field == Field::Start { totals.span.is_some() } else { !totals.lacks(field) };
            ranges.in_some |= if is_in_some { field.bit() } else { 0 };
            ranges.in_every |= if totals.flows_without(field) == 0 { field.bit() } else { 0 };
        }
        ranges.starts = totals.span.map_or(ranges.starts, |span| (span.start, span.last()));
        ranges.last_end = totals.active_span().map_or(ranges.last_end, Period::last);
        ranges
    }

    /// The ranges of flows that start in `period`, and of which nothing else is known.
    pub(super) fn starting_in(period: Period) -> Self {
        Self {
            in_every: Field::Start.bit(),
            starts: (period.start, period.last()),
            ..Self::unknown()
        }
    }

    /// The ranges of flows that have no start time, and of which nothing else is known.
    pub(in crate::filter) fn untimed() -> Self {
        Self { in_some: !Field::Start.bit(), ..Self::unknown() }
    }

    /// The ranges of flows of which nothing is known.
    #[inline]
    pub(super) fn unknown() -> Self {
        Self {
            in_some: u32::MAX,
            in_every: 0,
            starts: (0, Field::Start.max()),
            last_end: Field::End.max(),
            cap: None,
        }
    }

    /// The least and the greatest value that `field` can have; `None` if no flow has it.
    #[inline]
    pub fn range(&self, field: Field) -> Option<(u64, u64)> {
        let range = match (field, self.cap) {
            (Field::Start, _) => self.starts,
            (Field::End, _) if self.in_some & Field::Duration.bit() == 0 => self.starts,
            (Field::End, _) => {
                (self.starts.0, (self.starts.1 + Field::Duration.max()).min(self.last_end))
            }
            (_, Some((capped, max))) if capped == field => (0, max),
            _ => (0, field.max()),
        };
        (self.in_some & field.bit() != 0).then_some(range)
    }

    #[inline]
    pub(in crate::filter) fn is_in_every_flow(&self, field: Field) -> bool {
        self.in_every & field.bit() != 0
    }

    /// Records that `field`, which is a counter, is at most `max` in every flow.
    pub fn cap(&mut self, field: Field, max: u128) {
        self.cap = Some((field, max.min(field.max().into()) as u64));
    }

    /// Whether all, none or perhaps some of the flows have `field` within `wanted`.
    #[inline]
    pub(super) fn overlap(&self, field: Field, wanted: &Ranges) -> Overlap {
        let Some((low, high)) = self.range(field) else { return Overlap::Outside };
        let Some((from, to)) = wanted.first_overlap(low, high) else { return Overlap::Outside };
        if self.is_in_every_flow(field) && from <= low && high <= to {
            Overlap::Inside
        } else {
            Overlap::Boundary
        }
    }
}
