//! The user's choices: all that undo brings back.

use crate::flow::{Prefix, Side, Weight};
use crate::query::{Query, Term};

use super::tree::Tree;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    Tree(Side),
    Terms,
}

#[derive(Clone, PartialEq)]
pub struct Filter {
    /// As typed; empty for no filter.
    pub text: String,
    pub query: Query,
}

impl Filter {
    pub const NONE: Self = Self { text: String::new(), query: Query::ANY };
}

#[derive(Clone, PartialEq)]
pub struct View {
    pub weight: Weight,
    pub filter: Filter,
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
            weight,
            filter: Filter::NONE,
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
        Term::new(self.cursor(Side::Src), self.cursor(Side::Dst))
    }

    /// The terms of the query, or the current pair while there are none.
    pub fn asked(&self) -> Vec<Term> {
        if self.terms.is_empty() { vec![self.pair()] } else { self.terms.clone() }
    }

    pub fn cycle_focus(&mut self, backwards: bool) {
        let mut panes = vec![Focus::Tree(self.lead), Focus::Tree(self.lead.other())];
        panes.extend((!self.terms.is_empty()).then_some(Focus::Terms));
        let at = panes.iter().position(|pane| *pane == self.focus).unwrap_or(0);
        self.focus = panes[(at + if backwards { panes.len() - 1 } else { 1 }) % panes.len()];
    }

    /// Changes the term under the cursors, or removes it if `change` returns `None`.
    /// `change` is also told whether the term is in the query yet.
    pub fn edit_term(&mut self, change: impl FnOnce(Term, bool) -> Option<Term>) {
        let pair = self.pair();
        let listed = match self.focus {
            Focus::Terms => Some(self.term_cursor),
            Focus::Tree(_) => self.terms.iter().position(|term| term.is_pair(pair.src, pair.dst)),
        };
        let at = listed.unwrap_or(self.terms.len());
        let term = listed.map_or(pair, |at| self.terms.remove(at));
        self.terms.splice(at..at, change(term, listed.is_some()));
        self.settle_terms(at);
    }

    pub fn clear_terms(&mut self) {
        self.terms.clear();
        self.settle_terms(0);
    }

    fn settle_terms(&mut self, cursor: usize) {
        self.term_cursor = cursor.min(self.terms.len().saturating_sub(1));
        if self.terms.is_empty() && self.focus == Focus::Terms {
            self.focus = Focus::Tree(self.lead);
        }
    }
}
