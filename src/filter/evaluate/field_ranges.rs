//! What is known of a set of flows besides their addresses.

use crate::filter::ast::Ranges;
use crate::flow::{Field, Period, Totals};

use super::Overlap;

/// For each numeric field, the range that its values lie in throughout a set of flows.
#[derive(Clone, Copy)]
pub struct FieldRanges([FieldRange; Field::ALL.len()]);

#[derive(Clone, Copy)]
struct FieldRange {
    /// The least and the greatest possible value; `None` if no flow has the field.
    range: Option<(u64, u64)>,
    is_in_every_flow: bool,
}

impl FieldRanges {
    /// The ranges of the flows that `totals` counts.
    pub fn new(totals: &Totals) -> Self {
        Self(Field::ALL.map(|field| FieldRange {
            range: match field {
                Field::Start => totals.span.map(|span| (span.start, span.last())),
                _ if totals.lacks(field) => None,
                _ => Some((0, field.max())),
            },
            is_in_every_flow: totals.flows_without(field) == 0,
        }))
    }

    /// The ranges of flows that start in `period`, and of which nothing else is known.
    pub(super) fn starting_in(period: Period) -> Self {
        let range = Some((period.start, period.last()));
        Self::unknown().with_start(FieldRange { range, is_in_every_flow: true })
    }

    /// The ranges of flows that have no start time, and of which nothing else is known.
    pub(in crate::filter) fn untimed() -> Self {
        Self::unknown().with_start(FieldRange { range: None, is_in_every_flow: false })
    }

    /// The ranges of flows of which nothing is known.
    #[inline]
    pub(super) fn unknown() -> Self {
        let any =
            |field: Field| FieldRange { range: Some((0, field.max())), is_in_every_flow: false };
        Self(Field::ALL.map(any))
    }

    fn with_start(mut self, start: FieldRange) -> Self {
        self.0[Field::Start as usize] = start;
        self
    }

    /// The least and the greatest value that `field` can have; `None` if no flow has it.
    pub fn range(&self, field: Field) -> Option<(u64, u64)> {
        self.0[field as usize].range
    }

    pub(in crate::filter) fn is_in_every_flow(&self, field: Field) -> bool {
        self.0[field as usize].is_in_every_flow
    }

    /// Records that `field` is at most `max` in every flow.
    pub fn cap(&mut self, field: Field, max: u128) {
        if let Some((_, high)) = &mut self.0[field as usize].range {
            *high = max.min((*high).into()) as u64;
        }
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
