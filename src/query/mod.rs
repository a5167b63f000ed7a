//! Asking questions of a summary. Every number that a command or a screen shows is made here.

pub mod drill;
mod estimate;
mod exceptions;
mod expression;
mod grouping;
mod json;
mod language;
mod literals;
mod matching;
pub mod names;
mod places;
mod reading;
mod scope;
mod selected;
mod selection;
mod service;
mod share;
pub mod shown;
mod table;
mod tally;
mod terms;
mod times;
mod unit;
mod verdict;
pub mod views;

pub use estimate::{Answer, Confidence, Estimate, Share};
pub use expression::{Query, check_fields};
pub use grouping::{Bins, Dimension, Grouping, Width};
pub use language::{
    SyntaxError, Tool, Translation, parse, parse_period, unfinished_name, without_comment,
};
pub use matching::Sums;
pub use names::Names;
pub use reading::{Change, Order, Reading};
pub use scope::{Against, Scope};
pub use selection::Selection;
pub use service::Service;
pub use table::{Line, Table, to_csv};
pub use terms::{Facet, Term};
pub use times::Times;
pub use unit::Unit;

#[cfg(test)]
mod tests;
