//! Sharpening every row of a view, with no knowledge of which view it is.
//!
//! The view is computed through a [`Lens`], which records what it asked for. Lists with rough rows
//! get a focus, which finds the rows that a coarse sample missed. Rows that are still rough then
//! get figures of their own. The view is computed again after each pass.

use anyhow::Result;

use crate::archive::Pyramid;
use crate::estimate::{Asked, AskedSeries, Depth, Focus, Lens, Listing, Measured, Selection};
use crate::filter::Filter;
use crate::summary::Level;

use super::focus::FOCUS_SIZE;
use super::frontier::{Frontier, Question};
use super::{Goal, Refiner, Shortfall};

/// Each focus takes a buffer while it is gathered, so one pass makes no more than these.
const MOST_FOCI_IN_PASS: usize = 6;

/// What one pass makes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Foci,
    Figures,
    Series,
}

/// A view at the end of its refinement.
pub struct Sharpened<View> {
    pub view: View,
    pub shortfall: Option<Shortfall>,
}

/// Computes `view` through `lens`, and adds to the lens until all its figures meet `goal`.
///
/// `refiners` are those of the two sides of the lens, and are of its weight.
pub fn sharpen<View>(
    refiners: [&Refiner; 2],
    lens: &mut Lens,
    goal: Goal,
    mut view: impl FnMut(&Lens) -> Result<View>,
) -> Result<Sharpened<View>> {
    let mut compute = |lens: &Lens| {
        let recording = lens.recording();
        view(&recording).map(|view| (view, recording.asked()))
    };
    let (mut latest, mut asked) = compute(lens)?;
    let mut sides = [0, 1].map(|index| SideRefinement::new(index, refiners[index], goal));
    for (index, side) in sides.iter_mut().enumerate() {
        // Lists come first, since they are where the user is looking, and the logs come last.
        let summary_levels = || Level::TOP.and_below().filter(|level| *level > Level::Log);
        let steps = summary_levels().map(|level| (Step::Foci, level));
        let steps = steps.chain(summary_levels().map(|level| (Step::Figures, level)));
        let steps = steps.chain(summary_levels().map(|level| (Step::Series, level)));
        let of_logs = [Step::Foci, Step::Series, Step::Figures].map(|step| (step, Level::Log));
        for (step, level) in steps.chain(of_logs) {
            if step == Step::Series {
                if side.add_series(&asked[index], level, lens)? {
                    (latest, asked) = compute(lens)?;
                }
                continue;
            }
            if step == Step::Foci {
                if side.add_foci(&asked[index], level, lens)? {
                    let before = std::mem::take(&mut asked[index]);
                    (latest, asked) = compute(lens)?;
                    if lens.keep_narrower(index, &before, &asked[index]) {
                        (latest, asked) = compute(lens)?;
                    }
                }
                continue;
            }
            // New figures can change which rows are listed, and so what the rest of a list is.
            for _ in 0..2 {
                if side.add_figures(&asked[index], level, lens)? {
                    (latest, asked) = compute(lens)?;
                }
            }
        }
    }
    let shortfall = sides.into_iter().zip(&asked).find_map(|(side, asked)| side.shortfall(asked));
    Ok(Sharpened { view: latest, shortfall })
}

/// The refinement of one side of a lens.
struct SideRefinement<'a> {
    index: usize,
    refiner: &'a Refiner<'a>,
    goal: Goal,
    rows_left: u64,
    over_budget: Option<Shortfall>,
    /// Whether the times of some rows would take too many summaries to follow.
    ignores_time_limits: bool,
}

impl<'a> SideRefinement<'a> {
    fn new(index: usize, refiner: &'a Refiner<'a>, goal: Goal) -> Self {
        let rows_left = goal.row_budget;
        Self { index, refiner, goal, rows_left, over_budget: None, ignores_time_limits: false }
    }

