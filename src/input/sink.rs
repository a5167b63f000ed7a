//! Where the reader of a format puts what it finds in one file.

use std::fmt::Display;

use anyhow::Result;

use crate::flow::Flow;

use super::source::Meter;
use super::{Batch, Deliver, Kind};

const BATCH_FLOWS: usize = 4096;

pub struct Sink<'a> {
    name: String,
    meter: Meter,
    batch: Batch,
    deliver: Deliver<'a>,
}

impl<'a> Sink<'a> {
    pub fn new(name: String, meter: Meter, deliver: Deliver<'a>) -> Self {
        Self { name, meter, batch: Batch::default(), deliver }
    }

    /// Names the file's format; called once.
    pub fn recognised(&mut self, format: &str) {
        self.batch.report.formats.insert(format.into(), 1);
    }

    #[inline]
    pub fn push(&mut self, flow: Flow) -> Result<()> {
        self.batch.flows.push(flow);
        if self.batch.flows.len() < BATCH_FLOWS { Ok(()) } else { self.flush() }
    }

    /// `reason` is one of a fixed few, and `place` is within the file, such as `line 7`.
    pub fn note(&mut self, kind: Kind, reason: &str, place: impl Display) {
        self.batch.report.note(kind, reason, || format!("{}, {place}", self.name));
    }

    /// Delivers what is waiting. A reader calls this before it may block on a slow pipe.
    pub fn flush(&mut self) -> Result<()> {
        let batch = std::mem::take(&mut self.batch);
        (self.deliver)(Batch { bytes_read: self.meter.take(), ..batch })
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
