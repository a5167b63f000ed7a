//! The numbers behind a view, kept until what they depend on changes.

use std::collections::BTreeMap;

use crate::flow::{Prefix, Side, Weight};
use crate::query::drill::{Listing, Outline, Row};
use crate::query::{Answer, Query, Selection, Term};

use super::view::View;

/// What a tree's rows depend on: the weight, the traffic, and what is open.
type TreeInputs = (Weight, Query, BTreeMap<Prefix, Listing>);

#[derive(Default)]
pub struct Figures {
    trees: [(Option<TreeInputs>, Vec<Row>); 2],
    /// All the traffic that passes the filter.
    pub whole: Answer,
    /// The traffic of each of [`View::asked`], and of their combination.
    pub terms: Vec<Answer>,
    pub result: Answer,
}

impl Figures {
    pub fn rows(&self, side: Side) -> &[Row] {
        &self.trees[side as usize].1
    }

    /// Makes the next update list this tree anew.
    pub fn forget(&mut self, side: Side) {
        self.trees[side as usize].0 = None;
    }

    pub fn update(&mut self, everything: &Selection, view: &View, page: usize) {
        let filtered = everything.narrow(&view.filter.query);
        for side in Side::BOTH {
            let leader = (side != view.lead).then(|| view.cursor(view.lead));
            let scope = Query::net(view.lead, [leader.unwrap_or(Prefix::ANY)]);
            let traffic = Query::all_of([view.filter.query.clone(), scope.clone()]);
            let inputs = (view.weight, traffic, view.trees[side as usize].listings(page));
            // The cursor is not among the inputs: rows must hold still while it moves.
            let (known, rows) = &mut self.trees[side as usize];
            if known.as_ref() != Some(&inputs) {
                let default = Listing { step: Default::default(), limit: page };
                let outline = Outline { side, open: &inputs.2, pinned: view.cursor(side), default };
                *rows = outline.rows(&filtered.narrow(&scope));
                *known = Some(inputs);
            }
        }
        let (asked, answer) = (view.asked(), |query| filtered.narrow(&query).answer());
        self.whole = filtered.answer();
        self.terms = asked.iter().map(|term| answer(term.traffic())).collect();
        self.result = answer(Term::combine(&asked));
    }
}
