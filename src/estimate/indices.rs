//! The indices of the flows and cells of a sample that a filter matches.

use std::ops::Range;
use std::sync::Arc;

use crate::filter::{CellMatch, FieldRanges, Filter, Overlap, retain_cells, retain_flows};
use crate::flow::{Flow, Side};
use crate::summary::Cell;

/// Indices into a sample's heavy flows, or into its light flows, in ascending order.
#[derive(Clone)]
pub enum FlowIndices {
    /// A sample's flows are sorted by source, so one source prefix is one run.
    Run(Range<u32>),
    Listed(Arc<[u32]>),
}

impl FlowIndices {
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        let (run, listed) = match self {
            Self::Run(run) => (run.clone(), &[][..]),
            Self::Listed(listed) => (0..0, &listed[..]),
        };
        run.chain(listed.iter().copied())
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Run(run) => run.len(),
            Self::Listed(listed) => listed.len(),
        }
    }

    /// Calls `visit` with each of these entries of `all`. Unlike a loop over [`Self::iter`], this
    /// tells a run from a list only once.
    #[inline]
    pub fn visit<T>(&self, all: &[T], mut visit: impl FnMut(&T)) {
        match self {
            Self::Run(run) => {
                for entry in &all[run.start as usize..run.end as usize] {
                    visit(entry);
                }
            }
            Self::Listed(listed) => {
                for &index in listed.iter() {
                    visit(&all[index as usize]);
                }
            }
        }
    }

    /// The indices here whose entries in `all` match `filter`.
    pub fn narrow<T>(
        &self,
        all: &[T],
        flow_of: impl Fn(&T) -> &Flow + Copy,
        filter: &Filter,
    ) -> Self {
        let mut narrowed = self.clone();
        let mut conditions = filter.conditions();
        // Leading conditions on one source prefix need only a binary search.
        while let Self::Run(run) = &narrowed
            && let [Filter::Net(Side::Src, set), others @ ..] = conditions
            && let [prefix] = *set.prefixes()
            && let Some(first) = prefix.first()
        {
            let entries = &all[run.start as usize..run.end as usize];
            let before = entries.partition_point(|entry| flow_of(entry).src < first);
            let count =
                entries[before..].partition_point(|entry| prefix.contains(flow_of(entry).src));
            let start = run.start + before as u32;
            narrowed = Self::Run(start..start + count as u32);
            conditions = others;
        }
        if conditions.is_empty() {
            return narrowed;
        }
        let mut indices = match narrowed {
            Self::Run(run) => run.collect(),
            Self::Listed(listed) => listed.to_vec(),
        };
        retain_flows(conditions, &mut indices, |index| flow_of(&all[index as usize]));
        Self::Listed(indices.into())
    }
}

/// The cells of one set that are not outside a filter.
#[derive(Clone)]
pub enum CellIndices {
    /// All cells lie inside the filter; holds their count.
    All(usize),
    Listed(Arc<[CellMatch]>),
}

impl CellIndices {
    pub fn len(&self) -> usize {
        match self {
            Self::All(count) => *count,
            Self::Listed(listed) => listed.len(),
        }
    }

    /// Calls `visit` with each of these cells in `all`, and whether it lies wholly inside.
    #[inline]
    pub fn visit(&self, all: &[Cell], mut visit: impl FnMut(&Cell, bool)) {
        match self {
            Self::All(_) => {
                for cell in all {
                    visit(cell, true);
                }
            }
            Self::Listed(listed) => {
                for matched in listed.iter() {
                    visit(&all[matched.index as usize], matched.is_inside);
                }
            }
        }
    }

    /// The cells here that are not outside `filter` either.
    pub fn narrow(&self, all: &[Cell], filter: &Filter, field_ranges: &FieldRanges) -> Self {
        if filter.overlap_anywhere(field_ranges) == Overlap::Inside {
            return self.clone();
        }
        let mut listed = match self {
            Self::All(count) => {
                (0..*count as u32).map(|index| CellMatch { index, is_inside: true }).collect()
            }
            Self::Listed(listed) => listed.to_vec(),
        };
        retain_cells(filter, &mut listed, all, field_ranges);
        Self::Listed(listed.into())
    }
}
