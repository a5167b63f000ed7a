//! The numbers behind a view, kept until what they depend on changes.

use std::collections::BTreeMap;

use anyhow::Result;

use crate::flow::{Prefix, Side, Weight};
use crate::query::drill::{Listing, Outline, Row};
use crate::query::{Answer, Confidence, Query, Selection, Term};
use crate::summary::Dataset;

use super::view::View;

/// What a tree's rows depend on: the weight, the traffic, and what is open.
type TreeInputs = (Weight, Query, BTreeMap<Prefix, Listing>);

#[derive(Default)]
pub struct Figures {
    /// The traffic that passes the filter, with the weight and the filter that it is for.
    filtered: Option<((Weight, Query), Selection)>,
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

    pub fn forget_data(&mut self) {
        self.filtered = None;
    }

    pub fn update(
        &mut self,
        dataset: &Dataset,
        confidence: Confidence,
        view: &View,
        page: usize,
    ) -> Result<()> {
        let inputs = (view.weight, view.filter.query.clone());
        let (_, filtered) = match &mut self.filtered {
            Some(known) if known.0 == inputs => &*known,
            outdated => {
                let filtered = Selection::of(dataset, view.weight, confidence)?.narrow(&inputs.1);
                self.whole = filtered.answer();
                outdated.insert((inputs, filtered))
            }
        };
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
        self.terms = asked.iter().map(|term| answer(term.traffic())).collect();
        self.result = match (&asked[..], &self.terms[..]) {
            ([only], [its_answer]) if !only.excluded => *its_answer,
            _ => answer(Term::combine(&asked)),
        };
        Ok(())
    }
}
