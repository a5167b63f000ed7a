//! A dataset being explored.
//!
//! [`Explorer`] pairs the user's [`ViewState`] with the [`Results`] that were computed for it.
//! [`Explorer::act`] changes the state, with help from [`views`](super::views) for the keys of each
//! view, and tells the [`Scheduler`] how stale that leaves the results.

use std::sync::Arc;

use anyhow::Result;
use jiff::tz::TimeZone;
use ratatui::layout::Size;

use crate::estimate::{Confidence, ObservedTime, Order, Selection};
use crate::filter::Filter;
use crate::flow::{Field, Side, Weight};
use crate::names::Names;
use crate::summary::Dataset;
use crate::text::units::counted;
use crate::views::tree::Step;
use crate::views::{OpenRouters, Term, ViewKind};

use super::compute::{ComputeEvent, ComputeTask, Inputs, Results, Scheduler, Staleness};
use super::history::History;
use super::jobs::refine::{RefineEvent, RefineMode, RefineTask, Refinement, Stage};
use super::jobs::{Job, JobId};
use super::keys::{Action, Motion};
use super::scroll::{Scroll, page_length};
use super::view_state::{FilterInput, Focus, ViewState};
use super::views::timeline::Layout;
use super::views::{Cursors, PendingCursorMove, ViewData, links, matrix, timeline, top};
use crate::archive::{Loaded, Pyramid};
use crate::refine::Goal;

pub struct Explorer {
    pub dataset: Arc<Dataset>,
    pub pyramid: Pyramid,
    /// Other data to compare against, and its name.
    pub against: Option<(String, Arc<Dataset>)>,
    against_pyramid: Pyramid,
    pub confidence: Confidence,
    pub zone: TimeZone,
    pub names: Arc<Names>,
    pub view: ViewState,
    pub results: Results,
    pub refinement: Refinement,
    /// A remark on the last action.
    pub notice: Option<String>,
    pub tree_scrolls: [Scroll; 2],
    pub item_scrolls: [Scroll; ViewKind::ALL.len()],
    pub term_scroll: Scroll,
    /// Whether the last action opened a row, whose children should come into sight.
    pub just_opened: bool,
    scheduler: Scheduler,
    /// The view that `results` were computed for, to go back to if a computation fails.
    computed_view: ViewState,
    pending_cursor_move: Option<PendingCursorMove>,
    screen: Size,
    history: History,
}

impl Explorer {
    pub fn new(
        Loaded { dataset, pyramid }: Loaded,
        against: Option<(String, Loaded)>,
        confidence: Confidence,
        zone: TimeZone,
        names: Arc<Names>,
        screen: Size,
        refine: RefineMode,
    ) -> Result<Self> {
        let view = ViewState::new(dataset.weights()[0]);
        // If the first view cannot be computed, there is none to go back to.
        Selection::of(&dataset, view.weight, confidence)?;
        let mut explorer = Self {
            dataset: dataset.into(),
            pyramid,
            against_pyramid: against
                .as_ref()
                .map(|(_, other)| other.pyramid.clone())
                .unwrap_or_default(),
            against: against.map(|(name, other)| (name, other.dataset.into())),
            refinement: Refinement::new(refine),
            confidence,
            zone,
            names,
            computed_view: view.clone(),
            view,
            results: Results::default(),
            notice: None,
            tree_scrolls: Default::default(),
            item_scrolls: Default::default(),
            term_scroll: Scroll::default(),
            just_opened: false,
            scheduler: Scheduler::default(),
            pending_cursor_move: None,
            screen,
            history: History::default(),
        };
        explorer.invalidate(Staleness::View);
        Ok(explorer)
    }

    pub fn weights(&self) -> Vec<Weight> {
        self.dataset.weights()
    }

    /// The index of the row that a tree's cursor is on.
    pub fn position(&self, side: Side) -> usize {
        self.view.trees[side as usize].position(self.results.rows(side))
    }

    /// The index of the open row whose children `+` and `-` would split, and its step.
    pub fn current_list(&self, side: Side) -> (usize, Step) {
        self.view.trees[side as usize].current_list(self.results.rows(side))
    }

