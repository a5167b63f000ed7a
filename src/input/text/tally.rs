//! Handing parsed stretches to the sink, in the order of the file.

use anyhow::Result;

use crate::input::report::CUT_SHORT;
use crate::input::{NotFlows, Sink, WarningKind};

use super::formats::{Format, WithoutFlows};
use super::parsed::{Note, Parsed};

#[derive(Default)]
pub struct Tally {
    /// Each is told once a file, however many records give rise to it.
    caveats: Vec<String>,
    /// Whether there were records that are flows, or should have been.
    has_flow_records: bool,
    has_other_records: bool,
    is_damaged: bool,
    open_arrays: i64,
}

impl Tally {
    pub fn add(&mut self, parsed: &mut Parsed, first_line: u64, sink: &mut Sink) -> Result<()> {
        self.has_flow_records |= !parsed.flows.is_empty();
        self.has_other_records |= parsed.has_other_records;
        self.open_arrays += parsed.open_arrays;
        parsed.notes.iter().for_each(|note| self.add_note(note, first_line, sink));
        sink.push(std::mem::take(&mut parsed.flows))
    }

    fn add_note(&mut self, note: &Note, first_line: u64, sink: &mut Sink) {
        self.has_flow_records |= note.kind == WarningKind::SkippedRow;
        self.is_damaged |= note.kind == WarningKind::Damage;
        let mut untold = note.count - note.first_places.len() as u64;
        for (line, text) in &note.first_places {
            let (line, count) = (first_line + line, 1 + std::mem::take(&mut untold));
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
        /// Some name a column, so a file with endless headers could make endless caveats.
        const MOST: usize = 64;
        for caveat in caveats {
            if self.caveats.len() < MOST && !self.caveats.contains(&caveat) {
                sink.note(WarningKind::Caveat, &caveat, format_args!("line {line}"));
                self.caveats.push(caveat);
            }
        }
    }

    pub fn finish(self, format: &Format, last_line: u64, sink: &mut Sink) -> Result<()> {
        if self.open_arrays > 0 && !self.is_damaged {
            let place = format_args!("line {last_line}: the JSON array is not closed");
            sink.note(WarningKind::Damage, CUT_SHORT, place);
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
