//! The three-valued result of evaluating a filter on a set of flows.

use crate::flow::Prefix;

/// How much of a set of flows matches a filter. The order makes `and` the minimum and `or` the
/// maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overlap {
    /// No flow matches.
    Outside,
    /// Some flows may match, and some may not.
    Boundary,
    /// Every flow matches.
    Inside,
}

impl Overlap {
    /// How much of a cell's prefix lies within `wanted`.
    #[inline]
    pub(super) fn between(cell: Prefix, wanted: Prefix) -> Self {
        // A prefix that covers the cell also overlaps it, so both tests count towards `Inside`.
        let tests_passed = usize::from(cell.overlaps(wanted)) + usize::from(wanted.covers(cell));
        [Self::Outside, Self::Boundary, Self::Inside][tests_passed]
    }

    /// The overlap with the negated filter.
    #[inline]
    pub(super) fn opposite(self) -> Self {
        match self {
            Self::Outside => Self::Inside,
            Self::Boundary => Self::Boundary,
            Self::Inside => Self::Outside,
        }
    }
}
