//! Streams of JSON objects.
//!
//! [`search`] finds the first object that shows the format, and makes the [`Plan`]. Parsing cuts
//! the text into [`Token`]s, and [`Keys`] picks a [`Record`] out of each object, after [`repair`]
//! if need be. [`Shapes`] is the fast path, for objects laid out exactly like an earlier one.

mod frame;
mod keys;
mod repair;
mod search;
mod shape;

pub use frame::is_remark;
pub use search::recognise;

use crate::input::WarningKind;
use crate::input::report::CUT_SHORT;
use crate::input::role::Role;

use super::counting::CountingRules;
use super::parsed::{Ending, Parsed, Stop};
use super::record::Record;
use super::{limits, table};

use frame::{RecordArrays, Token};
use keys::Keys;
use shape::Shapes;

/// How to parse the objects of one file.
pub struct Plan {
    pub counting: CountingRules,
    keys: Keys,
    /// The key under which an outer object has the array of records.
    wrapper_key: Option<Vec<u8>>,
    /// The table of which each object only embeds a row, as its `Status`. CloudWatch does that.
    embedded_table: Option<Box<table::Plan>>,
}

impl Plan {
    pub fn parse(&self, text: &[u8], ending: Ending, out: &mut Parsed) {
        self.counting.begin(b',', out);
        out.notation.clues.decimal_mark.add(b'.');
        let record_arrays =
            self.wrapper_key.as_deref().map_or(RecordArrays::None, RecordArrays::Named);
        let mut path = Vec::new();
        let mut shapes = Shapes::default();
        loop {
            let rest = &text[out.bytes..];
            let take = |record: &Record, length, lines| {
                if length > limits::RECORD_BYTES {
                    return false;
                }
                self.count_record(record, &rest[..length], out);
                let ends_line = rest.get(length) == Some(&b'\n');
                out.bytes += length + usize::from(ends_line);
                out.lines += lines + u64::from(ends_line);
                true
            };
            if shapes.read(rest, take) == Some(true) {
                continue;
            }
            let Some((token, length)) = frame::next(rest, ending, record_arrays) else { return };
            let found = &rest[..length];
            if length > limits::RECORD_BYTES {
                out.stop = Some(Stop::PastLimit(limits::too_long()));
                return;
            }
            match token {
                Token::TooDeep => {
                    out.stop = Some(Stop::PastLimit(limits::too_deep()));
                    return;
                }
                Token::Object => {
                    self.count(found, &mut path, out);
                    shapes.learn(found, &self.keys);
                }
                Token::Filler => {}
                Token::ArrayStart => out.open_arrays += 1,
                Token::ArrayEnd => out.open_arrays -= 1,
                Token::Broken => {
                    out.note(WarningKind::SkippedRow, "not valid JSON", found.trim_ascii())
                }
                Token::Unfinished => out.note(WarningKind::Damage, CUT_SHORT, found.trim_ascii()),
            }
            out.bytes += length;
            out.lines += memchr::memchr_iter(b'\n', found).count() as u64;
        }
    }

    fn count(&self, object: &[u8], path: &mut Vec<u8>, out: &mut Parsed) {
        let repaired;
        let mut record = self.keys.record(object, path);
        if record.is_none() {
            repaired = repair::repaired(object);
            record = self.keys.record(&repaired, path);
        }
        match record {
            Some(record) => self.count_record(&record, object, out),
            None => out.note(WarningKind::SkippedRow, "not valid JSON", object),
        }
    }

    #[inline]
    fn count_record(&self, record: &Record, object: &[u8], out: &mut Parsed) {
        match &self.embedded_table {
            Some(table) => table.parse_row(search::without_line_end(record[Role::Status]), out),
            None => {
                if let Err(fault) = self.counting.count(record, out) {
                    let text = if fault.cell.is_empty() { object } else { fault.cell };
                    out.note(WarningKind::SkippedRow, fault.reason, text);
                }
            }
        }
    }
}
