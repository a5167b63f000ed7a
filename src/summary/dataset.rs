//! A summary together with the account of how its input was read.

use crate::input::{Batch, Report};

use super::{Builder, Settings, Summary};

#[derive(Clone)]
pub struct Dataset {
    pub summary: Summary,
    pub report: Report,
}

/// Collects batches of input into a [`Dataset`].
#[derive(Clone)]
pub struct Loader {
    builder: Builder,
    report: Report,
}

impl Loader {
    pub fn new(settings: Settings) -> Self {
        Self { builder: Builder::new(settings), report: Report::default() }
    }

    pub fn add(&mut self, batch: Batch) {
        self.builder.add(&batch.flows);
        self.report.merge(batch.report);
    }

    pub fn finish(self) -> Dataset {
        Dataset { summary: self.builder.finish(), report: self.report }
    }
}