    fn rough<'b>(&self, asked: &'b Asked) -> impl Iterator<Item = &'b Measured> + use<'b> {
        let goal = self.goal;
        asked.figures.iter().filter(move |figure| !goal.is_met_by(&figure.estimates.aware))
    }

    fn rough_series<'b>(
        &self,
        asked: &'b Asked,
    ) -> impl Iterator<Item = &'b AskedSeries> + use<'b> {
        let goal = self.goal;
        asked
            .series
            .iter()
            .filter(move |series| !series.sum.is_some_and(|sum| goal.is_met_by(&sum)))
    }

    /// Whether a finer sample would show more of `listing`.
    fn wants_focus(&self, listing: &Listing, asked: &Asked) -> bool {
        if listing.has_every_flow {
            return false;
        }
        let is_broad = listing.samples >= FOCUS_SIZE as u64 / 2;
        if listing.is_of_flows {
            let whole = asked.figures.iter().find(|figure| figure.filter == listing.filter);
            return self.goal.margin == 0.0
                || !is_broad
                    && whole.is_none_or(|whole| !self.goal.is_met_by(&whole.estimates.aware));
        }
        let has_rough_row =
            || self.rough(asked).any(|figure| figure.filter.implies(&listing.filter));
        !is_broad && (has_rough_row() || self.is_empty_by_chance(listing, asked))
    }

    /// Whether `listing` has no rows, from too few samples to show that there are none.
    fn is_empty_by_chance(&self, listing: &Listing, asked: &Asked) -> bool {
        let is_row = |figure: &Measured| {
            figure.filter != listing.filter && figure.filter.implies(&listing.filter)
        };
        let is_sharp = self.goal.is_met_by(&listing.estimate);
        !listing.has_every_flow && !is_sharp && !asked.figures.iter().any(is_row)
    }

    /// Whether a pass at `level` would say more of `question` than is known from `depth`.
    fn is_due(&self, question: &Question, depth: Option<&Depth>, level: Level) -> bool {
        let next = depth.map_or_else(|| question.first_step(self.refiner.pyramid), |it| it.next);
        next >= Some(level)
    }

    /// Gives a focus from `level` to the lists that need one. Returns whether `lens` has changed.
    fn add_foci(&mut self, asked: &Asked, level: Level, lens: &mut Lens) -> Result<bool> {
        let Refiner { pyramid, weight, confidence, .. } = *self.refiner;
        let mut pass = Pass::default();
        // The last lists to be computed are the deepest, where the user is looking.
        for listing in asked.listings.iter().rev().filter(|it| self.wants_focus(it, asked)) {
            let question = Question::new(&listing.filter, pyramid);
            let depth = listing.depth.as_ref();
            if pass.filters.len() < MOST_FOCI_IN_PASS && self.is_due(&question, depth, level) {
                pass.add(&listing.filter, question, depth, pyramid);
            }
        }
        if pass.filters.is_empty() {
            return Ok(false);
        }
        self.refiner.gauge(pass.questions.iter_mut());
        let questions = Vec::from_iter(&pass.questions);
        if !self.pays_for(Frontier::new(self.refiner, &questions, level), level, pass.log_flows) {
            return Ok(false);
        }
        for (filter, found) in pass.filters.iter().zip(self.refiner.foci(&questions, level)?) {
            let selection =
                Selection::of_summaries(&found.summaries, pyramid.period, weight, confidence)?;
            let focus = Focus::new((*filter).clone(), selection, found.is_thinned, found.depth);
            lens.add_focus(self.index, focus);
        }
        Ok(true)
    }

    /// Gives figures from `level` to the rows that are rough. Returns whether `lens` has changed.
    fn add_figures(&mut self, asked: &Asked, level: Level, lens: &mut Lens) -> Result<bool> {
        let pyramid = self.refiner.pyramid;
        let mut pass = Pass::default();
        for figure in self.rough(asked) {
            let mut question = Question::new(&figure.filter, pyramid);
            if self.ignores_time_limits {
                question.ignore_time_limits();
            }
            if self.is_due(&question, figure.depth.as_ref(), level) {
                pass.add(&figure.filter, question, figure.depth.as_ref(), pyramid);
            }
        }
        if pass.filters.is_empty() {
            return Ok(false);
        }
        self.refiner.gauge(pass.questions.iter_mut());
        let questions = Vec::from_iter(&pass.questions);
        let frontier = Frontier::new(self.refiner, &questions, level).using_totals();
        if !self.pays_for(frontier, level, pass.log_flows) {
            if level == Level::TOP && !self.ignores_time_limits {
                self.ignores_time_limits = true;
                self.over_budget = None;
                return self.add_figures(asked, level, lens);
            }
            return Ok(false);
        }
        for (filter, figure) in pass.filters.iter().zip(self.refiner.figures(&questions, level)?) {
            lens.add_figure(self.index, (*filter).clone(), figure);
        }
        Ok(true)
    }

    /// Makes the series that are rough again from `level`. Returns whether `lens` has changed.
    fn add_series(&mut self, asked: &Asked, level: Level, lens: &mut Lens) -> Result<bool> {
        let mut has_changed = false;
        for series in self.rough_series(asked) {
            let question = self.refiner.series_question(&series.filter, &series.edges);
            let questions = [&question.within_bins];
            let depth = series.depth.as_ref();
            let flows = depth
                .map_or_else(|| questions[0].flows_in(self.refiner.pyramid), |it| it.open_flows);
            if (series.sum.is_none() || self.is_due(questions[0], depth, level))
                && self.pays_for(Frontier::new(self.refiner, &questions, level), level, flows)
            {
                let (found, depth) = self.refiner.series(&question, level)?;
                lens.add_series(self.index, series, found, depth);
                has_changed = true;
            }
        }
        Ok(has_changed)
    }

    /// Charges a pass to the budget, unless it is too dear.
    fn pays_for(&mut self, frontier: Frontier, level: Level, open_flows: u64) -> bool {
        let shortfall = if level == Level::Log {
            (open_flows > self.goal.log_budget).then_some(Shortfall::LogBudget(open_flows))
        } else if let Some(cost) = frontier.cost_within(self.rows_left) {
            self.rows_left -= cost;
            None
        } else {
            Some(Shortfall::RowBudget)
        };
        let is_paid = shortfall.is_none();
        self.over_budget = self.over_budget.take().or(shortfall);
        is_paid
    }

    fn shortfall(self, asked: &Asked) -> Option<Shortfall> {
        let rough = self.rough(asked).map(|figure| &figure.depth);
        let rough = rough.chain(self.rough_series(asked).map(|series| &series.depth));
        let is_lacking = |listing: &&Listing| {
            if listing.is_of_flows {
                self.wants_focus(listing, asked)
            } else {
                self.is_empty_by_chance(listing, asked)
            }
        };
        let lacking = asked.listings.iter().filter(is_lacking);
        let depths: Vec<&Option<Depth>> =
            rough.chain(lacking.map(|listing| &listing.depth)).collect();
        if depths.is_empty() {
            return None;
        }
        let known = || depths.iter().copied().flatten();
        let fault = known().find_map(|depth| depth.fault.clone());
        let has_read_logs = known().any(|depth| depth.reached == Level::Log);
        if has_read_logs && fault.is_none() && self.rough(asked).next().is_none() {
            return Some(Shortfall::TooManyFlows);
        }
        Some(self.over_budget.clone().unwrap_or(Shortfall::unavailable(fault)))
    }
}

/// The filters that are to share one pass.
#[derive(Default)]
struct Pass<'a> {
    filters: Vec<&'a Filter>,
    questions: Vec<Question>,
    /// About how many flows the pass would read, if it is of the logs.
    log_flows: u64,
}

impl<'a> Pass<'a> {
    fn add(
        &mut self,
        filter: &'a Filter,
        question: Question,
        depth: Option<&Depth>,
        pyramid: &Pyramid,
    ) {
        let flows = depth.map_or_else(|| question.flows_in(pyramid), |depth| depth.open_flows);
        self.log_flows = self.log_flows.max(flows);
        self.filters.push(filter);
        self.questions.push(question);
    }
}
