//! What is on screen, in the forms that can be taken elsewhere.

use crate::estimate::Scope;
use crate::filter::Filter;
use crate::flow::Side;
use crate::output::{Line, Table};
use crate::views::{Item, Matrix, Term, ViewKind};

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

    /// The rows of the view on screen, as the command line would print them in CSV.
    pub fn table(&self) -> Option<Table> {
        if let Body::Flows(flows) = self.figures.body() {
            return Some(self.figures.scope()?.flow_table(flows).named(&self.names));
        }
        self.lines().map(|(lines, titles)| Table::new(&lines, &titles))
    }

    /// The same as answers, with the titles of their labels. Flows are not answers.
    pub(super) fn lines(&self) -> Option<(Vec<Line>, Vec<&'static str>)> {
        let (mut lines, titles) = self.unnamed_lines()?;
        let titles = self.names.add_columns(&titles, lines.iter_mut().map(|line| &mut line.labels));
        Some((lines, titles))
    }

    fn unnamed_lines(&self) -> Option<(Vec<Line>, Vec<&'static str>)> {
        let (scope, body) = (self.figures.scope()?, self.figures.body());
        let titles: &[&str] = match body {
            Body::Trees => return Some(self.tree_lines(scope)),
            Body::Unavailable(_) | Body::Flows(_) => return None,
            Body::Matrix(_) => &Matrix::TITLES,
            Body::HotPairs(_) => &Item::HOT_TITLES,
            Body::Services(_, by) => &[by.name()],
            Body::Timeline(_) => &["time"],
        };
        Some((body.items().iter().map(|item| item.line(scope)).collect(), titles.into()))
    }

    /// The prefixes of the tree that has the keys.
    fn tree_lines(&self, scope: &Scope) -> (Vec<Line>, Vec<&'static str>) {
        let (lead, view) = (self.view.lead, &self.view);
        let side: Side = if let Focus::Tree(side) = view.focus { side } else { lead };
        let leader = (side != lead).then(|| Filter::net(lead, [view.cursor(lead)]));
        let rows = self.figures.rows(side).iter().filter(|row| !row.is_rest());
        let lines = rows.map(|row| {
            let own = [scope.filter.clone(), Filter::net(side, [row.prefix])];
            let query = Filter::all_of(own.into_iter().chain(leader.clone())).to_string();
            Line { labels: vec![row.prefix.to_string()], ..Line::new(query, row.measurement) }
        });
        (lines.collect(), vec![side.keyword()])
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
        if term.view_kind == ViewKind::Timeline {
            (self.view.detail.width, self.view.cursors.moments) = (None, None);
        }
    }
}
