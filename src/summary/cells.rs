//! Cells: exact subtotals of the light flows, which narrow what a sample leaves uncertain.

use crate::flow::{Flow, Prefix};
use crate::sampling::{Threshold, hierarchy};

use super::hierarchy::Hierarchy;

/// A cell closes once it weighs this many τ.
pub const CELL_TAUS: u32 = 4;

/// Some light flows, all within a pair of prefixes. Cells may nest; a flow belongs to the
/// deepest one that contains it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub src: Prefix,
    pub dst: Prefix,
    pub weight: u128,
    /// How many of its flows are in the sample.
    pub samples: u64,
}

impl Cell {
    pub fn of_flow(flow: &Flow, weight: u128, sampled: bool) -> Self {
        Self {
            src: Prefix::host(flow.src),
            dst: Prefix::host(flow.dst),
            weight,
            samples: sampled.into(),
        }
    }

    /// The cell sets of a sample without cells: all its light flows, as one.
    pub fn root_only(threshold: Threshold) -> Vec<Vec<Self>> {
        let Threshold { light_weight: weight, slots: samples } = threshold;
        let root = Self { src: Prefix::ANY, dst: Prefix::ANY, weight, samples };
        let cells = if weight > 0 { vec![root] } else { Vec::new() };
        vec![cells]
    }

    /// The smallest cell that holds the flows of both.
    #[inline]
    pub fn joined(self, other: Self) -> Self {
        Self {
            src: self.src.hull(other.src),
            dst: self.dst.hull(other.dst),
            weight: self.weight + other.weight,
            samples: self.samples + other.samples,
        }
    }
}

/// Divides light flows into cells along `tree`. `leaves` are cells of its subtrees, in order,
/// with depths as [`hierarchy::fold`] takes them.
pub fn divide(
    leaves: impl Iterator<Item = (u32, Cell)>,
    tree: Hierarchy,
    threshold: Threshold,
) -> Vec<Cell> {
    let full = threshold.times(CELL_TAUS);
    let mut cells = Vec::new();
    let mut addresses = whole_addresses(leaves, tree).peekable();
    // Each family is a root of its own, so that totals by family are exact.
    while let Some(first) = addresses.next() {
        let rest =
            std::iter::from_fn(|| addresses.next_if(|(depth, _)| *depth >= tree.family_depth()));
        let family = std::iter::once(first).chain(rest).map(|(depth, cell)| (depth, Some(cell)));
        let left_over = hierarchy::fold(family, |left, right| {
            // A child that is full closes as a cell. What is left moves up to the parent.
            let mut open: Option<Cell> = None;
            for child in [left, right].into_iter().flatten() {
                if child.weight >= full {
                    cells.push(child);
                } else {
                    open = Some(open.map_or(child, |sibling| sibling.joined(child)));
                }
            }
            open
        });
        cells.extend(left_over.flatten());
    }
    cells
}

/// Joins the leaves of each address, or pair: no filter on prefixes could split them.
fn whole_addresses(
    leaves: impl Iterator<Item = (u32, Cell)>,
    tree: Hierarchy,
) -> impl Iterator<Item = (u32, Cell)> {
    let mut leaves = leaves.peekable();
    std::iter::from_fn(move || {
        let (depth, mut cell) = leaves.next()?;
        while let Some((_, same)) = leaves.next_if(|(depth, _)| *depth >= tree.address_depth()) {
            cell = cell.joined(same);
        }
        Some((depth, cell))
    })
}