    /// The item under the cursor, unless the cursor is on nothing that a query can name.
    pub fn selected_term(&self) -> Option<Term> {
        let view = &self.view;
        match view.focus {
            Focus::Terms => view.terms.get(view.term_cursor).cloned(),
            Focus::Tree(_) if view.trees.iter().any(|tree| tree.on_rest) => None,
            Focus::Tree(_) => Some(view.pair()),
            Focus::Items => self.results.view_data().selected(view.view_kind, &view.cursors),
        }
    }

    /// The query that the bottom pane answers, with the filter and all else that narrows it.
    pub fn selected_query(&self) -> Filter {
        let scope = self.results.scope().map(|scope| scope.filter.clone());
        let selected = self.view.selected_query(self.results.view_data());
        Filter::all_of(scope.into_iter().chain([selected]))
    }

    // Keeping the results up to date.

    /// How stale the results are; `None` if they are up to date.
    pub fn staleness(&self) -> Option<Staleness> {
        self.scheduler.staleness()
    }

    pub fn has_pending_cursor_move(&self) -> bool {
        self.pending_cursor_move.is_some()
    }

    /// Shows newer data in the same view.
    pub fn replace_dataset(&mut self, Loaded { dataset, pyramid }: Loaded) {
        self.dataset = dataset.into();
        self.pyramid = pyramid;
        self.refinement.reset();
        self.invalidate(Staleness::Data);
    }

    pub fn resize(&mut self, screen: Size) {
        self.screen = screen;
        self.invalidate(Staleness::View);
    }

    fn invalidate(&mut self, change: Staleness) {
        self.scheduler.invalidate(change);
        self.refinement.restart();
        // Newer data, or an undo past its arrival, can take the weight away.
        let weights = self.weights();
        if !weights.contains(&self.view.weight) {
            self.view.weight = weights[0];
            self.scheduler.invalidate(Staleness::View);
        }
    }

    /// Invalidates the view after a change that may have put the tree cursors on unlisted rows.
    fn invalidate_trees(&mut self) {
        for side in Side::BOTH {
            self.results.invalidate_tree(side);
        }
        self.invalidate(Staleness::View);
    }

    /// The compute job to spawn now, if the results are stale and none is running.
    pub fn next_compute_job(&mut self) -> Option<Job<ComputeTask>> {
        if !self.scheduler.needs_job() {
            return None;
        }
        let results = if self.scheduler.caches_are_valid() {
            self.results.clone()
        } else {
            Results::default()
        };
        let task = ComputeTask { inputs: self.inputs(), view: self.view.clone(), results };
        Some(self.scheduler.start(task))
    }

    fn inputs(&self) -> Inputs {
        Inputs {
            dataset: self.dataset.clone(),
            against: self.against.as_ref().map(|(_, dataset)| dataset.clone()),
            confidence: self.confidence,
            zone: self.zone.clone(),
            names: self.names.clone(),
            screen: self.screen,
            lenses: self.refinement.lenses().clone(),
        }
    }

    pub fn handle_compute_event(&mut self, id: JobId, event: ComputeEvent) {
        let is_current = self.scheduler.finish(id);
        if !is_current {
            return;
        }
        match event {
            ComputeEvent::Computed { results, cursors } => self.show_results(*results, cursors),
            ComputeEvent::Failed(reason) => {
                self.view = self.computed_view.clone();
                self.notice = Some(reason);
                self.pending_cursor_move = None;
                self.scheduler.mark_reverted();
            }
        }
    }

    /// Installs results for the current generation, and puts the cursors on their rows.
    fn show_results(&mut self, results: Results, cursors: Cursors) {
        self.results = results;
        self.view.cursors = cursors;
        self.computed_view = self.view.clone();
        self.scheduler.mark_computed();
        if self.view.view_kind == ViewKind::Trees {
            for side in Side::BOTH {
                self.move_tree_cursor(side, self.position(side));
            }
        }
        if let Some(pending) = self.pending_cursor_move.take() {
            let has_moved = pending.apply(&mut self.view, &self.results);
            if has_moved {
                self.invalidate(Staleness::Cursor);
            }
        }
    }

