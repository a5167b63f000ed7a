//! A query put together from what was picked in the views.

use crate::filter::Filter;
use crate::flow::Prefix;

/// A way of looking at traffic. Terms from one facet are alternatives; those from different
/// facets narrow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewKind {
    Trees,
    Matrix,
    HotPairs,
    Services,
    Timeline,
    Flows,
}

impl ViewKind {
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
    pub view_kind: ViewKind,
    pub src: Prefix,
    pub dst: Prefix,
    /// A further condition, and what to call it.
    pub detail: Option<(String, Filter)>,
    pub two_way: bool,
    pub excluded: bool,
}

impl Term {
    pub fn new(view_kind: ViewKind, src: Prefix, dst: Prefix) -> Self {
        Self { view_kind, src, dst, detail: None, two_way: false, excluded: false }
    }

    /// A term that is not about addresses.
    pub fn labelled(view_kind: ViewKind, label: String, query: Filter) -> Self {
        Self { detail: Some((label, query)), ..Self::new(view_kind, Prefix::ANY, Prefix::ANY) }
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
    pub fn was_made_from(&self, item: &Self) -> bool {
        let pair = (item.src, item.dst);
        (self.view_kind, &self.detail) == (item.view_kind, &item.detail)
            && ((self.src, self.dst) == pair || self.two_way && (self.dst, self.src) == pair)
    }

    /// The traffic that the term names, whether it adds it or takes it out.
    pub fn traffic(&self) -> Filter {
        let back = self.two_way.then(|| Filter::pair(self.dst, self.src));
        let pair = Filter::any_of([Filter::pair(self.src, self.dst)].into_iter().chain(back));
        Filter::all_of([pair].into_iter().chain(self.detail.iter().map(|(_, query)| query.clone())))
    }

    /// The flows that match an added term of each facet that has one, and no excluded term.
    pub fn combine(terms: &[Self]) -> Filter {
        let wanted = ViewKind::ALL.into_iter().filter_map(|view_kind| {
            let added = terms.iter().filter(|term| term.view_kind == view_kind && !term.excluded);
            let added: Vec<_> = added.map(Self::traffic).collect();
            (!added.is_empty()).then(|| Filter::any_of(added))
        });
        let excluded = terms.iter().filter(|term| term.excluded);
        Filter::all_of(wanted.chain(excluded.map(|term| !term.traffic())))
    }
}
