//! The rows of each view, for the explorer and the commands alike.

mod find;
mod flows;
mod groups;
mod hot;
mod matrix;
mod timeline;

pub use flows::SampledFlow;
pub use groups::Groups;
pub use hot::{HOT_SHARES, USUAL_HOT_SHARE};
pub use matrix::{Band, Matrix};
pub use timeline::Timeline;

use super::{Line, Query, Reading, Scope, Share, Term};

/// A row, a cell or a bin.
#[derive(Clone, Debug)]
pub struct Item {
    /// Narrowing the scope by its traffic gives exactly `reading`.
    pub term: Term,
    /// Its cells under the leading titles of a table.
    pub labels: Vec<String>,
    pub reading: Reading,
    pub share: Option<Share>,
}

impl Item {
    fn new(term: Term, labels: Vec<String>, reading: Reading) -> Self {
        Self { term, labels, reading, share: None }
    }

    pub fn line(&self, scope: &Scope) -> Line {
        let query = Query::all_of([scope.query.clone(), self.term.traffic()]).to_string();
        Line { labels: self.labels.clone(), share: self.share, ..Line::new(query, self.reading) }
    }
}
