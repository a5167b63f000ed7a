//! The filter language: nfdump's filters, plus arrows between prefixes.
//!
//! A [`Filter`] is a predicate on flows, held as the tree that `ast` defines.
//!
//! - [`parse`] reads one from text, through `lexer` and `parser`, or gives a [`SyntaxError`].
//!   `values`, `numbers`, `labels` and `flags` read the values in it, and `keywords` completes it.
//! - `idiom` and `direction` define the keywords that stand for several conditions.
//! - `evaluate` tests it on a flow, which matches or not, and on a set of flows such as a cell,
//!   which has an [`Overlap`] with it.
//! - [`check_fields`] makes sure that a dataset has the fields that it tests.
//! - `print` writes it back as text, and `translate` writes it for another [`Tool`].
//! - `time` finds what it says about start times, and `implication` whether it is narrower than
//!   another. `two_way` splits it by direction.
//!
//! A [`Service`] is a class of flows that has a filter of its own.

mod ast;
mod direction;
mod evaluate;
mod flags;
mod idiom;
mod implication;
mod keywords;
mod labels;
mod lexer;
mod mirror;
mod numbers;
mod parser;
mod print;
mod required_fields;
mod service;
mod syntax_error;
mod time;
mod translate;
mod two_way;
mod values;

pub use ast::Filter;
pub use evaluate::{
    CellMatch, ExactTotals, FieldRanges, FilterSet, Overlap, retain_cells, retain_flows,
};
pub use keywords::unfinished_keyword;
pub use lexer::{unfinished_name, without_comment};
pub use parser::{parse, parse_addresses};
pub use required_fields::check_fields;
pub use service::Service;
pub use syntax_error::SyntaxError;
pub use time::{by_start, edges_in_time, periods_of, required_periods, time_limits, without_time};
pub use translate::{Tool, Translation};
pub use values::parse_period;

#[cfg(test)]
mod tests;
