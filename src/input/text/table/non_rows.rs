//! The lines of a table that are not rows: blanks, rules, comments, headers and totals.

use crate::input::role::Role;
use crate::input::text::field_names::folded;
use crate::input::text::value::{content, is_one_of, trim};

use super::Plan;
use super::candidate::Candidate;
use super::cells::{self, SEPARATORS};

const TOTALS: [&str; 7] = ["total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt"];

/// What a line is that could not be counted.
pub enum LineKind {
    /// A blank, rule, comment, repeated header or total, which draws no warning.
    Ignorable,
    NewHeader,
    BadRow,
}

impl Plan {
    /// Says what a line is that could not be counted.
    #[cold]
    pub(super) fn classify_line(&self, line: &[u8]) -> LineKind {
        if (trim(line) == trim(&self.header) && !self.bindings.is_empty()) || is_decoration(line) {
            return LineKind::Ignorable;
        }
        if [b"#path".as_slice(), b"#fields"].iter().any(|start| line.starts_with(start)) {
            return LineKind::NewHeader;
        }
        if self.bindings.is_empty() {
            return LineKind::Ignorable;
        }
        let cells = cells::trimmed(line, self.separator);
        if cells.iter().any(|cell| cells::is_address(cell)) {
            return LineKind::BadRow;
        }
        if self.is_header(line) {
            return LineKind::NewHeader;
        }
        // A spreadsheet pads a short line to the width of the table.
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let is_ignorable = (line.starts_with(b"#") && cells.len() != self.width)
            || cells.iter().any(|cell| is_one_of(&folded(cell), &TOTALS))
            || (self.counting.format.is_footer)(&cells[..filled])
            || self.is_row_of_dashes(&cells);
        if is_ignorable { LineKind::Ignorable } else { LineKind::BadRow }
    }

    fn is_header(&self, line: &[u8]) -> bool {
        // Matching names is slow, and no title starts with a digit, but some cell of most rows does.
        let mut words = line.split(|byte| SEPARATORS.contains(byte) || *byte == b'"');
        let has_number = words.any(|word| matches!(word, [b'0'..=b'9', _, _, ..]));
        !has_number
            && !self.options.columns.has_positions()
            && Candidate::from_header(line, &self.options).is_some_and(|found| {
                // One that lacks a column must not leave its rows to be read in the old order.
                let is_alike = found.separator == self.separator && found.names.len() > 2;
                found.layout.is_complete() || (is_alike && found.layout.missing().len() < 2)
            })
    }

    /// Whether the addresses and bytes are all dashes. That is how AWS logs an interval without
    /// traffic, where the log has no column for the status.
    fn is_row_of_dashes(&self, cells: &[&[u8]]) -> bool {
        let mut needed = self.bindings.iter().filter(|binding| {
            matches!(binding.role, Role::Src | Role::Dst | Role::Bytes | Role::TotalBytes)
        });
        let is_dash = |cell: &[u8]| !cell.is_empty() && content(cell).is_empty();
        cells.len() == self.width && needed.all(|binding| is_dash(cells[binding.index]))
    }
}

/// A blank line, bare separators, a rule, a code fence, or one of pmacct's markers.
pub fn is_decoration(line: &[u8]) -> bool {
    let line = trim(line);
    // The last is the end-of-file mark of DOS.
    line.iter().all(|byte| b",;|\t \"-=+:\x1a".contains(byte))
        || ["```", "--START (", "--END ("].iter().any(|start| line.starts_with(start.as_bytes()))
}
