//! Collecting the logs and summaries of the input into one dataset.

use anyhow::{Context, Result, bail};

use crate::flow::{Flow, Period};
use crate::input::{Batch, Report, WarningKind};
use crate::parallel::Backlog;
use crate::summary::{Builder, Dataset, LogFingerprint, Settings, Summary, check_memory};

/// One step in reading the inputs.
pub enum InputEvent {
    /// Flows from a log. A batch without flows carries only warnings or progress.
    Flows(Batch),
    /// A log has been read to its end.
    Log(LogFingerprint),
    /// A summary file, and its name.
    Summary(Dataset, String),
    /// All the flows are about to be given again.
    SecondPass,
}

impl InputEvent {
    /// The warnings that come with the event.
    pub(super) fn report(&self) -> Option<&Report> {
        match self {
            Self::Flows(batch) => Some(&batch.report),
            Self::Summary(dataset, _) => Some(&dataset.report),
            Self::Log(_) | Self::SecondPass => None,
        }
    }
}

/// Receives each [`InputEvent`]; an error from it stops the reading.
pub type EventSink<'a> = &'a mut dyn FnMut(InputEvent) -> Result<()>;

/// What becomes of summary files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SummaryMode {
    /// Summary files stay whole, beside the summary of any logs.
    Open,
    /// Summary files go into one summary, with any logs.
    Merge,
}

/// Which pass over the logs a [`Loader`] is in.
#[derive(Clone, Copy)]
enum Pass {
    First,
    Second,
    /// A second pass that the builder has no use for.
    Ignored,
}

/// Collects [`InputEvent`]s into a [`Dataset`].
pub struct Loader {
    builder: Backlog<Builder, Flow>,
    mode: SummaryMode,
    /// The dataset so far, without the summary that is being built.
    collected: Dataset,
    pass: Pass,
    /// Whether a full buffer would be too much for this machine.
    may_outgrow_memory: bool,
}

impl Loader {
    pub fn new(settings: Settings, mode: SummaryMode, period: Option<Period>) -> Self {
        let wanted_weights = settings.weights.clone();
        let collected = Dataset { period, wanted_weights, ..Dataset::default() };
        let may_outgrow_memory = check_memory(&settings, settings.capacity()).is_err();
        let builder = Backlog::new(Builder::new(settings), Builder::add);
        Self { builder, mode, collected, pass: Pass::First, may_outgrow_memory }
    }

    pub fn add(&mut self, event: InputEvent) -> Result<()> {
        match (self.pass, event) {
            (Pass::First, event) => self.add_in_first_pass(event)?,
            (Pass::Second, InputEvent::Flows(batch)) => self.builder.add(batch.flows),
            (Pass::Second | Pass::Ignored, _) => {}
        }
        if self.may_outgrow_memory {
            self.builder.with(|builder| builder.check_memory())?;
        }
        Ok(())
    }

    fn add_in_first_pass(&mut self, event: InputEvent) -> Result<()> {
        match event {
            InputEvent::Flows(batch) => {
                self.builder.add(batch.flows);
                self.collected.report.merge(batch.report);
            }
            InputEvent::Log(fingerprint) => self.collected.logs.push(fingerprint),
            InputEvent::Summary(dataset, name) => match self.mode {
                SummaryMode::Open => self.collected.absorb(dataset),
                SummaryMode::Merge => {
                    self.merge(dataset, &name).with_context(|| format!("cannot merge {name}"))?;
                }
            },
            InputEvent::SecondPass => {
                let is_useful = self.builder.with(Builder::start_second_pass);
                self.pass = if is_useful { Pass::Second } else { Pass::Ignored };
            }
        }
        Ok(())
    }

    /// Adds `dataset` to the summary being built, which loses any sample that `dataset` lacks.
    fn merge(&mut self, dataset: Dataset, name: &str) -> Result<()> {
        let (before, after) = self.builder.with(|builder| {
            let before = builder.settings().clone();
            for summary in &dataset.summaries {
                builder.add_summary(summary)?;
            }
            anyhow::Ok((before, builder.settings().clone()))
        })?;
        let lost = before.weights.iter().filter(|weight| !after.weights.contains(weight));
        let mut lost: Vec<_> = lost.map(|weight| weight.name()).collect();
        if after.weights.is_empty() {
            bail!("it has no sample of {}, and no other weight is left", lost.join(" or "));
        }
        if before.baseline && !after.baseline {
            lost.push("the baseline");
        }
        for sample in lost {
            let reason = format!("not summarised, since a part lacks it: {sample}");
            self.collected.report.note(WarningKind::Omission, &reason, || name.into());
        }
        self.collected.report.merge(dataset.report);
        self.collected.logs.extend(dataset.logs);
        Ok(())
    }

    /// What has arrived so far; `None` during a second pass.
    pub fn preview(&self) -> Option<Dataset> {
        let built = self.builder.with(|builder| builder.preview())?;
        Some(with_built_summary(self.collected.clone(), built))
    }

    pub fn finish(self) -> Result<Dataset> {
        Ok(with_built_summary(self.collected, self.builder.finish().finish()?))
    }
}

fn with_built_summary(mut dataset: Dataset, built: Summary) -> Dataset {
    if built.totals.flows > 0 || dataset.summaries.is_empty() {
        dataset.totals.merge(&built.totals);
        dataset.summaries.push(built);
    }
    dataset
}
