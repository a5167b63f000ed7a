//! What parsing a stretch of text gives.

use crate::flow::Flow;
use crate::input::WarningKind;
use crate::text::excerpt;

use super::value::{Clues, Spelling};

/// As many as a report shows.
const PLACES_KEPT: usize = 3;

/// Whether more text follows the stretch that is being parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// A last record that is not whole is left unread.
    More,
    EndOfFile,
}

/// Why parsing could not go on past `Parsed::bytes`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Another header starts there, and needs a plan of its own.
    NewHeader,
    PastLimit(String),
}

#[derive(Default)]
pub struct Parsed {
    pub flows: Vec<Flow>,
    pub notes: Vec<Note>,
    /// How much of the text was read.
    pub bytes: usize,
    /// The line ends within that; while parsing, those before the current record.
    pub lines: u64,
    pub stop: Option<Stop>,
    pub spelling: Spelling,
    /// Whether there were records that are rightly not flows.
    pub has_other_records: bool,
    /// JSON arrays opened, less those closed.
    pub open_arrays: i64,
}

/// All the occurrences of one reason.
pub struct Note {
    pub kind: WarningKind,
    pub reason: &'static str,
    pub count: u64,
    /// Lines, counted from 0 at the start of the stretch, each with the text at fault.
    pub first_places: Vec<(u64, String)>,
}

impl Parsed {
    /// Starts afresh, but keeps the room for flows.
    pub fn reset(&mut self, clues: Clues) {
        let mut flows = std::mem::take(&mut self.flows);
        flows.clear();
        *self =
            Self { flows, spelling: Spelling { clues, ..Spelling::default() }, ..Self::default() };
    }

    /// Notes trouble with the current record.
    #[cold]
    pub fn note(&mut self, kind: WarningKind, reason: &'static str, text: &[u8]) {
        let known = self.notes.iter().position(|note| note.kind == kind && note.reason == reason);
        let at = known.unwrap_or_else(|| {
            self.notes.push(Note { kind, reason, count: 0, first_places: Vec::new() });
            self.notes.len() - 1
        });
        let note = &mut self.notes[at];
        note.count += 1;
        if note.first_places.len() < PLACES_KEPT {
            note.first_places.push((self.lines, excerpt(text)));
        }
    }
}