    // Refinement.

    /// The goal of the refine job that is due, if the results are up to date and one is.
    pub fn due_refinement(&self) -> Option<Goal> {
        if self.staleness().is_some() { None } else { self.refinement.due_goal(&self.results) }
    }

    pub fn start_refining(&mut self, goal: Goal) -> Job<RefineTask> {
        self.refinement.start(RefineTask {
            inputs: self.inputs(),
            pyramids: [self.pyramid.clone(), self.against_pyramid.clone()],
            view: self.view.clone(),
            results: self.results.clone(),
            goal,
        })
    }

    pub fn handle_refine_event(&mut self, id: JobId, event: RefineEvent) {
        if !self.refinement.is_running(id) {
            return;
        }
        match event {
            RefineEvent::Progress(progress) => self.refinement.set_progress(progress),
            RefineEvent::Sharper { weight, lens, results, cursors } => {
                self.refinement.set_lens(weight, lens);
                // Scrolling to show a list that has grown would move the cursor on the screen.
                self.just_opened = false;
                self.show_results(*results, cursors);
            }
            RefineEvent::Ended(shortfall) => {
                if self.refinement.is_asked() {
                    self.notice = shortfall.as_ref().map(|reason| format!("not exact: {reason}"));
                }
                self.refinement.stage = Stage::Ended(shortfall);
            }
        }
    }

    // Changes that the prompt and the dialogs make.

    /// Shows `filter` without making a step of undo.
    pub fn preview_filter(&mut self, filter: FilterInput) {
        self.refinement.note_key();
        self.view.filter = filter;
        self.invalidate(Staleness::View);
    }

    /// Shows `filter`, with one step of undo that leads back to `original`.
    pub fn apply_filter(&mut self, original: FilterInput, filter: FilterInput) {
        let before = ViewState { filter: original, ..self.view.clone() };
        let warnings = filter.query.check(&self.dataset);
        self.notice = warnings.unwrap_or_default().into_iter().next();
        self.preview_filter(filter);
        self.history.record(before, &self.view);
    }

    /// Changes the view in one step of undo. `change` may put the cursors anywhere.
    pub fn change_view(&mut self, change: impl FnOnce(&mut ViewState)) {
        let before = self.view.clone();
        self.notice = None;
        self.just_opened = false;
        self.refinement.note_key();
        change(&mut self.view);
        self.invalidate_trees();
        self.history.record(before, &self.view);
    }

    // Actions.

    pub fn act(&mut self, action: Action) {
        self.notice = None;
        self.just_opened = false;
        self.refinement.note_key();
        let page = page_length(self.screen);
        if self.view.focus == Focus::Items {
            let data = self.results.view_data();
            let is_motion = self.view.cursors.handle(action, self.view.view_kind, data, page);
            if is_motion {
                self.invalidate(Staleness::Cursor);
                return;
            }
        }
        match action {
            Action::Undo => {
                if !self.history.undo(&mut self.view) {
                    self.notice = Some("nothing to undo".into());
                }
                self.invalidate_trees();
            }
            Action::Redo => {
                if !self.history.redo(&mut self.view) {
                    self.notice = Some("nothing to redo".into());
                }
                self.invalidate_trees();
            }
            Action::NextPane | Action::PreviousPane => {
                self.view.cycle_focus(action == Action::PreviousPane);
                self.invalidate(Staleness::View);
            }
            Action::Show(view_kind) => {
                self.view.show(view_kind);
                self.invalidate(Staleness::View);
            }
            Action::Move(motion) => self.move_cursor(motion, page),
            Action::Sharpen => self.refinement.ask(),
            Action::NextOrder if self.results.is_out_of_order(&self.view) => {
                self.pending_cursor_move = self.selected_term().map(PendingCursorMove::Item);
                self.scheduler.discard_caches();
                self.invalidate(Staleness::View);
            }
            _ => {
                let before = self.view.clone();
                self.act_undoably(action);
                self.invalidate(Staleness::View);
                self.history.record(before, &self.view);
            }
        }
    }

