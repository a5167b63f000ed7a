//! What refinement has found, and how a [`Scope`](super::Scope) comes to use it.
//!
//! A [`Lens`] holds [`Focus`]es and [`Figure`]s for one weight. A scope that is seen through it
//! takes its samples from the finest focus that has all its traffic, and a row that has a figure
//! reports that. So no view has to know about refinement. A lens can also record what a view
//! [`Asked`] for, which tells refinement what is rough.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::filter::Filter;
use crate::summary::Level;

use super::ranking::Ranking;
use super::{Edges, Estimate, Estimates, Selection, Series};

/// A focus takes up to about 3 MB.
const MOST_FOCI: usize = 16;
/// The five-minute bins of a year take about 70 MB, and all others are small.
const MOST_SERIES_BINS: usize = 250_000;
const MOST_FIGURES: usize = 100_000;

/// How far down something has been refined, and where it can go from there.
#[derive(Clone, Debug)]
pub struct Depth {
    /// The level of the pass that made it.
    pub reached: Level,
    /// The coarsest level at which a pass would say more; `None` if none would.
    pub next: Option<Level>,
    /// How many flows there are in the summaries that leave it uncertain.
    pub open_flows: u64,
    /// Why some summary or log could not be read.
    pub fault: Option<String>,
}

impl Depth {
    pub fn at(reached: Level) -> Self {
        Self { reached, next: None, open_flows: 0, fault: None }
    }
}

/// The estimates of one filter, from finer summaries than the dataset's or from the logs.
#[derive(Clone, Debug)]
pub struct Figure {
    pub estimates: Estimates,
    pub depth: Depth,
}

/// A sample of just the traffic of one filter. It answers that filter and any narrower one.
pub struct Focus {
    filter: Filter,
    pub(super) selection: Selection,
    /// Whether it had no room for all that its pass found.
    is_thinned: bool,
    depth: Depth,
    /// No flow that it lacks weighs more.
    threshold: u128,
}

impl Focus {
    pub fn new(filter: Filter, mut selection: Selection, is_thinned: bool, depth: Depth) -> Self {
        if selection.aware.is_empty() {
            selection.level = depth.reached;
        }
        Self { filter, threshold: selection.max_threshold(), selection, is_thinned, depth }
    }
}

/// The foci and figures of one dataset.
#[derive(Clone, Default)]
struct Refinements {
    /// The oldest first.
    foci: Vec<Arc<Focus>>,
    figures: FxHashMap<Filter, Figure>,
    series: FxHashMap<(Filter, Edges), (Arc<Series>, Depth)>,
    /// Estimates that were narrower before a focus came. A focus has no cells of its parts.
    earlier: FxHashMap<Filter, Estimates>,
}

/// One row that a view measured.
#[derive(Clone)]
pub struct Measured {
    pub filter: Filter,
    pub estimates: Estimates,
    /// `None` if no pass has said all that it could of this row.
    pub depth: Option<Depth>,
}

/// Some traffic whose groups or flows a view listed.
#[derive(Clone)]
pub struct Listing {
    pub filter: Filter,
    pub is_of_flows: bool,
    /// The estimate of all its traffic, from the samples that the list was made from.
    pub estimate: Estimate,
    /// How many samples the list was made from.
    pub samples: u64,
    pub has_every_flow: bool,
    /// `None` if no pass has said all that it could of this traffic.
    pub depth: Option<Depth>,
}

/// A series that a view asked for.
#[derive(Clone)]
pub struct AskedSeries {
    pub filter: Filter,
    pub edges: Edges,
    /// The sum of its bins and of their limits; `None` if it was left to refinement.
    pub sum: Option<Estimate>,
    /// `None` if no pass has made it.
    pub depth: Option<Depth>,
}

/// What a view asked of one side, in the order in which it did.
#[derive(Clone, Default)]
pub struct Asked {
    pub figures: Vec<Measured>,
    pub listings: Vec<Listing>,
    pub series: Vec<AskedSeries>,
}

