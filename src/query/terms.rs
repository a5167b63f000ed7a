//! A query put together from what was picked in the views.

use crate::flow::Prefix;

use super::Query;

/// A way of looking at traffic. Terms from one facet are alternatives; those from different
/// facets narrow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Facet {
    Trees,
    Matrix,
    HotPairs,
    Services,
    Timeline,
    Flows,
}

impl Facet {
    pub const ALL: [Self; 6] =
        [Self::Trees, Self::Matrix, Self::HotPairs, Self::Services, Self::Timeline, Self::Flows];

    pub fn name(self) -> &'static str {
        match self {
            Self::Trees => "Trees",
            Self::Matrix => "Matrix",
            Self::HotPairs => "Hot pairs",
            Self::Services => "Services",
            Self::Timeline => "Timeline",
            Self::Flows => "Flows",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    pub facet: Facet,
    pub src: Prefix,
    pub dst: Prefix,
    /// A further condition, and what to call it.
    pub detail: Option<(String, Query)>,
    pub two_way: bool,
    pub excluded: bool,
}

impl Term {
    pub fn new(facet: Facet, src: Prefix, dst: Prefix) -> Self {
        Self { facet, src, dst, detail: None, two_way: false, excluded: false }
    }

    /// A term that is not about addresses.
    pub fn labelled(facet: Facet, label: String, query: Query) -> Self {
        Self { detail: Some((label, query)), ..Self::new(facet, Prefix::ANY, Prefix::ANY) }
    }

    pub fn is_everything(&self) -> bool {
        (self.src, self.dst, &self.detail) == (Prefix::ANY, Prefix::ANY, &None)
    }

    /// What to call it, in pieces that a line may break between.
    pub fn words(&self) -> Vec<String> {
        let arrow = if self.two_way { "<->" } else { "->" };
        let has_pair = self.detail.is_none() || (self.src, self.dst) != (Prefix::ANY, Prefix::ANY);
        let pair = has_pair.then(|| [self.src.to_string(), format!("{arrow} {}", self.dst)]);
        pair.into_iter()
            .flatten()
            .chain(self.detail.iter().map(|(label, _)| label.clone()))
            .collect()
    }

    /// Whether this term was made from `item`, whatever has been done to it since.
    pub fn stands_for(&self, item: &Self) -> bool {
        let pair = (item.src, item.dst);
        (self.facet, &self.detail) == (item.facet, &item.detail)
            && ((self.src, self.dst) == pair || self.two_way && (self.dst, self.src) == pair)
    }

    /// The traffic that the term names, whether it adds it or takes it out.
    pub fn traffic(&self) -> Query {
        let back = self.two_way.then(|| Query::pair(self.dst, self.src));
        let pair = Query::any_of([Query::pair(self.src, self.dst)].into_iter().chain(back));
        Query::all_of([pair].into_iter().chain(self.detail.iter().map(|(_, query)| query.clone())))
    }

    /// The flows that match an added term of each facet that has one, and no excluded term.
    pub fn combine(terms: &[Self]) -> Query {
        let wanted = Facet::ALL.into_iter().filter_map(|facet| {
            let added = terms.iter().filter(|term| term.facet == facet && !term.excluded);
            let added: Vec<_> = added.map(Self::traffic).collect();
            (!added.is_empty()).then(|| Query::any_of(added))
        });
        let excluded = terms.iter().filter(|term| term.excluded);
        Query::all_of(wanted.chain(excluded.map(|term| !term.traffic())))
    }
}
