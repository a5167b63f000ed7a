//! What is on screen, in the forms that can be taken elsewhere.

use crate::estimate::Scope;
use crate::filter::Filter;
use crate::flow::Side;
use crate::output::{Answer, Answers, Flows, Table};
use crate::views::{HOT_PAIR_TITLES, Label, MATRIX_TITLES, Term, ViewKind};

use super::body::Body;
use super::explorer::Explorer;
use super::view::{FilterInput, Focus};

impl Explorer {
    /// The item under the cursor, unless that is on nothing that a query can name.
    pub fn selected_term(&self) -> Option<Term> {
        match self.view.focus {
            Focus::Terms => self.view.terms.get(self.view.term_cursor).cloned(),
            Focus::Tree(_) if self.view.trees.iter().any(|tree| tree.on_rest) => None,
            Focus::Tree(_) => Some(self.view.pair()),
            Focus::Items => self.figures.body().selected(self.view.view_kind, &self.view.cursors),
        }
    }

    /// The query that the bottom pane answers, with the filter and all else that narrows it.
    pub fn selected_query(&self) -> Filter {
        let scope = self.figures.scope().map(|scope| scope.filter.clone());
        Filter::all_of(scope.into_iter().chain([self.view.selected_query(self.figures.body())]))
    }

    /// The rows of the view on screen, as the command line would print them in CSV or JSON.
    pub fn table(&self) -> Option<Table> {
        let scope = self.figures.scope()?;
        let body = self.figures.body();
        let label_titles: &[&str] = match body {
            Body::Unavailable(_) => return None,
            Body::Trees => return Some(self.tree_table(scope)),
            Body::Flows(samples) => {
                let mut flows = Flows::new(&self.names);
                flows.extend(scope, samples);
                return Some(flows.table(self.is_incomplete()));
            }
            Body::Matrix(_) => &MATRIX_TITLES,
            Body::HotPairs(_) => &HOT_PAIR_TITLES,
            Body::Services(_, by) => &[by.name()],
            Body::Timeline(_) => &["time"],
        };
        let rows: Vec<_> = body.items().iter().map(|item| Answer::of_item(item, scope)).collect();
        Some(self.answer_table(&rows, label_titles))
    }

    fn answer_table(&self, rows: &[Answer], label_titles: &[&str]) -> Table {
        Answers { rows, label_titles, names: &self.names }.table(self.is_incomplete())
    }

    /// Whether some of the input behind the view on screen could not be read.
    fn is_incomplete(&self) -> bool {
        let is_compared = self.figures.whole.reference.is_some();
        self.dataset.report.has_losses()
            || (is_compared && self.against.iter().any(|(_, other)| other.report.has_losses()))
    }

    /// The prefixes of the focused tree.
    fn tree_table(&self, scope: &Scope) -> Table {
        let (lead, view) = (self.view.lead, &self.view);
        let side: Side = if let Focus::Tree(side) = view.focus { side } else { lead };
        let leader = (side != lead).then(|| Filter::net(lead, [view.cursor(lead)]));
        let rows = self.figures.rows(side).iter().filter(|row| !row.is_rest());
        let answers = rows.map(|row| {
            let own = [scope.filter.clone(), Filter::net(side, [row.prefix])];
            let query = Filter::all_of(own.into_iter().chain(leader.clone())).to_string();
            Answer {
                labels: vec![Label::Prefix(row.prefix)],
                ..Answer::new(query, row.measurement)
            }
        });
        self.answer_table(&answers.collect::<Vec<_>>(), &[side.keyword()])
    }

    /// The item under the cursor, or else a notice of why there is none.
    pub(super) fn require_selected(&mut self) -> Option<Term> {
        let term = self.selected_term();
        self.notice = term.is_none().then(|| match self.view.view_kind {
            ViewKind::Trees => "move both cursors to a prefix first".into(),
            _ => "there is nothing here to select".into(),
        });
        term
    }

    pub(super) fn filter_on_selected(&mut self) {
        let Some(term) = self.require_selected().filter(|term| !term.is_everything()) else {
            return;
        };
        let added = if term.excluded { !term.traffic() } else { term.traffic() };
        self.view.filter = FilterInput::and(&self.view.filter, added);
        if term.is_from(ViewKind::Timeline) {
            (self.view.detail.width, self.view.cursors.moments) = (None, None);
        }
    }
}