/// The refinements of one weight: for the dataset as side 0, and for any other that it is
/// compared against as side 1.
/// Clones share what they hold until one is added to.
#[derive(Clone, Default)]
pub struct Lens {
    sides: [Arc<Refinements>; 2],
    /// What has been asked, until that is taken.
    asked: Option<Arc<Mutex<Option<[Asked; 2]>>>>,
}

impl Lens {
    /// Adds `focus` in the place of any for the same filter. The oldest may have to go.
    pub fn add_focus(&mut self, side: usize, focus: Focus) {
        let foci = &mut Arc::make_mut(&mut self.sides[side]).foci;
        foci.retain(|old| old.filter != focus.filter);
        foci.push(Arc::new(focus));
        foci.drain(..foci.len().saturating_sub(MOST_FOCI));
    }

    pub fn add_figure(&mut self, side: usize, filter: Filter, figure: Figure) {
        let figures = &mut Arc::make_mut(&mut self.sides[side]).figures;
        if figures.len() >= MOST_FIGURES {
            figures.clear();
        }
        figures.insert(filter, figure);
    }

    pub fn add_series(&mut self, side: usize, asked: &AskedSeries, series: Series, depth: Depth) {
        let all = &mut Arc::make_mut(&mut self.sides[side]).series;
        let key = (asked.filter.clone(), asked.edges.clone());
        all.remove(&key);
        if all.keys().map(|(_, edges)| edges.count()).sum::<usize>() > MOST_SERIES_BINS {
            all.clear();
        }
        all.insert(key, (Arc::new(series), depth));
    }

    /// The series of `filter` that refinement has made, or else the one that `own` makes.
    pub(super) fn series(
        &self,
        side: usize,
        filter: Filter,
        edges: &Edges,
        own: impl FnOnce() -> Option<Series>,
    ) -> Option<Arc<Series>> {
        let key = (filter, edges.clone());
        let (found, depth) = self.sides[side].series.get(&key).cloned().unzip();
        let found = found.or_else(|| own().map(Arc::new));
        self.record(side, |asked| {
            let sum = found.as_ref().map(|found| found.sum());
            asked.series.push(AskedSeries { filter: key.0, edges: key.1, sum, depth });
        });
        found
    }

    /// Keeps each figure of `before` that is narrower than it is `now`. Returns whether any is.
    pub fn keep_narrower(&mut self, side: usize, before: &Asked, now: &Asked) -> bool {
        let now: FxHashMap<_, _> =
            now.figures.iter().map(|it| (&it.filter, it.estimates)).collect();
        let mut has_kept = false;
        for Measured { filter, estimates, .. } in &before.figures {
            if now.get(filter).is_some_and(|now| is_narrower(estimates, now)) {
                let earlier = &mut Arc::make_mut(&mut self.sides[side]).earlier;
                if earlier.len() >= MOST_FIGURES {
                    earlier.clear();
                }
                earlier.insert(filter.clone(), *estimates);
                has_kept = true;
            }
        }
        has_kept
    }

    /// Whether both hold the very same refinements.
    pub fn is_same(&self, other: &Self) -> bool {
        self.sides.iter().zip(&other.sides).all(|(own, other)| Arc::ptr_eq(own, other))
    }

    /// This lens, with an empty record of what is asked through it.
    pub fn recording(&self) -> Self {
        Self {
            sides: self.sides.clone(),
            asked: Some(Arc::new(Mutex::new(Some(Default::default())))),
        }
    }

    pub fn without_recording(&self) -> Self {
        Self { sides: self.sides.clone(), asked: None }
    }

    /// Ends the recording, and returns it with each filter once.
    pub fn asked(&self) -> [Asked; 2] {
        let Some(asked) = &self.asked else { return Default::default() };
        let mut sides =
            asked.lock().unwrap_or_else(PoisonError::into_inner).take().unwrap_or_default();
        for Asked { figures, listings, series } in &mut sides {
            let mut seen = FxHashSet::default();
            series.retain(|series| seen.insert((series.filter.clone(), series.edges.clone())));
            let mut seen = FxHashSet::default();
            figures.retain(|figure| seen.insert(figure.filter.clone()));
            let mut seen = FxHashSet::default();
            listings.retain(|list| seen.insert((list.filter.clone(), list.is_of_flows)));
        }
        sides
    }

