//! Where the reader of a format puts what it finds in one file.

use std::fmt::Display;

use anyhow::{Result, anyhow};

use crate::flow::{Field, Flow, Period, time};
use crate::text::printable;
use crate::text::units::counted;

use super::further::Unusable;
use super::report::{Report, WarningKind};
use super::source::ByteCounter;

/// The flows and warnings of the next part of the input.
#[derive(Default)]
pub struct Batch {
    pub flows: Vec<Flow>,
    pub report: Report,
    /// The bytes taken from the sources for this batch, before decompression.
    pub bytes_read: u64,
}

/// Takes each batch; an error from it stops the reading.
pub type Deliver<'a> = &'a mut dyn FnMut(Batch) -> Result<()>;

/// Collects what a reader finds in one file, and delivers it in [`Batch`]es.
pub struct Sink<'a> {
    name: String,
    byte_counter: ByteCounter,
    batch: Batch,
    deliver: Deliver<'a>,
    /// A start time outside this period is dropped, with a warning.
    believable: Period,
    is_recognised: bool,
    /// The format is named only with the first flow, since until then the file may be passed over.
    withholds_format: bool,
    flows_found: u64,
    /// The values that readers left out of the further fields.
    pub unusable: Unusable,
    /// The skipped rows of the batches already delivered.
    skipped_rows: Report,
    /// The error with which `deliver` stopped the reading.
    cancellation: Option<anyhow::Error>,
}

impl<'a> Sink<'a> {
    pub fn new(name: String, byte_counter: ByteCounter, deliver: Deliver<'a>) -> Self {
        Self {
            name,
            byte_counter,
            batch: Batch::default(),
            deliver,
            believable: time::believable(),
            is_recognised: false,
            withholds_format: true,
            flows_found: 0,
            unusable: Unusable::default(),
            skipped_rows: Report::default(),
            cancellation: None,
        }
    }

    /// Names the file's format; called once.
    pub fn recognised(&mut self, format: &str) {
        self.is_recognised = true;
        self.batch.report.formats.insert(format.into(), 1);
    }

    /// Delivers the next flows, and what has been noted so far.
    pub fn push(&mut self, mut flows: Vec<Flow>) -> Result<()> {
        for (flow, number) in flows.iter_mut().zip(self.flows_found + 1..) {
            if flow.get(Field::Start).is_some_and(|start| !self.believable.contains(start)) {
                flow.clear(Field::Start);
                let reason = "absurd start time; the traffic is kept";
                self.note(WarningKind::UnreadField, reason, format_args!("flow {number}"));
            }
        }
        self.flows_found += flows.len() as u64;
        self.batch.flows = flows;
        self.flush()
    }

    /// Records what the exporter calls one of its interfaces.
    pub fn name_interface(&mut self, router: u32, index: u32, name: &str) {
        const LONGEST_NAME: usize = 128;
        let name = printable(&name[..name.floor_char_boundary(LONGEST_NAME)]);
        self.batch.report.interface_names.insert((router, index), name);
    }

    /// Counts one warning. `reason` is one of a fixed few, and `location` is such as `line 7`.
    pub fn note(&mut self, kind: WarningKind, reason: &str, location: impl Display) {
        self.note_many(kind, reason, 1, location);
    }

    /// Counts `count` warnings with one reason, the first of them at `location`.
    pub fn note_many(
        &mut self,
        kind: WarningKind,
        reason: &str,
        count: u64,
        location: impl Display,
    ) {
        self.batch.report.note_many(kind, reason, count, || format!("{}, {location}", self.name));
    }

    /// A note about the file as a whole.
    pub fn note_file(&mut self, kind: WarningKind, reason: &str, detail: impl Display) {
        let first_line = || detail.to_string().lines().next().unwrap_or_default().to_owned();
        self.batch.report.note(kind, reason, || format!("{}: {}", self.name, first_line()));
    }

    /// Delivers the notes, and the progress.
    pub fn flush(&mut self) -> Result<()> {
        if self.cancellation.is_none() {
            let mut batch = std::mem::take(&mut self.batch);
            if self.withholds_format && !self.has_flows() {
                self.batch.report.formats = std::mem::take(&mut batch.report.formats);
            }
            self.skipped_rows.merge(batch.report.only(WarningKind::SkippedRow));
            let batch = Batch { bytes_read: self.byte_counter.take(), ..batch };
            self.cancellation = (self.deliver)(batch).err();
        }
        match &self.cancellation {
            Some(error) => Err(anyhow!("{error}")),
            None => Ok(()),
        }
    }
}

/// What `read_log` uses, and the readers mostly do not.
impl Sink<'_> {
    pub(super) fn is_recognised(&self) -> bool {
        self.is_recognised
    }

    pub(super) fn has_flows(&self) -> bool {
        self.flows_found > 0
    }

    /// Delivers the rest. A file that is passed over is not counted among those of its format.
    pub(super) fn finish(mut self, passed_over: bool) -> Result<()> {
        self.withholds_format = passed_over;
        for (field, count) in self.unusable.common(self.flows_found) {
            let reason = format!(
                "many flows have no {}, as the log's is unreadable or impossible",
                field.noun()
            );
            let detail = format!(
                "{} left out, in {}",
                counted(count, "value"),
                counted(self.flows_found, "flow")
            );
            self.note_file(WarningKind::Caveat, &reason, detail);
        }
        self.flush().map_err(|error| self.cancellation.unwrap_or(error))
    }

    /// The error from `deliver`, as it was before any reader handled it.
    pub(super) fn take_cancellation(&mut self) -> Option<anyhow::Error> {
        self.cancellation.take()
    }

    /// Fails if more rows were skipped than flows found, which suggests a wrongly detected format.
    pub(super) fn check_most_rows_were_read(&self) -> Result<()> {
        let mut skipped = self.skipped_rows.clone();
        skipped.merge(self.batch.report.only(WarningKind::SkippedRow));
        let failed = skipped.count(WarningKind::SkippedRow);
        if failed <= self.flows_found {
            return Ok(());
        }
        Err(anyhow!(
            "most rows could not be read, so the format is not what it seemed: {} skipped, {} read{}",
            counted(failed, "row"),
            counted(self.flows_found, "flow"),
            skipped.listing()
        ))
    }
}

/// Why a file that is whole and readable gives no flows. In a folder it is passed over.
#[derive(Debug)]
pub struct NotFlows(pub String);

impl Display for NotFlows {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for NotFlows {}
