//! The user's choices, which are all that undo brings back.
//!
//! [`ViewState`] holds the view on screen, the [`Focus`], the typed [`FilterInput`], the terms that
//! were picked, and every view's cursor. It turns them into the filters that results are computed
//! for.

use crate::estimate::Order;
use crate::filter::{Filter, without_comment};
use crate::flow::{Period, Prefix, Side, Weight};
use crate::views::{Term, ViewKind};

use super::views::tree::Tree;
use super::views::{Cursors, Detail, ViewData};

/// The pane that has the keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    Tree(Side),
    /// Any view but the trees.
    Items,
    Terms,
}

/// A filter, both as it was typed and as it was parsed.
#[derive(Clone, PartialEq)]
pub struct FilterInput {
    /// The text as typed; empty for no filter.
    pub text: String,
    pub query: Filter,
}

impl FilterInput {
    pub const NONE: Self = Self { text: String::new(), query: Filter::ANY };

    /// Appends the conditions of `added` that are new, and keeps the text as it was typed.
    pub fn and(&self, added: Filter) -> Self {
        let operand = |text: &str, query: &Filter| match query {
            Filter::Or(_) => format!("({text})"),
            _ => text.to_owned(),
        };
        let is_new = |new: &&Filter| !self.query.conditions().contains(new);
        let added = Filter::all_of(added.conditions().iter().filter(is_new).cloned());
        if added == Filter::ANY {
            return self.clone();
        }
        // A comment would swallow what follows it.
        let text = match without_comment(&self.text) {
            "" => added.to_string(),
            typed => format!(
                "{} and {}",
                operand(typed, &self.query),
                operand(&added.to_string(), &added)
            ),
        };
        Self { text, query: Filter::all_of([self.query.clone(), added]) }
    }
}

#[derive(Clone, PartialEq)]
pub struct ViewState {
    pub view_kind: ViewKind,
    pub weight: Weight,
    pub rates: bool,
    pub order: Order,
    /// The period that the views compare against.
    pub reference: Option<Period>,
    pub detail: Detail,
    pub cursors: Cursors,
    pub filter: FilterInput,
    /// The tree whose cursor filters the other.
    pub lead: Side,
    pub focus: Focus,
    pub trees: [Tree; 2],
    pub terms: Vec<Term>,
    pub term_cursor: usize,
}

impl ViewState {
    pub fn new(weight: Weight) -> Self {
        Self {
            view_kind: ViewKind::Trees,
            weight,
            rates: false,
            order: Order::Change,
            reference: None,
            detail: Detail::default(),
            cursors: Cursors::default(),
            filter: FilterInput::NONE,
            lead: Side::Src,
            focus: Focus::Tree(Side::Src),
            trees: Default::default(),
            terms: Vec::new(),
            term_cursor: 0,
        }
    }

    pub fn cursor(&self, side: Side) -> Prefix {
        self.trees[side as usize].cursor
    }

    /// The tree that has the keys, or else the leading one.
    pub fn focused_side(&self) -> Side {
        if let Focus::Tree(side) = self.focus { side } else { self.lead }
    }

    /// The pair that the two trees' cursors make.
    pub fn pair(&self) -> Term {
        Term::new(ViewKind::Trees, self.cursor(Side::Src), self.cursor(Side::Dst))
    }

    pub fn has_tree_terms(&self) -> bool {
        self.terms.iter().any(|term| term.is_from(ViewKind::Trees))
    }

    /// The trees' pair, which stands in for their terms while they have none.
    pub fn implied_pair(&self) -> Option<Term> {
        let pair = self.pair();
        if pair.is_everything() || self.has_tree_terms() { None } else { Some(pair) }
    }

    /// The terms that narrow this view, and those that it only marks, so that more can be added.
    fn narrowing_and_marked(&self) -> (Vec<Term>, Vec<Term>) {
        self.terms.iter().cloned().chain(self.implied_pair()).partition(|term| {
            !term.is_from(self.view_kind)
                || term.is_from_other_ranking(self.detail.top_by)
                || term.excluded && self.view_kind != ViewKind::Trees
        })
    }

    /// The traffic that this view is about.
    pub fn scope(&self) -> Filter {
        Filter::all_of([self.filter.query.clone(), Term::combine(&self.narrowing_and_marked().0)])
    }

    /// What the bottom pane answers within the scope: the selected item, or else the query.
    pub fn selected_query(&self, data: &ViewData) -> Filter {
        match self.focus {
            Focus::Items => data
                .selected(self.view_kind, &self.cursors)
                .map_or(Filter::ANY, |item| item.traffic()),
            _ => Term::combine(&self.narrowing_and_marked().1),
        }
    }

    pub fn show(&mut self, view_kind: ViewKind) {
        self.view_kind = view_kind;
        self.focus =
            if view_kind == ViewKind::Trees { Focus::Tree(self.lead) } else { Focus::Items };
    }

    pub fn cycle_focus(&mut self, backwards: bool) {
        let mut panes = match self.view_kind {
            ViewKind::Trees => vec![Focus::Tree(self.lead), Focus::Tree(self.lead.other())],
            _ => vec![Focus::Items],
        };
        if !self.terms.is_empty() {
            panes.push(Focus::Terms);
        }
        let at = panes.iter().position(|pane| *pane == self.focus).unwrap_or(0);
        let step = if backwards { panes.len() - 1 } else { 1 };
        self.focus = panes[(at + step) % panes.len()];
    }

    /// Changes the term that `item` is, or removes it if `change` returns `None`.
    /// `change` is also told whether the term is in the query yet.
    pub fn edit_term(&mut self, item: Term, change: impl FnOnce(Term, bool) -> Option<Term>) {
        let listed = match self.focus {
            Focus::Terms => Some(self.term_cursor),
            _ => self.terms.iter().position(|term| term.was_made_from(&item)),
        };
        let at = listed.unwrap_or(self.terms.len());
        let term = if listed.is_some() { self.terms.remove(at) } else { item };
        if let Some(changed) = change(term, listed.is_some()) {
            self.terms.insert(at, changed);
        }
        self.set_term_cursor(at);
    }

    pub fn clear_terms(&mut self) {
        self.terms.clear();
        // Out of sight, the trees' cursors would go on narrowing the view.
        if self.view_kind != ViewKind::Trees {
            for tree in &mut self.trees {
                tree.point_at(Prefix::ANY);
            }
        }
        self.set_term_cursor(0);
    }

    /// Puts the cursor on a term, and moves the focus away if there is none.
    fn set_term_cursor(&mut self, cursor: usize) {
        self.term_cursor = cursor.min(self.terms.len().saturating_sub(1));
        if self.terms.is_empty() && self.focus == Focus::Terms {
            self.show(self.view_kind);
        }
    }
}
