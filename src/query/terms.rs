//! A query put together from subnet pairs.

use crate::flow::{Prefix, Side};

use super::Query;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    pub src: Prefix,
    pub dst: Prefix,
    pub two_way: bool,
    pub excluded: bool,
}

impl Term {
    pub fn new(src: Prefix, dst: Prefix) -> Self {
        Self { src, dst, two_way: false, excluded: false }
    }

    pub fn arrow(&self) -> &'static str {
        if self.two_way { "<->" } else { "->" }
    }

    /// Whether this term is about traffic from `src` to `dst`, no wider and no narrower.
    pub fn is_pair(&self, src: Prefix, dst: Prefix) -> bool {
        (self.src, self.dst) == (src, dst) || self.two_way && (self.dst, self.src) == (src, dst)
    }

    /// The traffic that the term names, whether it adds it or takes it out.
    pub fn traffic(&self) -> Query {
        let one_way = |src, dst| {
            Query::all_of(Side::BOTH.map(|side| Query::net(side, [side.pick(src, dst)])))
        };
        let back = self.two_way.then(|| one_way(self.dst, self.src));
        Query::any_of([one_way(self.src, self.dst)].into_iter().chain(back))
    }

    /// The added terms, or everything if there are none, less the excluded ones.
    pub fn combine(terms: &[Self]) -> Query {
        let (excluded, added): (Vec<&Self>, Vec<&Self>) =
            terms.iter().partition(|term| term.excluded);
        let wanted =
            (!added.is_empty()).then(|| Query::any_of(added.into_iter().map(Self::traffic)));
        Query::all_of(wanted.into_iter().chain(excluded.into_iter().map(|term| !term.traffic())))
    }
}