    /// Whether it neither changes nor records anything, so that rows need no filters made.
    pub(super) fn is_plain(&self, side: usize) -> bool {
        let Refinements { foci, figures, .. } = &*self.sides[side];
        self.asked.is_none() && foci.is_empty() && figures.is_empty()
    }

    /// The finest focus that has all the traffic of `filter`, if that is finer than `selection`.
    pub(super) fn finer_focus(
        &self,
        side: usize,
        filter: &Filter,
        selection: &Selection,
    ) -> Option<&Arc<Focus>> {
        let foci = self.sides[side].foci.iter().filter(|focus| filter.implies(&focus.filter));
        let finest = foci.min_by_key(|focus| (focus.threshold, focus.depth.reached))?;
        let is_finer = (finest.threshold, finest.selection.level)
            < (selection.max_threshold(), selection.level);
        is_finer.then_some(finest)
    }

    /// The best estimates of `filter`, given the `own` ones from `selection`, which is part of
    /// `focus` if there is one. `ranking` is the list that picked it, if any.
    pub(super) fn settle(
        &self,
        side: usize,
        filter: Filter,
        own: Estimates,
        ranking: Option<&Ranking>,
        selection: &Selection,
        focus: Option<&Arc<Focus>>,
    ) -> Estimates {
        let finer = self.finer_focus(side, &filter, selection);
        let focus = finer.or(focus);
        // A figure uses all that its level has, and a focus of that level at most as much.
        let figure = self.sides[side].figures.get(&filter);
        let figure =
            figure.filter(|it| focus.is_none_or(|focus| it.depth.reached <= focus.depth.reached));
        let estimates = match (figure, finer) {
            _ if own.aware.is_exact() => own,
            (Some(figure), _) => figure.estimates,
            (None, Some(finer)) => finer.selection.narrow(&filter).estimates(),
            (None, None) => own,
        };
        let estimates = ranking.map_or(estimates, |ranking| ranking.widened(estimates));
        let estimates = match self.sides[side].earlier.get(&filter) {
            Some(earlier) if is_narrower(earlier, &estimates) => *earlier,
            _ => estimates,
        };
        self.record(side, |asked| {
            let depth = figure.map(|figure| &figure.depth).or(full_depth(focus)).cloned();
            asked.figures.push(Measured { filter, estimates, depth });
        });
        estimates
    }

    /// Records that the groups or the flows of `selection`, which matches `filter`, are listed.
    pub(super) fn note_listing(
        &self,
        side: usize,
        filter: &Filter,
        is_of_flows: bool,
        selection: &Selection,
        focus: Option<&Arc<Focus>>,
    ) {
        self.record(side, |asked| {
            let own = self.sides[side].foci.iter().find(|focus| focus.filter == *filter);
            let depths = own.map(|focus| &focus.depth).into_iter().chain(full_depth(focus));
            asked.listings.push(Listing {
                filter: filter.clone(),
                is_of_flows,
                estimate: selection.aware(),
                samples: selection.sample_count(),
                has_every_flow: selection.has_every_flow(),
                depth: depths.min_by_key(|depth| depth.reached).cloned(),
            });
        });
    }

    fn record(&self, side: usize, add: impl FnOnce(&mut Asked)) {
        if let Some(asked) = &self.asked
            && let Some(sides) = &mut *asked.lock().unwrap_or_else(PoisonError::into_inner)
        {
            add(&mut sides[side]);
        }
    }
}

/// The depth of `focus`, if it holds all that its pass found.
fn full_depth(focus: Option<&Arc<Focus>>) -> Option<&Depth> {
    focus.filter(|focus| !focus.is_thinned).map(|focus| &focus.depth)
}

/// Whether the interval of `a` is under half as wide as that of `b`. Choosing between two of
/// about the same width would favour the lower, whose interval tends to be the narrower.
fn is_narrower(a: &Estimates, b: &Estimates) -> bool {
    a.aware.width() < b.aware.width() / 2
}
