//! Which of a sample's flows and cells are selected.

use std::ops::Range;
use std::sync::Arc;

use crate::filter::{FieldRanges, Filter, Overlap};
use crate::flow::{Flow, Prefix, Side};
use crate::summary::Cell;

/// A sample's flows are sorted by source, so one source prefix is one run.
#[derive(Clone)]
pub enum Indices {
    Run(Range<u32>),
    Listed(Arc<[u32]>),
}

impl Indices {
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        let (run, listed) = match self {
            Self::Run(run) => (run.clone(), &[][..]),
            Self::Listed(listed) => (0..0, &listed[..]),
        };
        run.chain(listed.iter().copied())
    }

    pub fn len(&self) -> usize {
        self.iter().size_hint().0
    }

    pub fn narrow<T>(&self, all: &[T], flow: impl Fn(&T) -> &Flow + Copy, query: &Filter) -> Self {
        let (mut some, mut rest) = (self.clone(), query.conditions());
        while let (Self::Run(run), [Filter::Net(Side::Src, set), others @ ..]) = (&some, rest)
            && let [only] = *set.prefixes()
            && let Some(first) = only.first()
        {
            let within = &all[run.start as usize..run.end as usize];
            let before = within.partition_point(|entry| flow(entry).src < first);
            let inside = within[before..].partition_point(|entry| only.contains(flow(entry).src));
            let start = run.start + before as u32;
            (some, rest) = (Self::Run(start..start + inside as u32), others);
        }
        if rest.is_empty() {
            return some;
        }
        let mut places = match some {
            Self::Run(run) => run.collect(),
            Self::Listed(listed) => listed.to_vec(),
        };
        Filter::retain_all(rest, &mut places, |place| flow(&all[place as usize]));
        Self::Listed(places.into())
    }
}

/// The cells of one set that are not outside a query.
#[derive(Clone)]
pub enum CellIndices {
    /// So many, and each inside.
    All(usize),
    /// Each with whether it is wholly inside.
    Listed(Arc<[(u32, bool)]>),
}

impl CellIndices {
    pub fn len(&self) -> usize {
        match self {
            Self::All(count) => *count,
            Self::Listed(listed) => listed.len(),
        }
    }

    #[inline]
    pub fn each(&self, all: &[Cell], mut visit: impl FnMut(&Cell, bool)) {
        match self {
            Self::All(_) => all.iter().for_each(|cell| visit(cell, true)),
            Self::Listed(listed) => {
                listed.iter().for_each(|&(place, inside)| visit(&all[place as usize], inside));
            }
        }
    }

    pub fn narrow(&self, all: &[Cell], query: &Filter, field_ranges: &FieldRanges) -> Self {
        if query.overlap(Prefix::ANY, Prefix::ANY, field_ranges) == Overlap::Inside {
            return self.clone();
        }
        let mut listed = match self {
            Self::All(count) => (0..*count as u32).map(|place| (place, true)).collect(),
            Self::Listed(listed) => listed.to_vec(),
        };
        query.retain_cells(&mut listed, all, field_ranges);
        Self::Listed(listed.into())
    }
}
