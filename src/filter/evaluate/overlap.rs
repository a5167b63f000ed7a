//! How a set of flows stands to a query.

use crate::flow::Prefix;

/// Three-valued truth. The order makes `and` the minimum and `or` the maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overlap {
    Outside,
    Boundary,
    Inside,
}

impl Overlap {
    /// How a cell's prefix stands to a query for `wanted`.
    #[inline]
    pub fn between(cell: Prefix, wanted: Prefix) -> Self {
        let overlaps = usize::from(cell.overlaps(wanted));
        [Self::Outside, Self::Boundary, Self::Inside][overlaps + usize::from(wanted.covers(cell))]
    }

    #[inline]
    pub fn opposite(self) -> Self {
        [Self::Inside, Self::Boundary, Self::Outside][self as usize]
    }
}
