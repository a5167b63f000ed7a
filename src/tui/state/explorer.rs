//! A summary being explored: what each action does to the view.

use std::sync::Arc;

use anyhow::Result;
use jiff::tz::TimeZone;
use ratatui::layout::Size;

use crate::estimate::{Confidence, ObservedTime, Selection};
use crate::flow::{Field, Side, Weight};
use crate::names::Names;
use crate::summary::Dataset;
use crate::text::units::counted;
use crate::tui::keys::Action;
use crate::views::tree::{RowKind, Step};
use crate::views::{Term, ViewKind};

use super::figures::Figures;
use super::lag::{Behind, Lag, Sequel};
use super::tree::parent;
use super::view::{FilterInput, Focus, View};
use super::{Scroll, page_length};

const UNDO_STEPS: usize = 200;

pub struct Explorer {
    pub dataset: Arc<Dataset>,
    /// Other data to compare against, and its name.
    pub against: Option<(String, Arc<Dataset>)>,
    pub confidence: Confidence,
    pub(super) zone: TimeZone,
    pub(super) names: Arc<Names>,
    pub view: View,
    pub figures: Figures,
    /// A remark on the last action.
    pub notice: Option<String>,
    pub tree_scrolls: [Scroll; 2],
    pub item_scrolls: [Scroll; ViewKind::ALL.len()],
    pub term_scroll: Scroll,
    /// Whether the last action opened a row, whose children should come into sight.
    pub just_opened: bool,
    pub lag: Lag,
    /// The view that the figures are for.
    pub(super) settled: View,
    pub(super) screen: Size,
    undone: Vec<View>,
    done: Vec<View>,
}

impl Explorer {
    pub fn new(
        dataset: Dataset,
        against: Option<(String, Dataset)>,
        confidence: Confidence,
        zone: TimeZone,
        names: Arc<Names>,
        screen: Size,
    ) -> Result<Self> {
        let view = View::new(dataset.weights()[0]);
        Selection::of(&dataset, view.weight, confidence)?;
        let mut explorer = Self {
            dataset: dataset.into(),
            against: against.map(|(name, dataset)| (name, dataset.into())),
            lag: Lag::default(),
            settled: view.clone(),
            confidence,
            zone,
            names,
            view,
            figures: Figures::default(),
            notice: None,
            tree_scrolls: Default::default(),
            item_scrolls: Default::default(),
            term_scroll: Scroll::default(),
            just_opened: false,
            screen,
            undone: Vec::new(),
            done: Vec::new(),
        };
        explorer.refresh();
        Ok(explorer)
    }

    /// Shows newer data in the same view.
    pub fn replace(&mut self, dataset: Dataset) {
        self.dataset = dataset.into();
        self.fall_behind(Behind::Data);
    }

    pub fn resize(&mut self, screen: Size) {
        self.screen = screen;
        self.refresh();
    }

    pub(super) fn page(&self) -> usize {
        page_length(self.screen)
    }

    pub fn weights(&self) -> Vec<Weight> {
        self.dataset.weights()
    }

    pub fn preview_filter(&mut self, filter: FilterInput) {
        self.view.filter = filter;
        self.refresh();
    }

    pub fn apply_filter(&mut self, original: FilterInput, filter: FilterInput) {
        let before = View { filter: original, ..self.view.clone() };
        let warnings = filter.query.check(&self.dataset);
        self.notice = warnings.unwrap_or_default().into_iter().next();
        self.preview_filter(filter);
        self.remember(before);
    }

    /// Changes the view in one step of undo, wherever that leaves the cursors.
    pub(super) fn jump(&mut self, change: impl FnOnce(&mut View)) {
        let before = self.view.clone();
        (self.notice, self.just_opened) = (None, false);
        change(&mut self.view);
        self.relist();
        self.remember(before);
    }

    pub fn act(&mut self, action: Action) {
        let before = self.view.clone();
        (self.notice, self.just_opened) = (None, false);
        if self.view.focus == Focus::Items && self.move_among_items(action) {
            return self.fall_behind(Behind::Cursor);
        }
        let item = self.selected_term().filter(|_| action == Action::NextOrder);
        match (action, self.view.focus) {
            (Action::Undo | Action::Redo, _) => return self.travel(action == Action::Undo),
            (Action::NextPane | Action::PreviousPane, _) => {
                self.view.cycle_focus(action == Action::PreviousPane);
                return self.refresh();
            }
            (Action::Show(view_kind), _) => {
                self.view.show(view_kind);
                return self.refresh();
            }
            (Action::Move(motion), Focus::Terms) => {
                let (page, view) = (self.page(), &mut self.view);
                return view.term_cursor = motion.from(view.term_cursor, view.terms.len(), page);
            }
            (Action::Move(motion), Focus::Tree(side)) => {
                let length = self.figures.rows(side).len();
                self.move_to(side, motion.from(self.position(side), length, self.page()));
                return self.fall_behind(Behind::Cursor);
            }
            (Action::Toggle | Action::Exclude | Action::TwoWay, _) => self.edit_term(action),
            (Action::ClearQuery, _) => self.view.clear_terms(),
            (Action::Cancel, _) => self.view.filter = FilterInput::NONE,
            (Action::NextWeight, _) => self.next_weight(),
            (Action::Rates, _) => self.switch_rates(),
            (Action::NextOrder, _) => self.next_order(),
            (Action::Compare, _) => self.choose_reference(),
            (Action::FilterOnSelected, _) => self.filter_on_selected(),
            (Action::SwapLead, _) if self.view.view_kind == ViewKind::Trees => {
                self.view.lead = self.view.lead.other();
                self.view.focus = Focus::Tree(self.view.lead);
            }
            (Action::Descend, Focus::Terms) => self.visit_term(),
            (_, Focus::Terms) => {}
            (_, Focus::Tree(side)) => self.drill(action, side),
            (_, Focus::Items) => self.act_on_item(action),
        }
        self.refresh();
        self.lag.sequel = self.lag.sequel.take().or(item.map(Sequel::Item));
        self.remember(before);
    }

