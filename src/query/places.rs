//! Which of a sample's flows are selected.

use std::ops::Range;
use std::sync::Arc;

use crate::flow::{Flow, Side};

use super::Query;

/// A sample's flows are sorted by source, so one source prefix is one run.
#[derive(Clone)]
pub enum Places {
    Run(Range<u32>),
    Listed(Arc<[u32]>),
}

impl Places {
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

    pub fn narrow<T>(&self, all: &[T], flow: impl Fn(&T) -> &Flow + Copy, query: &Query) -> Self {
        if let (Self::Run(run), Query::Net(Side::Src, set)) = (self, query)
            && let [only] = *set.prefixes()
            && let Some(first) = only.first()
        {
            let within = &all[run.start as usize..run.end as usize];
            let before = within.partition_point(|entry| flow(entry).src < first);
            let inside = within[before..].partition_point(|entry| only.contains(flow(entry).src));
            let start = run.start + before as u32;
            return Self::Run(start..start + inside as u32);
        }
        if let Query::And(parts) = query {
            return parts.iter().fold(self.clone(), |some, part| some.narrow(all, flow, part));
        }
        let mut places = self.iter().collect();
        query.retain(&mut places, |place| flow(&all[place as usize]));
        Self::Listed(places.into())
    }
}
