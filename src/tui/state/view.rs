//! The user's choices: all that undo brings back.

use crate::estimate::Order;
use crate::filter::{Filter, without_comment};
use crate::flow::{Period, Prefix, Side, Weight};
use crate::views::{Term, ViewKind};

use super::body::{Body, Cursors, Detail};
use super::tree::Tree;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    Tree(Side),
    /// Any view but the trees.
    Items,
    Terms,
}

#[derive(Clone, PartialEq)]
pub struct FilterInput {
    /// As typed; empty for no filter.
    pub text: String,
    pub query: Filter,
}

impl FilterInput {
    pub const NONE: Self = Self { text: String::new(), query: Filter::ANY };

    /// This filter, still as it was typed, and a further condition.
    pub fn and(&self, added: Filter) -> Self {
        let operand = |text: &str, query: &Filter| match query {
            Filter::Or(_) => format!("({text})"),
            _ => text.to_owned(),
        };
        let is_new = |new: &&Filter| !self.query.conditions().contains(new);
        let added = Filter::all_of(added.conditions().iter().filter(is_new).cloned());
        // A comment would swallow what follows it.
        let text = match without_comment(&self.text) {
            _ if added == Filter::ANY => return self.clone(),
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
pub struct View {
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

impl View {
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

    /// The pair that the two cursors make.
    pub fn pair(&self) -> Term {
        Term::new(ViewKind::Trees, self.cursor(Side::Src), self.cursor(Side::Dst))
    }

    pub fn has_tree_terms(&self) -> bool {
        self.terms.iter().any(|term| term.is_from(ViewKind::Trees))
    }

    /// The trees' pair, which stands in for their terms while they have none.
    pub fn implied_pair(&self) -> Option<Term> {
        Some(self.pair()).filter(|pair| !pair.is_everything() && !self.has_tree_terms())
    }

    /// The terms that narrow this view, and those that it only marks, so that more can be added.
    fn narrowing_and_marked(&self) -> (Vec<Term>, Vec<Term>) {
        self.terms.iter().cloned().chain(self.implied_pair()).partition(|term| {
            !term.is_from(self.view_kind) || term.excluded && self.view_kind != ViewKind::Trees
        })
    }

    /// The traffic that this view is about.
    pub fn scope(&self) -> Filter {
        Filter::all_of([self.filter.query.clone(), Term::combine(&self.narrowing_and_marked().0)])
    }

    /// What the bottom pane answers within the scope: the selected item, or else the query.
    pub fn selected_query(&self, body: &Body) -> Filter {
        match self.focus {
            Focus::Items => body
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
        panes.extend((!self.terms.is_empty()).then_some(Focus::Terms));
        let at = panes.iter().position(|pane| *pane == self.focus).unwrap_or(0);
        self.focus = panes[(at + if backwards { panes.len() - 1 } else { 1 }) % panes.len()];
    }

    /// Changes the term that `item` is, or removes it if `change` returns `None`.
    /// `change` is also told whether the term is in the query yet.
    pub fn edit_term(&mut self, item: Term, change: impl FnOnce(Term, bool) -> Option<Term>) {
        let listed = match self.focus {
            Focus::Terms => Some(self.term_cursor),
            _ => self.terms.iter().position(|term| term.was_made_from(&item)),
        };
        let at = listed.unwrap_or(self.terms.len());
        let term = listed.map_or(item, |at| self.terms.remove(at));
        self.terms.splice(at..at, change(term, listed.is_some()));
        self.settle_terms(at);
    }

    pub fn clear_terms(&mut self) {
        self.terms.clear();
        // Out of sight, the trees' cursors would go on narrowing the view.
        for tree in self.trees.iter_mut().filter(|_| self.view_kind != ViewKind::Trees) {
            tree.point_at(Prefix::ANY);
        }
        self.settle_terms(0);
    }

    fn settle_terms(&mut self, cursor: usize) {
        self.term_cursor = cursor.min(self.terms.len().saturating_sub(1));
        if self.terms.is_empty() && self.focus == Focus::Terms {
            self.show(self.view_kind);
        }
    }
}
