//! Delimited tables.
//!
//! [`search`] tries each of the first lines as a [`candidate::Candidate`] for the header, and the
//! one that it accepts gives the [`Plan`]; [`refusal`] explains a failure. Parsing has two paths.
//! [`PlainRows`] is the SIMD fast path, for rows of bare numbers and addresses. Any other row is
//! split by [`cells`] and counted as a [`Record`]. If that fails, [`non_rows`] tells a bad row from
//! a comment, a total or a new header.

mod candidate;
mod cells;
mod delimiters;
mod non_rows;
mod plain;
mod refusal;
mod search;

pub use refusal::check_not_binary;
pub use search::{headerless, recognise, recognise_next};

use std::ops::RangeInclusive;

use memchr::{memchr, memchr_iter};

use crate::input::{Options, WarningKind};

use super::counting::{BadRecord, CountingRules};
use super::layout::Binding;
use super::limits;
use super::parsed::{Ending, Parsed, Stop};
use super::record::Record;
use super::value::content;

use cells::Quote;
use non_rows::LineKind;
use plain::PlainRows;

/// How to parse the rows under one header.
pub struct Plan {
    pub counting: CountingRules,
    separator: u8,
    /// The column of each role, the preferred first. Empty for a table that holds no flows.
    bindings: Vec<Binding>,
    /// The number of columns. Any further cells of a row must be blank.
    width: usize,
    /// How many cells a row may have, counting blank ones at its end.
    cell_counts: RangeInclusive<usize>,
    /// The header as it was written, to recognise a repeat of it.
    header: Vec<u8>,
    /// The user's options, which are needed to tell another header from a bad row.
    options: Options,
}

impl Plan {
    pub fn parse(&self, text: &[u8], ending: Ending, out: &mut Parsed) {
        self.counting.begin(self.separator, out);
        self.parse_with(PlainRows::new(self, text, out), text, ending, out);
    }

    fn parse_with(
        &self,
        mut plain: Option<PlainRows>,
        text: &[u8],
        ending: Ending,
        out: &mut Parsed,
    ) {
        let mut cells = Vec::new();
        loop {
            if let Some(plain) = &mut plain {
                plain.count(out);
            }
            let rest @ [_, ..] = &text[out.bytes..] else { return };
            let Some(mut row) = first_line(rest, ending) else { return };
            let mut lines = 1;
            if cells::split(row, self.separator, &mut cells).is_some() {
                let Some(whole) = self.multiline_row(rest, ending, &mut cells) else { return };
                row = whole;
                lines = 1 + memchr_iter(b'\n', whole).count() as u64;
            }
            if row.len() > limits::RECORD_BYTES {
                out.stop = Some(Stop::PastLimit(limits::too_long()));
                return;
            }
            let is_unended = row.len() == rest.len();
            match self.count(&cells, out) {
                Ok(()) if is_unended => self.warn_of_open_end(&cells, out),
                Ok(()) => {}
                Err(fault) => match self.classify_line(row) {
                    LineKind::Ignorable => {}
                    LineKind::NewHeader => {
                        out.stop = Some(Stop::NewHeader);
                        return;
                    }
                    LineKind::BadRow => note_skipped(row, fault, out),
                },
            }
            out.bytes += row.len() + usize::from(!is_unended);
            out.lines += lines;
        }
    }

    /// Counts a row that was embedded in a JSON object, and so is known to be whole.
    pub fn parse_row(&self, row: &[u8], out: &mut Parsed) {
        if let Err(fault) = self.count(&cells::trimmed(row, self.separator), out) {
            note_skipped(row, fault, out);
        }
    }

    #[inline]
    fn count<'t>(&self, cells: &[&'t [u8]], out: &mut Parsed) -> Result<(), BadRecord<'t>> {
        let fits = self.cell_counts.contains(&cells.len())
            && cells[self.width..].iter().all(|cell| content(cell).is_empty());
        if !fits || self.bindings.is_empty() {
            return Err(BadRecord { reason: "wrong number of columns", cell: b"" });
        }
        let mut record = Record::default();
        for &Binding { role, index } in &self.bindings {
            record.offer(role, cells[index]);
        }
        self.counting.count(&record, out)
    }

    /// Splits the row at the start of `text`, whose first line leaves a quote open.
    /// `None` if that takes more text.
    #[cold]
    fn multiline_row<'t>(
        &self,
        text: &'t [u8],
        ending: Ending,
        cells: &mut Vec<&'t [u8]>,
    ) -> Option<&'t [u8]> {
        let mut row = first_line(text, ending)?;
        let mut further_lines = 0..limits::LINES_IN_CELL;
        while let Some(quote) = cells::split(row, self.separator, cells) {
            let mut end = row.len();
            loop {
                if end == text.len() || end > limits::RECORD_BYTES || further_lines.next().is_none()
                {
                    return Some(row);
                }
                end += 1 + first_line(&text[end + 1..], ending)?.len();
                let inside = &text[quote + 1..end];
                match cells::closing_quote(inside, self.separator) {
                    Quote::ClosesAt(close) if !self.holds_a_row(&inside[..close]) => break,
                    Quote::Unclosed if !self.holds_a_row(inside) => {}
                    _ => return Some(row),
                }
            }
            row = &text[..end];
        }
        Some(row)
    }

    /// Whether quoted text has swallowed a row: every row has two addresses, and a remark seldom
    /// has them as cells of their own.
    fn holds_a_row(&self, quoted: &[u8]) -> bool {
        let parts = quoted.split(|byte| [self.separator, b'\n'].contains(byte));
        parts.filter(|part| cells::is_address(part)).nth(1).is_some()
    }

    /// Warns if the file ends in an address or a counter. Editors leave out the last line end, but
    /// so does a copy that was cut short.
    #[cold]
    fn warn_of_open_end(&self, cells: &[&[u8]], out: &mut Parsed) {
        let is_last = |binding: &Binding| binding.index + 1 == cells.len();
        if self
            .bindings
            .iter()
            .any(|binding| binding.role.is_address_or_counter() && is_last(binding))
        {
            let caveat = "the last line has no line end, so its last value may be cut short";
            out.note(WarningKind::Caveat, caveat, b"");
        }
    }
}

fn note_skipped(row: &[u8], fault: BadRecord, out: &mut Parsed) {
    let text = if fault.cell.is_empty() { row } else { fault.cell };
    out.note(WarningKind::SkippedRow, fault.reason, text);
}

/// The first line of `text`, without its line end; `None` if it is not yet whole.
#[inline]
fn first_line(text: &[u8], ending: Ending) -> Option<&[u8]> {
    match memchr(b'\n', text) {
        Some(end) => Some(&text[..end]),
        None => (ending == Ending::EndOfFile).then_some(text),
    }
}
