//! Delimited tables.

mod candidate;
mod cells;
mod furniture;
mod marks;
mod plain;
mod refusal;
mod search;

pub use refusal::check_not_binary;
pub use search::{headerless, recognise, recognise_next};

use std::ops::RangeInclusive;

use memchr::{memchr, memchr_iter};

use crate::input::role::Role;
use crate::input::{Options, WarningKind};

use super::counting::{Counting, Fault};
use super::limits;
use super::parsed::{Ending, Parsed, Stop};
use super::record::{Record, is_filler};
use super::value::content;

use cells::Quote;
use furniture::Line;
use plain::PlainRows;

pub struct Plan {
    pub counting: Counting,
    separator: u8,
    /// The column of each role; the preferred come first. Empty for a table of something else.
    places: Vec<(Role, usize)>,
    /// The number of columns. Any further cells of a row must be blank.
    width: usize,
    /// How many cells a row may have, with those.
    cell_counts: RangeInclusive<usize>,
    /// As it was written, to know it again.
    header: Vec<u8>,
    /// To tell another header from a bad row.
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
            plain.iter_mut().for_each(|plain| plain.count(out));
            let rest @ [_, ..] = &text[out.bytes..] else { return };
            let Some(mut row) = first_line(rest, ending) else { return };
            let mut lines = 1;
            if cells::split(row, self.separator, &mut cells).is_some() {
                let Some(whole) = self.multiline_row(rest, ending, &mut cells) else { return };
                (row, lines) = (whole, 1 + memchr_iter(b'\n', whole).count() as u64);
            }
            if row.len() > limits::RECORD_BYTES {
                out.stop = Some(Stop::PastLimit(limits::too_long()));
                return;
            }
            let is_unended = row.len() == rest.len();
            match self.count(&cells, out) {
                Ok(()) if is_unended => self.warn_of_open_end(&cells, out),
                Ok(()) => {}
                Err(fault) => match self.explain(row) {
                    Line::Furniture => {}
                    Line::NewHeader => return out.stop = Some(Stop::NewHeader),
                    Line::BadRow => note_skipped(row, fault, out),
                },
            }
            out.bytes += row.len() + usize::from(!is_unended);
            out.lines += lines;
        }
    }

    /// Counts a row that came inside something else, and is known to be whole.
    pub fn parse_row(&self, row: &[u8], out: &mut Parsed) {
        if let Err(fault) = self.count(&cells::trimmed(row, self.separator), out) {
            note_skipped(row, fault, out);
        }
    }

    #[inline]
    fn count<'t>(&self, cells: &[&'t [u8]], out: &mut Parsed) -> Result<(), Fault<'t>> {
        let fits = self.cell_counts.contains(&cells.len())
            && cells[self.width..].iter().all(|cell| content(cell).is_empty());
        if !fits || self.places.is_empty() {
            return Err(Fault { reason: "wrong number of columns", cell: b"" });
        }
        let mut record = Record::default();
        for &(role, place) in &self.places {
            if !record.has(role) || is_filler(role, record[role], content(cells[place])) {
                record[role] = content(cells[place]);
            }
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

    /// Every row has two addresses, and a remark seldom has them as cells of their own.
    fn holds_a_row(&self, quoted: &[u8]) -> bool {
        let parts = quoted.split(|byte| [self.separator, b'\n'].contains(byte));
        parts.filter(|part| cells::is_address(part)).nth(1).is_some()
    }

    /// Editors leave out the last line end, but so does a copy that was cut short.
    #[cold]
    fn warn_of_open_end(&self, cells: &[&[u8]], out: &mut Parsed) {
        if self.places.iter().any(|&(role, place)| role.is_vital() && place + 1 == cells.len()) {
            let caveat = "the last line has no line end, so its last value may be cut short";
            out.note(WarningKind::Caveat, caveat, b"");
        }
    }
}

fn note_skipped(row: &[u8], fault: Fault, out: &mut Parsed) {
    out.note(
        WarningKind::SkippedRow,
        fault.reason,
        if fault.cell.is_empty() { row } else { fault.cell },
    );
}

/// Without its line end; `None` if it is not yet whole.
#[inline]
fn first_line(text: &[u8], ending: Ending) -> Option<&[u8]> {
    match memchr(b'\n', text) {
        Some(end) => Some(&text[..end]),
        None => (ending == Ending::EndOfFile).then_some(text),
    }
}
