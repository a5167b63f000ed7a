//! The rows of each view, for the explorer and the commands alike.
//!
//! A view is a function of a [`Scope`]. [`groups()`], [`hot_pairs`], [`matrix()`] and
//! [`timeline()`] give [`Item`]s, each a measurement with its labels. [`flows()`] gives the
//! sampled flows themselves, and [`tree`] gives nested prefixes. [`ranking()`] and [`links()`] give
//! rows of several items.
//!
//! Each item has a [`Term`], which names its traffic. Terms that are picked in the views combine
//! into a filter. How any of this is worded or drawn is left to `output` and `tui`.

mod find;
mod flows;
mod groups;
mod hot;
mod links;
mod matrix;
mod ranking;
mod rates;
mod term;
mod timeline;
pub mod tree;

pub use find::heaviest_prefix;
pub use flows::{SampledFlow, check_has_flows, flows};
pub use groups::{GroupLabels, Groups, groups};
pub use hot::{DEFAULT_HOT_SHARE, HOT_PAIR_TITLES, hot_pairs};
pub use links::{LINK_TITLES, LinkRow, Links, OpenRouters, links};
pub use matrix::{Band, MATRIX_TITLES, Matrix, matrix};
pub use ranking::{Ranking, ranking};
pub use rates::five_minute_rates;
pub use term::{Term, ViewKind};
pub use timeline::{Layer, Layers, Timeline, by_start, period, timeline};

use std::fmt;

use crate::estimate::{Measurement, Scope, Share, Utilisation};
use crate::filter::Filter;
use crate::flow::Prefix;

/// A row of a list, a cell of a matrix, or a bin of a timeline.
#[derive(Clone, Debug)]
pub struct Item {
    /// Narrowing the scope by this term's traffic gives exactly `measurement`.
    pub term: Term,
    /// What the item is, with one label for each of its view's titles.
    pub labels: Vec<Label>,
    pub measurement: Measurement,
    pub share: Option<Share>,
    /// How full the item makes its interface, if that has a speed.
    pub utilisation: Option<Utilisation>,
}

/// One part of what identifies an item, such as its source prefix or its service.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Label {
    Prefix(Prefix),
    Text(String),
}

impl Item {
    fn new(term: Term, labels: Vec<Label>, measurement: Measurement) -> Self {
        Self { term, labels, measurement, share: None, utilisation: None }
    }

    /// The filter that selects this item of a view of `scope` from the whole dataset.
    pub fn filter(&self, scope: &Scope) -> Filter {
        Filter::all_of([scope.filter.clone(), self.term.traffic()])
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Prefix(prefix) => prefix.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests;