    /// Applies an action that makes a step of undo.
    fn act_undoably(&mut self, action: Action) {
        match (action, self.view.focus) {
            (Action::Toggle | Action::Exclude | Action::TwoWay, _) => self.edit_term(action),
            (Action::ClearQuery, _) => self.view.clear_terms(),
            (Action::Cancel, _) => self.view.filter = FilterInput::NONE,
            (Action::NextWeight, _) => self.next_weight(),
            (Action::Rates, _) => self.toggle_rates(),
            (Action::NextOrder, _) => self.next_order(),
            (Action::Compare, _) => {
                let notice = timeline::toggle_reference(&mut self.view, self.results.view_data());
                self.notice = Some(notice.into());
            }
            (Action::FilterOnSelected, _) => self.filter_on_selected(),
            (Action::SwapLead, _) if self.view.view_kind == ViewKind::Trees => {
                self.view.lead = self.view.lead.other();
                self.view.focus = Focus::Tree(self.view.lead);
            }
            (Action::Descend, Focus::Terms) => self.visit_term(),
            (_, Focus::Terms) => {}
            (_, Focus::Tree(side)) => self.act_on_tree(action, side),
            (_, Focus::Items) => self.act_on_item(action),
        }
    }

    /// Moves the cursor of a tree or of the terms. [`Cursors::handle`] moves the others.
    fn move_cursor(&mut self, motion: Motion, page: usize) {
        match self.view.focus {
            Focus::Terms => {
                let view = &mut self.view;
                view.term_cursor = motion.apply(view.term_cursor, view.terms.len(), page);
            }
            Focus::Tree(side) => {
                let length = self.results.rows(side).len();
                self.move_tree_cursor(side, motion.apply(self.position(side), length, page));
                self.invalidate(Staleness::Cursor);
            }
            Focus::Items => {}
        }
    }

    fn move_tree_cursor(&mut self, side: Side, index: usize) {
        if let Some(row) = self.results.rows(side).get(index) {
            self.view.trees[side as usize].move_to(row);
        }
    }

    fn act_on_tree(&mut self, action: Action, side: Side) {
        let outcome = self.view.trees[side as usize].handle(action, self.results.rows(side));
        self.notice = outcome.notice.map(String::from);
        self.just_opened = outcome.has_opened;
        self.pending_cursor_move =
            outcome.pending_move.map(|target| PendingCursorMove::Tree(side, target));
        if outcome.must_relist {
            self.results.invalidate_tree(side);
        }
    }

    fn act_on_item(&mut self, action: Action) {
        let data = self.results.view_data();
        if let ViewData::Links(rows) = data
            && (action != Action::Descend || links::is_on_router(rows, &self.view.cursors))
        {
            let kept = links::open_or_close(action, &mut self.view, rows);
            self.pending_cursor_move = kept.map(PendingCursorMove::Item);
            self.just_opened = matches!(action, Action::Open | Action::Descend);
            return;
        }
        match (action, self.view.view_kind) {
            (Action::Stack | Action::Mirror, ViewKind::Timeline) => {
                let wanted =
                    if action == Action::Stack { Layout::Stacked } else { Layout::Mirrored };
                let layout = &mut self.view.detail.timeline_layout;
                *layout = if *layout == wanted { Layout::Plain } else { wanted };
            }
            (Action::NextGrouping | Action::PreviousGrouping, ViewKind::Timeline) => {
                let choices = top::choices(&self.dataset, &self.names);
                let detail = &mut self.view.detail;
                if std::mem::replace(&mut detail.timeline_layout, Layout::Stacked)
                    == Layout::Stacked
                {
                    detail.top_by = top::next_choice(
                        detail.top_by,
                        &choices,
                        action == Action::PreviousGrouping,
                    );
                }
            }
            (Action::Open | Action::Close, ViewKind::Top) => {
                let choices = top::choices(&self.dataset, &self.names);
                let by = &mut self.view.detail.top_by;
                *by = top::next_choice(*by, &choices, action == Action::Close);
                self.view.cursors.rows[ViewKind::Top as usize] = 0;
            }
            (Action::LargerStep, _) => self.view.detail.increase(data),
            (Action::SmallerStep, _) => self.view.detail.decrease(data),
            (Action::Descend, ViewKind::Matrix) => {
                self.notice = matrix::zoom_in(&mut self.view, data).err().map(String::from);
            }
            (Action::Ascend, ViewKind::Matrix) => {
                self.notice = matrix::zoom_out(&mut self.view).err().map(String::from);
            }
            (Action::Descend, _) => self.filter_on_selected(),
            _ => {}
        }
    }

