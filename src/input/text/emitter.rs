//! Handing parsed chunks to the sink, in the order of the file.

use anyhow::Result;

use crate::input::report::CUT_SHORT;
use crate::input::{NotFlows, Sink, WarningKind};

use super::formats::{Format, WithoutFlows};
use super::parsed::{Example, Note, Parsed};

/// Passes the flows and warnings of each chunk to the sink, and keeps what spans chunks.
#[derive(Default)]
pub struct Emitter {
    /// The caveats given so far. A file gives each once, however many records call for it.
    caveats: Vec<String>,
    /// Whether there were records that are flows, or should have been.
    has_flow_records: bool,
    has_other_records: bool,
    is_damaged: bool,
    open_arrays: i64,
}

impl Emitter {
    pub fn add(&mut self, parsed: &mut Parsed, first_line: u64, sink: &mut Sink) -> Result<()> {
        self.has_flow_records |= !parsed.flows.is_empty();
        self.has_other_records |= parsed.has_other_records;
        self.open_arrays += parsed.open_arrays;
        for note in &parsed.notes {
            self.add_note(note, first_line, sink);
        }
        sink.unusable.merge(&parsed.unusable);
        for ((router, index), name) in &parsed.interface_names {
            sink.name_interface(*router, *index, name);
        }
        sink.push(std::mem::take(&mut parsed.flows))
    }

    fn add_note(&mut self, note: &Note, first_line: u64, sink: &mut Sink) {
        self.has_flow_records |= note.kind == WarningKind::SkippedRow;
        self.is_damaged |= note.kind == WarningKind::Damage;
        // The occurrences that have no example are counted with the first one that has.
        let mut unlisted = note.count - note.examples.len() as u64;
        for Example { line, text } in &note.examples {
            let line = first_line + line;
            let count = 1 + std::mem::take(&mut unlisted);
            match (note.kind, text.as_str()) {
                (WarningKind::Caveat, _) => self.add_caveats([note.reason.into()], line, sink),
                (kind, "") => sink.note_many(kind, note.reason, count, format_args!("line {line}")),
                (kind, _) => {
                    sink.note_many(kind, note.reason, count, format_args!("line {line}: {text}"));
                }
            }
        }
    }

    pub fn add_caveats(
        &mut self,
        caveats: impl IntoIterator<Item = String>,
        line: u64,
        sink: &mut Sink,
    ) {
        /// Some caveats name a column, so a file with endless headers could make endless caveats.
        const MAX_CAVEATS: usize = 64;
        for caveat in caveats {
            if self.caveats.len() < MAX_CAVEATS && !self.caveats.contains(&caveat) {
                sink.note(WarningKind::Caveat, &caveat, format_args!("line {line}"));
                self.caveats.push(caveat);
            }
        }
    }

    /// Reports what only the whole file shows: an unclosed array, or that no record was a flow.
    pub fn finish(self, format: &Format, last_line: u64, sink: &mut Sink) -> Result<()> {
        if self.open_arrays > 0 && !self.is_damaged {
            let location = format_args!("line {last_line}: the JSON array is not closed");
            sink.note(WarningKind::Damage, CUT_SHORT, location);
        }
        if self.has_other_records && !self.has_flow_records {
            match format.without_flows {
                WithoutFlows::NoTraffic => {}
                WithoutFlows::Caveat(caveat) => {
                    sink.note_file(WarningKind::Caveat, caveat, "no flows")
                }
                WithoutFlows::AnotherKindOfLog(what) => return Err(NotFlows(what.into()).into()),
            }
        }
        Ok(())
    }
}
