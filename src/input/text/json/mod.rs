//! Streams of JSON objects.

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

use super::counting::Counting;
use super::parsed::{Ending, Parsed, Stop};
use super::record::Record;
use super::{limits, table};

use frame::{Lists, Piece};
use keys::Keys;
use shape::Shapes;

pub struct Plan {
    pub counting: Counting,
    keys: Keys,
    /// The key under which an outer object has the array of records.
    wrapper_key: Option<Vec<u8>>,
    /// Each object only carries a row of this table, as its `Status`. CloudWatch does that.
    carried: Option<Box<table::Plan>>,
}

impl Plan {
    pub fn parse(&self, text: &[u8], ending: Ending, out: &mut Parsed) {
        self.counting.begin(b',', out);
        out.spelling.clues.decimal_mark.add(b'.');
        let lists = self.wrapper_key.as_deref().map_or(Lists::None, Lists::Named);
        let (mut path, mut shapes) = (Vec::new(), Shapes::default());
        loop {
            let rest = &text[out.bytes..];
            let take = |record: &Record, length, lines| {
                (length <= limits::RECORD_BYTES).then(|| {
                    self.count_record(record, &rest[..length], out);
                    let ends_line = rest.get(length) == Some(&b'\n');
                    out.bytes += length + usize::from(ends_line);
                    out.lines += lines + u64::from(ends_line);
                })
            };
            if shapes.read(rest, take).flatten().is_some() {
                continue;
            }
            let Some((piece, length)) = frame::next(rest, ending, lists) else { return };
            let found = &rest[..length];
            match piece {
                _ if length > limits::RECORD_BYTES => {
                    return out.stop = Some(Stop::PastLimit(limits::too_long()));
                }
                Piece::TooDeep => return out.stop = Some(Stop::PastLimit(limits::too_deep())),
                Piece::Object => {
                    self.count(found, &mut path, out);
                    shapes.learn(found, &self.keys);
                }
                Piece::Filler => {}
                Piece::ArrayStart => out.open_arrays += 1,
                Piece::ArrayEnd => out.open_arrays -= 1,
                Piece::Broken => {
                    out.note(WarningKind::SkippedRow, "not valid JSON", found.trim_ascii())
                }
                Piece::Unfinished => out.note(WarningKind::Damage, CUT_SHORT, found.trim_ascii()),
            }
            out.bytes += length;
            out.lines += memchr::memchr_iter(b'\n', found).count() as u64;
        }
    }

    fn count(&self, object: &[u8], path: &mut Vec<u8>, out: &mut Parsed) {
        let mended;
        let mut record = self.keys.record(object, path);
        if record.is_none() {
            mended = repair::repaired(object);
            record = self.keys.record(&mended, path);
        }
        match record {
            Some(record) => self.count_record(&record, object, out),
            None => out.note(WarningKind::SkippedRow, "not valid JSON", object),
        }
    }

    #[inline]
    fn count_record(&self, record: &Record, object: &[u8], out: &mut Parsed) {
        match &self.carried {
            Some(table) => table.parse_row(search::without_line_end(record[Role::Status]), out),
            None => {
                if let Err(fault) = self.counting.count(record, out) {
                    let shown = if fault.cell.is_empty() { object } else { fault.cell };
                    out.note(WarningKind::SkippedRow, fault.reason, shown);
                }
            }
        }
    }
}