    /// The row that the cursor of a tree is on.
    pub fn position(&self, side: Side) -> usize {
        self.view.trees[side as usize].position(self.figures.rows(side))
    }

    /// The open row whose children `+` and `-` would split, and its step.
    pub fn current_list(&self, side: Side) -> (usize, Step) {
        let (rows, at) = (self.figures.rows(side), self.position(side));
        let list = if rows[at].kind == RowKind::Open { at } else { parent(rows, at) };
        (list, self.view.trees[side as usize].step(rows[list].prefix))
    }

    fn refresh(&mut self) {
        self.fall_behind(Behind::View);
    }

    fn relist(&mut self) {
        Side::BOTH.into_iter().for_each(|side| self.figures.forget(side));
        self.refresh();
    }

    pub(super) fn move_to(&mut self, side: Side, at: usize) {
        if let Some(row) = self.figures.rows(side).get(at) {
            self.view.trees[side as usize].move_to(row);
        }
    }

    fn remember(&mut self, before: View) {
        if before != self.view {
            self.undone.clear();
            self.done.push(before);
            self.done.drain(..self.done.len().saturating_sub(UNDO_STEPS));
        }
    }

    fn travel(&mut self, back: bool) {
        let (from, to, verb) = match back {
            true => (&mut self.done, &mut self.undone, "undo"),
            false => (&mut self.undone, &mut self.done, "redo"),
        };
        match from.pop() {
            Some(view) => to.push(std::mem::replace(&mut self.view, view)),
            None => self.notice = Some(format!("nothing to {verb}")),
        }
        self.relist();
    }

    fn drill(&mut self, action: Action, side: Side) {
        let (rows, at) = (self.figures.rows(side), self.position(side));
        let (tree, above) = (&mut self.view.trees[side as usize], &rows[parent(rows, at)]);
        match (action, rows[at].kind) {
            (Action::Open | Action::Descend, RowKind::Rest(0)) => {
                self.notice = Some("no sample falls here; a larger --size would show more".into());
            }
            (Action::Open | Action::Descend, kind) => {
                tree.open(rows, at);
                self.just_opened = kind == RowKind::Closed;
                if kind == RowKind::Open
                    && rows.get(at + 1).is_some_and(|next| next.depth > rows[at].depth)
                {
                    self.move_to(side, at + 1);
                } else if kind == RowKind::Closed && action == Action::Descend {
                    self.lag.sequel = Some(Sequel::Inside(side, at));
                } else if matches!(kind, RowKind::Rest(_)) {
                    self.lag.sequel = Some(Sequel::Row(side, at));
                }
            }
            (Action::Close, RowKind::Open) if at > 0 => {
                tree.close(&rows[at]);
                self.figures.forget(side);
            }
            (Action::Close, _) => tree.move_to(above),
            (Action::Ascend, _) if above.depth == 0 => tree.move_to(above),
            (Action::Ascend, _) => {
                tree.close(above);
                self.figures.forget(side);
            }
            (Action::LargerStep, _) => self.split(side, Step::larger),
            (Action::SmallerStep, _) => self.split(side, Step::smaller),
            _ => {}
        }
    }

    fn split(&mut self, side: Side, change: fn(Step) -> Step) {
        let (cursor, (list, step)) = (self.view.cursor(side), self.current_list(side));
        let stays_on_list = self.figures.rows(side)[list].prefix == cursor;
        self.view.trees[side as usize].split(&self.figures.rows(side)[list], change(step));
        self.figures.forget(side);
        self.lag.sequel = (!stays_on_list).then_some(Sequel::Overlapping(side, list, cursor));
    }

    fn edit_term(&mut self, action: Action) {
        let Some(item) = self.require_selected() else { return };
        if action == Action::TwoWay && item.detail.is_some() {
            self.notice = Some("only a plain pair of prefixes can count both ways".into());
            return;
        }
        self.view.edit_term(item, |term, listed| match action {
            Action::Exclude => Some(Term { excluded: !term.excluded, ..term }),
            Action::TwoWay => Some(Term { two_way: !term.two_way, ..term }),
            _ => (!listed).then_some(term),
        });
    }

    /// Puts the tree cursors on the selected term, or shows the view that it came from.
    fn visit_term(&mut self) {
        let term = self.view.terms[self.view.term_cursor].clone();
        let Some(view_kind) = term.view_kind else { return };
        self.view.show(view_kind);
        if !term.is_from(ViewKind::Trees) {
            self.lag.sequel = Some(Sequel::Item(term));
            return;
        }
        for (tree, prefix) in self.view.trees.iter_mut().zip([term.src, term.dst]) {
            tree.point_at(prefix);
        }
        self.relist();
    }

    fn switch_rates(&mut self) {
        if self.dataset.totals.span.is_none() {
            self.notice =
                Some(format!("this data has no {}, so it has no rates", Field::Start.noun()));
        } else if self.figures.whole.reference.is_some() {
            self.notice = Some("a comparison is in rates wherever both sides have times".into());
        } else {
            self.view.rates = !self.view.rates;
            self.notice = ObservedTime::rate_warning(&self.dataset).filter(|_| self.view.rates);
        }
    }

    fn next_weight(&mut self) {
        let weights = self.weights();
        let at = weights.iter().position(|weight| *weight == self.view.weight).unwrap_or(0);
        let weight = weights[(at + 1) % weights.len()];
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
