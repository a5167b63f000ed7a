//! Exact sums by router and interface.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::flow::{Field, Flow};

use super::{Sums, add, sums_of};

/// However small the samples are, this many interfaces are counted in each direction.
const LEAST_ROOM: usize = 8192;
/// Paths through routers are summed by interface once there are this many.
const MOST_PATHS: usize = 1 << 15;

/// Whether traffic enters a router by an interface, or leaves by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkDirection {
    In,
    Out,
}

impl LinkDirection {
    pub const BOTH: [Self; 2] = [Self::In, Self::Out];

    pub fn name(self) -> &'static str {
        match self {
            Self::In => "in",
            Self::Out => "out",
        }
    }

    pub fn field(self) -> Field {
        match self {
            Self::In => Field::InIf,
            Self::Out => Field::OutIf,
        }
    }
}

/// One interface of one router. A part is `None` for the flows that lack that field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    pub router: Option<u32>,
    pub ident: Option<u32>,
    pub interface: Option<u32>,
}

impl Link {
    pub fn of(flow: &Flow, direction: LinkDirection) -> Self {
        Self::on(path_of(flow), direction)
    }

    fn on(path: Path, direction: LinkDirection) -> Self {
        let [router, ident, interfaces @ ..] = path.map(|part| part.try_into().ok());
        Self { router, ident, interface: interfaces[direction as usize] }
    }
}

/// For each [`LinkDirection`], the sums of every link in order. `None` if there were too many.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Links(pub [Option<Vec<(Link, Sums)>>; 2]);

impl Links {
    pub fn of(&self, direction: LinkDirection) -> Option<&[(Link, Sums)]> {
        self.0[direction as usize].as_deref()
    }
}

/// The router, ident, input and output of a flow, with `u64::MAX` for one that it lacks.
type Path = [u64; 4];

#[derive(Clone)]
pub struct LinkCounter {
    room: usize,
    /// One lookup for each flow serves both directions.
    paths: FxHashMap<Path, Sums>,
    links: [Option<BTreeMap<Link, Sums>>; 2],
}

#[inline]
fn path_of(flow: &Flow) -> Path {
    [Field::Router, Field::Ident, Field::InIf, Field::OutIf]
        .map(|field| flow.get(field).unwrap_or(u64::MAX))
}

impl LinkCounter {
    pub fn new(size: usize) -> Self {
        let links = [(); 2].map(|()| Some(BTreeMap::new()));
        Self { room: size.max(LEAST_ROOM), paths: FxHashMap::default(), links }
    }

    pub fn add_flows(&mut self, flows: &[Flow]) {
        // Without these fields, a whole batch is one run.
        for run in flows.chunk_by(|a, b| path_of(a) == path_of(b)) {
            let sums = self.paths.entry(path_of(&run[0])).or_default();
            for flow in run {
                add(sums, sums_of(flow));
            }
            if self.paths.len() >= MOST_PATHS {
                self.sum_paths();
            }
        }
    }

    pub fn add_part(&mut self, part: &Links) {
        for direction in LinkDirection::BOTH {
            match part.of(direction) {
                Some(links) => self.add_links(direction, links.iter().copied()),
                None => self.links[direction as usize] = None,
            }
        }
    }

    pub fn finish(mut self) -> Links {
        self.sum_paths();
        Links(self.links.map(|links| links.map(Vec::from_iter)))
    }

    fn sum_paths(&mut self) {
        let paths = Vec::from_iter(self.paths.drain());
        for direction in LinkDirection::BOTH {
            self.add_links(
                direction,
                paths.iter().map(|&(path, sums)| (Link::on(path, direction), sums)),
            );
        }
    }

    fn add_links(&mut self, direction: LinkDirection, more: impl Iterator<Item = (Link, Sums)>) {
        let Some(links) = &mut self.links[direction as usize] else { return };
        for (link, sums) in more {
            add(links.entry(link).or_default(), sums);
        }
        if links.len() > self.room {
            self.links[direction as usize] = None;
        }
    }
}
