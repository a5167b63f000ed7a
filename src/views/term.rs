//! Terms: the items picked in the views, which combine into a filter.

use std::collections::BTreeMap;

use crate::estimate::Dimension;
use crate::filter::Filter;
use crate::flow::Prefix;

/// A way of looking at traffic. Terms from one view are alternatives; terms from different
/// views narrow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewKind {
    Trees,
    Matrix,
    HotPairs,
    Services,
    Timeline,
    Flows,
    Top,
    Links,
}

impl ViewKind {
    pub const ALL: [Self; 8] = [
        Self::Trees,
        Self::Matrix,
        Self::HotPairs,
        Self::Services,
        Self::Timeline,
        Self::Flows,
        Self::Top,
        Self::Links,
    ];
}

/// The traffic from one prefix to another, perhaps with a further condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    /// The view that the term comes from; `None` for a group that no view lists.
    pub view_kind: Option<ViewKind>,
    /// What [`ViewKind::Top`] was ranking. Each of its rankings counts as a view of its own.
    pub ranking: Option<Dimension>,
    pub src: Prefix,
    pub dst: Prefix,
    pub detail: Option<Condition>,
    /// Whether the traffic from `dst` to `src` counts too.
    pub two_way: bool,
    /// Whether the term takes its traffic out of the filter, rather than adding it.
    pub excluded: bool,
}

/// What a term requires besides its two prefixes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    pub label: String,
    pub filter: Filter,
}

impl Term {
    pub fn new(view_kind: impl Into<Option<ViewKind>>, src: Prefix, dst: Prefix) -> Self {
        let view_kind = view_kind.into();
        Self { view_kind, ranking: None, src, dst, detail: None, two_way: false, excluded: false }
    }

    /// A term that is only a condition, between any two addresses.
    pub fn labelled(view_kind: impl Into<Option<ViewKind>>, label: String, filter: Filter) -> Self {
        Self::new(view_kind, Prefix::ANY, Prefix::ANY).with_detail(label, filter)
    }

    pub(super) fn with_detail(self, label: String, filter: Filter) -> Self {
        Self { detail: Some(Condition { label, filter }), ..self }
    }

    pub fn is_from(&self, view_kind: ViewKind) -> bool {
        self.view_kind == Some(view_kind)
    }

    /// Whether the term is from a ranking by something other than `dimension`.
    pub fn is_from_other_ranking(&self, dimension: Dimension) -> bool {
        self.ranking.is_some_and(|ranking| !ranking.is_like(dimension))
    }

    pub fn is_everything(&self) -> bool {
        self.src == Prefix::ANY && self.dst == Prefix::ANY && self.detail.is_none()
    }

    /// Whether this term was made from `item`, though it may since be two-way or excluded.
    pub fn was_made_from(&self, item: &Self) -> bool {
        let is_same_pair = self.src == item.src && self.dst == item.dst;
        let is_reversed_pair = self.src == item.dst && self.dst == item.src;
        self.view_kind == item.view_kind
            && self.detail == item.detail
            && (is_same_pair || (self.two_way && is_reversed_pair))
    }

    /// Each direction of a two-way term, as a term of its own.
    pub fn directions(&self) -> Vec<Self> {
        if !self.two_way || self.src == self.dst {
            return Vec::new();
        }
        let one_way = |src, dst| Self { src, dst, two_way: false, ..self.clone() };
        vec![one_way(self.src, self.dst), one_way(self.dst, self.src)]
    }

    /// The traffic that the term names, whether it adds it or takes it out.
    pub fn traffic(&self) -> Filter {
        let reversed = self.two_way.then(|| Filter::pair(self.dst, self.src));
        let pair = Filter::any_of([Filter::pair(self.src, self.dst)].into_iter().chain(reversed));
        let detail = self.detail.as_ref().map(|detail| detail.filter.clone());
        Filter::all_of([pair].into_iter().chain(detail))
    }

    /// The flows that match an added term of each view that has one, and no excluded term.
    pub fn combine(terms: &[Self]) -> Filter {
        let mut conditions = Vec::new();
        for view_kind in ViewKind::ALL.map(Some).into_iter().chain([None]) {
            let added = terms.iter().filter(|term| term.view_kind == view_kind && !term.excluded);
            let mut by_ranking: BTreeMap<_, Vec<Filter>> = BTreeMap::new();
            for term in added {
                let ranking = term.ranking.map(Dimension::name);
                by_ranking.entry(ranking).or_default().push(term.traffic());
            }
            conditions.extend(by_ranking.into_values().map(Filter::any_of));
        }
        conditions.extend(terms.iter().filter(|term| term.excluded).map(|term| !term.traffic()));
        Filter::all_of(conditions)
    }
}
