//! The query language: nfdump's filters, and arrows.

mod ast;
mod eval;
mod excluded_pairs;
mod lexer;
mod overlap;
mod parser;
mod print;
mod service;
mod time;
mod translate;
mod values;

pub use ast::{Filter, check_fields};
pub use eval::{ExactTotals, FieldRanges};
pub use lexer::{unfinished_name, without_comment};
pub use overlap::Overlap;
pub use parser::parse;
pub use service::Service;
pub use translate::{Tool, Translation};

use std::fmt;
use std::ops::Range;

use jiff::tz::TimeZone;
use unicode_width::UnicodeWidthStr;

use crate::flow::Period;
use crate::text::printable;

/// Reads what follows `time` in a query.
pub fn parse_period(text: &str, zone: &TimeZone) -> Result<Period, String> {
    values::period(text, zone)
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// The bytes at fault; empty at the end of the query.
    pub span: Range<usize>,
    pub message: String,
}

impl SyntaxError {
    fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { span, message: message.into() }
    }

    /// The message, then the part of `query` around the fault with a mark under it.
    pub fn pointing_into(&self, query: &str) -> String {
        const CONTEXT: usize = 60;
        let start = query.ceil_char_boundary(self.span.start.saturating_sub(CONTEXT));
        let end = query.floor_char_boundary(self.span.start + CONTEXT);
        let shown = |range: Range<usize>| printable(&query[range].replace(['\n', '\t'], " "));
        let indent = " ".repeat(shown(start..self.span.start).width());
        let mark = "^".repeat(shown(self.span.start..self.span.end.min(end)).width().max(1));
        format!("{self}\n  {}\n  {indent}{mark}", shown(start..end))
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for SyntaxError {}

#[cfg(test)]
mod tests;
