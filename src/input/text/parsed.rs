//! What parsing a chunk of text gives.

use rustc_hash::FxHashMap;

use crate::flow::Flow;
use crate::input::WarningKind;
use crate::input::further::Unusable;
use crate::text::excerpt;

use super::value::{Clues, Notation};

/// How many examples of a warning are kept: as many as a report shows.
const MAX_EXAMPLES: usize = 3;

/// Whether more text follows the chunk that is being parsed.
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

/// The flows and warnings of one chunk, and how far parsing got.
#[derive(Default)]
pub struct Parsed {
    pub flows: Vec<Flow>,
    pub notes: Vec<Note>,
    /// How much of the text was read.
    pub bytes: usize,
    /// The number of line ends in the text that was read; while parsing, before the current record.
    pub lines: u64,
    pub stop: Option<Stop>,
    pub notation: Notation,
    /// Whether there were records that are rightly not flows.
    pub has_other_records: bool,
    /// JSON arrays opened, less those closed.
    pub open_arrays: i64,
    pub unusable: Unusable,
    /// The names that records give to interfaces, by router and index.
    pub interface_names: FxHashMap<(u32, u32), String>,
}

/// All the occurrences of one reason.
pub struct Note {
    pub kind: WarningKind,
    pub reason: &'static str,
    pub count: u64,
    pub examples: Vec<Example>,
}

/// One occurrence of a warning.
#[derive(Debug, PartialEq, Eq)]
pub struct Example {
    /// The line, counted from 0 at the start of the chunk.
    pub line: u64,
    /// The text at fault.
    pub text: String,
}

impl Parsed {
    /// Starts afresh, but keeps the room for flows.
    pub fn reset(&mut self, clues: Clues) {
        let mut flows = std::mem::take(&mut self.flows);
        flows.clear();
        *self =
            Self { flows, notation: Notation { clues, ..Notation::default() }, ..Self::default() };
    }

    /// Notes trouble with the current record.
    #[cold]
    pub fn note(&mut self, kind: WarningKind, reason: &'static str, text: &[u8]) {
        let known = self.notes.iter().position(|note| note.kind == kind && note.reason == reason);
        let index = match known {
            Some(index) => index,
            None => {
                self.notes.push(Note { kind, reason, count: 0, examples: Vec::new() });
                self.notes.len() - 1
            }
        };
        let note = &mut self.notes[index];
        note.count += 1;
        if note.examples.len() < MAX_EXAMPLES {
            note.examples.push(Example { line: self.lines, text: excerpt(text) });
        }
    }
}
