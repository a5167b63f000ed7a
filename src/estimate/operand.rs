//! One side of a comparison, or the only side.

use std::sync::Arc;

use anyhow::Result;

use crate::filter::{Filter, without_time};
use crate::flow::Weight;
use crate::summary::Dataset;

use super::group::Key;
use super::lens::{Focus, Lens};
use super::ranking::{Pick, Ranking};
use super::{Confidence, Edges, Estimates, Grouping, ObservedTime, Selection, Series, per_group};

/// Some traffic, and the time that it was seen in.
#[derive(Clone)]
pub struct Operand {
    pub selection: Selection,
    /// All the traffic of its dataset.
    whole: Arc<Selection>,
    pub times: ObservedTime,
    /// What selects this traffic from its dataset.
    pub filter: Filter,
    pub(super) lens: Lens,
    /// Which side of the lens is of this operand's dataset.
    pub side: usize,
    /// The focus that `selection` is part of; `None` if it is part of the dataset.
    focus: Option<Arc<Focus>>,
}

impl Operand {
    pub(super) fn new(selection: Selection, times: ObservedTime, side: usize) -> Self {
        let whole = Arc::new(selection.clone());
        Self {
            selection,
            whole,
            times,
            filter: Filter::ANY,
            lens: Lens::default(),
            side,
            focus: None,
        }
    }

    pub(super) fn of(
        dataset: &Dataset,
        weight: Weight,
        confidence: Confidence,
        side: usize,
    ) -> Result<Self> {
        Ok(Self::new(Selection::of(dataset, weight, confidence)?, ObservedTime::of(dataset), side))
    }

    pub(super) fn through(&self, lens: &Lens) -> Self {
        Self { lens: lens.clone(), ..self.clone() }.narrow(&Filter::ANY)
    }

    pub(super) fn narrow(&self, by: &Filter) -> Self {
        let filter = Filter::all_of([self.filter.clone(), by.clone()]);
        let finer = self.lens.finer_focus(self.side, &filter, &self.selection);
        let selection = match finer {
            Some(focus) => focus.selection.narrow(&filter),
            None => self.selection.narrow(by),
        };
        let focus = finer.or(self.focus.as_ref()).cloned();
        let times = self.times.within(by);
        Self {
            selection,
            whole: self.whole.clone(),
            times,
            filter,
            lens: self.lens.clone(),
            side: self.side,
            focus,
        }
    }

    pub(super) fn estimates(&self) -> Estimates {
        self.settle(|| Filter::ANY, self.selection.estimates(), None)
    }

    /// The weight of all this traffic, if it is exact and its parts may have been refined.
    pub(super) fn refined_total(&self) -> Option<u128> {
        if self.lens.is_plain(self.side) {
            return None;
        }
        let whole = self.estimates().aware;
        whole.is_exact().then_some(whole.value)
    }

    /// The estimates of `filter`, which must match whole groups of a grouping by prefix.
    pub(super) fn estimates_of_union(&self, grouping: &Grouping, filter: &Filter) -> Estimates {
        self.settle(
            || filter.clone(),
            per_group::estimates_of_union(&self.selection, grouping, filter),
            None,
        )
    }

    /// The estimates of each of `keys`. `pick` is how they were chosen, if by their estimates.
    pub(super) fn estimates_of_groups(
        &self,
        grouping: &Grouping,
        keys: &[Key],
        pick: Option<Pick>,
    ) -> Vec<Estimates> {
        self.note_listing(false);
        let own = per_group::estimates(&self.selection, grouping, keys);
        let ranking = pick.map(|pick| Ranking::new(pick, &self.selection));
        keys.iter()
            .zip(own)
            .map(|(key, own)| self.settle(|| grouping.filter(key), own, ranking.as_ref()))
            .collect()
    }

    /// The traffic that runs in each bin. Conditions on the start time are left out, since flows that
    /// started earlier run in the bins too.
    pub fn series(&self, edges: &Edges) -> Arc<Series> {
        let filter = without_time(&self.filter);
        let own = || {
            if filter == self.filter && self.focus.is_none() {
                return Series::of(&self.selection, edges);
            }
            let focus = self
                .lens
                .finer_focus(self.side, &filter, &self.whole)
                .filter(|_| filter != Filter::ANY);
            Series::of(&focus.map_or(&*self.whole, |it| &it.selection).narrow(&filter), edges)
        };
        self.lens
            .series(self.side, filter.clone(), edges, || Some(own()))
            .unwrap_or_else(|| Arc::new(own()))
    }

    /// Like [`series`](Self::series), but only if refinement has made it, which this asks for.
    pub fn refined_series(&self, edges: &Edges) -> Option<Arc<Series>> {
        self.lens.series(self.side, without_time(&self.filter), edges, || None)
    }

    /// Tells a recording lens that the groups of this traffic are listed, or else its flows.
    pub fn note_listing(&self, is_of_flows: bool) {
        let focus = self.focus.as_ref();
        self.lens.note_listing(self.side, &self.filter, is_of_flows, &self.selection, focus);
    }

    /// The best estimates for the part that `part` matches, given the `own` ones of the selection.
    fn settle(
        &self,
        part: impl FnOnce() -> Filter,
        own: Estimates,
        ranking: Option<&Ranking>,
    ) -> Estimates {
        if self.lens.is_plain(self.side) {
            return ranking.map_or(own, |ranking| ranking.widened(own));
        }
        let filter = Filter::all_of([self.filter.clone(), part()]);
        self.lens.settle(self.side, filter, own, ranking, &self.selection, self.focus.as_ref())
    }
}
