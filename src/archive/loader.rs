//! Collecting the logs and summaries of the input into one dataset.

use anyhow::{Context, Result, bail};

use crate::flow::{Flow, Period};
use crate::input::{Batch, WarningKind};
use crate::parallel::Backlog;
use crate::summary::{Builder, Dataset, LogFingerprint, Settings, Summary, check_memory};

/// The next thing that the input gives.
pub enum InputEvent {
    Flows(Batch),
    /// A log has been read to its end.
    Log(LogFingerprint),
    /// A summary file, and its name.
    Summary(Dataset, String),
    /// All the flows are about to be given again.
    SecondPass,
}

/// Takes each piece; an error from it stops the reading.
pub type EventSink<'a> = &'a mut dyn FnMut(InputEvent) -> Result<()>;

/// What becomes of summary files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SummaryMode {
    /// They stay whole, beside the summary of any logs.
    Open,
    /// They go into one summary, with any logs.
    Merge,
}

/// Collects the pieces of the input into a [`Dataset`].
pub struct Loader {
    builder: Backlog<Builder, Flow>,
    mode: SummaryMode,
    /// All but the summary that is being built.
    collected: Dataset,
    /// Once a second pass has begun, whether it is of any use.
    second_pass: Option<bool>,
    /// Whether a full buffer would be too much for this machine.
    may_outgrow: bool,
}

impl Loader {
    pub fn new(settings: Settings, mode: SummaryMode, period: Option<Period>) -> Self {
        let wanted_weights = settings.weights.clone();
        let collected = Dataset { period, wanted_weights, ..Dataset::default() };
        let may_outgrow = check_memory(&settings, settings.capacity()).is_err();
        let builder = Backlog::new(Builder::new(settings), Builder::add);
        Self { builder, mode, collected, second_pass: None, may_outgrow }
    }

    pub fn add(&mut self, piece: InputEvent) -> Result<()> {
        match (piece, self.second_pass) {
            (InputEvent::Flows(batch), Some(true)) => self.builder.add(batch.flows),
            (_, Some(_)) => {}
            (InputEvent::SecondPass, None) => {
                self.second_pass = Some(self.builder.with(Builder::start_second_pass))
            }
            (InputEvent::Flows(batch), None) => {
                self.builder.add(batch.flows);
                self.collected.report.merge(batch.report);
            }
            (InputEvent::Log(origin), None) => self.collected.logs.push(origin),
            (InputEvent::Summary(dataset, _), None) if self.mode == SummaryMode::Open => {
                self.collected.absorb(dataset);
            }
            (InputEvent::Summary(dataset, name), None) => {
                self.merge(dataset, &name).with_context(|| format!("cannot merge {name}"))?;
            }
        }
        if self.may_outgrow { self.builder.with(|builder| builder.check_memory()) } else { Ok(()) }
    }

    fn merge(&mut self, dataset: Dataset, name: &str) -> Result<()> {
        let (before, after) = self.builder.with(|builder| {
            let before = builder.settings().clone();
            dataset.summaries.iter().try_for_each(|part| builder.add_summary(part))?;
            anyhow::Ok((before, builder.settings().clone()))
        })?;
        let lost = before.weights.iter().filter(|weight| !after.weights.contains(weight));
        let lost: Vec<_> = lost.map(|weight| weight.name()).collect();
        if after.weights.is_empty() {
            bail!("it has no sample of {}, and no other weight is left", lost.join(" or "));
        }
        let lost_baseline = (before.baseline && !after.baseline).then_some("the baseline");
        for lost in lost.into_iter().chain(lost_baseline) {
            let reason = format!("not summarised, since a part lacks it: {lost}");
            self.collected.report.note(WarningKind::Omission, &reason, || name.into());
        }
        self.collected.report.merge(dataset.report);
        self.collected.logs.extend(dataset.logs);
        Ok(())
    }

    /// What has arrived so far; `None` during a second pass.
    pub fn preview(&self) -> Option<Dataset> {
        Some(with_built(self.collected.clone(), self.builder.with(|it| it.preview())?))
    }

    pub fn finish(self) -> Result<Dataset> {
        Ok(with_built(self.collected, self.builder.finish().finish()?))
    }
}

fn with_built(mut dataset: Dataset, built: Summary) -> Dataset {
    if built.totals.flows > 0 || dataset.summaries.is_empty() {
        dataset.totals.merge(&built.totals);
        dataset.summaries.push(built);
    }
    dataset
}
