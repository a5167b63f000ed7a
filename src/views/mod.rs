//! The rows of each view, for the explorer and the commands alike.

mod find;
mod flows;
mod groups;
mod hot;
mod matrix;
mod term;
mod timeline;
pub mod tree;

pub use term::{Term, ViewKind};

pub use flows::SampledFlow;
pub use groups::Groups;
pub use hot::{HOT_SHARES, USUAL_HOT_SHARE};
pub use matrix::{Band, Matrix};
pub use timeline::Timeline;

use crate::estimate::{Measurement, Scope, Share};
use crate::filter::Filter;
use crate::output::Line;

/// A row, a cell or a bin.
#[derive(Clone, Debug)]
pub struct Item {
    /// Narrowing the scope by its traffic gives exactly `measurement`.
    pub term: Term,
    /// Its cells under the leading titles of a table.
    pub labels: Vec<String>,
    pub measurement: Measurement,
    pub share: Option<Share>,
}

impl Item {
    fn new(term: Term, labels: Vec<String>, measurement: Measurement) -> Self {
        Self { term, labels, measurement, share: None }
    }

    pub fn line(&self, scope: &Scope) -> Line {
        let query = Filter::all_of([scope.filter.clone(), self.term.traffic()]).to_string();
        Line {
            labels: self.labels.clone(),
            share: self.share,
            ..Line::new(query, self.measurement)
        }
    }
}

#[cfg(test)]
mod tests;
