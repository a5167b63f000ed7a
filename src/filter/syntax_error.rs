//! The error for text that is not a filter.

use std::fmt;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::text::printable;

/// Where the text of a filter is wrong, and what was expected there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// The bytes at fault; empty at the end of the text.
    pub span: Range<usize>,
    pub message: String,
}

impl SyntaxError {
    /// The message, then the part of `text` around the fault with a mark under it.
    pub fn pointing_into(&self, text: &str) -> String {
        const CONTEXT_BYTES: usize = 60;
        let start = text.ceil_char_boundary(self.span.start.saturating_sub(CONTEXT_BYTES));
        let end = text.floor_char_boundary(self.span.start + CONTEXT_BYTES);
        let shown = |range: Range<usize>| printable(&text[range].replace(['\n', '\t'], " "));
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