    /// Returns the item under the cursor, or sets a notice of why there is none.
    fn require_selected(&mut self) -> Option<Term> {
        let term = self.selected_term();
        if term.is_none() {
            self.notice = Some(match self.view.view_kind {
                ViewKind::Trees => "move both cursors to a prefix first".into(),
                _ => "there is nothing here to select".into(),
            });
        }
        term
    }

    fn filter_on_selected(&mut self) {
        let Some(term) = self.require_selected() else { return };
        if term.is_everything() {
            return;
        }
        let added = if term.excluded { !term.traffic() } else { term.traffic() };
        self.view.filter = self.view.filter.and(added);
        if term.is_from(ViewKind::Timeline) {
            self.view.detail.bin_width = None;
            self.view.cursors.time_range = None;
        }
    }

    fn edit_term(&mut self, action: Action) {
        let Some(item) = self.require_selected() else { return };
        if action == Action::TwoWay && item.detail.is_some() {
            self.notice = Some("only a plain pair of prefixes can count both ways".into());
            return;
        }
        self.view.edit_term(item, |term, is_in_query| match action {
            Action::Exclude => Some(Term { excluded: !term.excluded, ..term }),
            Action::TwoWay => Some(Term { two_way: !term.two_way, ..term }),
            _ if is_in_query => None,
            _ => Some(term),
        });
    }

    /// Shows the view that the selected term came from, with the cursor on the term.
    fn visit_term(&mut self) {
        let term = self.view.terms[self.view.term_cursor].clone();
        let Some(view_kind) = term.view_kind else { return };
        self.view.show(view_kind);
        if view_kind == ViewKind::Trees {
            for (tree, prefix) in self.view.trees.iter_mut().zip([term.src, term.dst]) {
                tree.point_at(prefix);
            }
            self.invalidate_trees();
        } else {
            let detail = &mut self.view.detail;
            detail.top_by = term.ranking.unwrap_or(detail.top_by);
            if view_kind == ViewKind::Links {
                detail.open_routers = OpenRouters::all(true);
            }
            self.pending_cursor_move = Some(PendingCursorMove::Item(term));
        }
    }

    /// Sorts another way, and keeps the cursor on its item.
    fn next_order(&mut self) {
        self.pending_cursor_move = self.selected_term().map(PendingCursorMove::Item);
        self.view.order = match self.view.order {
            Order::Change if self.results.is_compared() => Order::Size,
            Order::Change if self.view.view_kind == ViewKind::HotPairs => Order::Size,
            Order::Change | Order::Size => Order::Key,
            Order::Key => Order::Change,
        };
    }

    fn toggle_rates(&mut self) {
        if self.dataset.totals.span.is_none() {
            self.notice =
                Some(format!("this data has no {}, so it has no rates", Field::Start.noun()));
        } else if self.results.is_compared() {
            self.notice = Some("a comparison is in rates wherever both sides have times".into());
        } else {
            self.view.rates = !self.view.rates;
            if self.view.rates {
                self.notice = ObservedTime::rate_warning(&self.dataset);
            }
        }
    }

    fn next_weight(&mut self) {
        let weights = self.weights();
        let index = weights.iter().position(|weight| *weight == self.view.weight).unwrap_or(0);
        let weight = weights[(index + 1) % weights.len()];
        let totals = &self.dataset.totals;
        let uncounted = weight.field().map_or(0, |field| totals.flows_without(field));
        self.view.weight = weight;
        if weights.len() == 1 {
            self.notice = Some(format!("only {} were summarised", weight.name()));
        } else if uncounted > 0 {
            let flows = counted(uncounted, "flow");
            self.notice = Some(format!("no count of {} in {flows}", weight.name()));
        }
    }
}
