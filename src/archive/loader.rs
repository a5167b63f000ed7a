//! Collecting the logs and summaries of the input into one dataset.

use std::sync::Arc;

use anyhow::{Context, Result, bail};

use crate::flow::{Flow, Period};
use crate::input::{Batch, Report, WarningKind};
use crate::parallel::Backlog;
use crate::summary::{Builder, Coverage, Dataset, LogFingerprint, Settings, Summary, check_memory};

use super::pyramid::{LogSource, Node, Pyramid};

/// One step in reading the inputs.
pub enum InputEvent {
    /// Flows from a log. A batch without flows carries only warnings or progress.
    Flows(Batch),
    /// A log has been read to its end.
    Log(LogFingerprint),
    /// A stored summary, and its place in the pyramid.
    Summary(Dataset, Arc<Node>),
    /// When each source has logs. It comes after all of them.
    Coverage(Coverage),
    /// Where the logs can be read again.
    LogSource(LogSource),
    /// All the flows are about to be given again.
    SecondPass,
}

impl InputEvent {
    /// The warnings that come with the event.
    pub(super) fn report(&self) -> Option<&Report> {
        match self {
            Self::Flows(batch) => Some(&batch.report),
            Self::Summary(dataset, _) => Some(&dataset.report),
            Self::Log(_) | Self::Coverage(_) | Self::LogSource(_) | Self::SecondPass => None,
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
    /// As `Open`, but with totals that fit the period as closely as they can, and every log listed.
    Describe,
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

/// Some input, ready to be asked.
#[derive(Clone, Default)]
pub struct Loaded {
    /// The coarsest summaries, which answer at once.
    pub dataset: Dataset,
    /// The same summaries, with the way down from each.
    pub pyramid: Pyramid,
}

/// Collects [`InputEvent`]s into a [`Loaded`] input.
pub struct Loader {
    builder: Backlog<Builder, Flow>,
    mode: SummaryMode,
    /// The input so far, without the summary that is being built.
    collected: Loaded,
    /// The logs of the summary that is being built.
    logs: Vec<Arc<LogFingerprint>>,
    pass: Pass,
    /// Whether a full buffer would be too much for this machine.
    may_outgrow_memory: bool,
}

impl Loader {
    pub fn new(settings: Settings, mode: SummaryMode, period: Option<Period>) -> Self {
        let wanted_weights = settings.weights.clone();
        let collected = Loaded {
            dataset: Dataset { period, wanted_weights, ..Dataset::default() },
            pyramid: Pyramid { period, ..Pyramid::default() },
        };
        let may_outgrow_memory = check_memory(&settings, settings.capacity()).is_err();
        let builder = Backlog::new(Builder::new(settings), Builder::add);
        Self { builder, mode, collected, logs: Vec::new(), pass: Pass::First, may_outgrow_memory }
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
                self.collected.dataset.report.merge(batch.report);
            }
            InputEvent::Log(fingerprint) => self.logs.push(Arc::new(fingerprint)),
            InputEvent::Coverage(coverage) => self.collected.dataset.gaps = coverage.gaps().into(),
            InputEvent::LogSource(source) => self.collected.pyramid.log_source = source,
            InputEvent::Summary(dataset, node) if self.mode == SummaryMode::Merge => {
                let name = node.name();
                self.merge(dataset, &name).with_context(|| format!("cannot merge {name}"))?;
            }
            InputEvent::Summary(dataset, node) => {
                self.collected.dataset.absorb(dataset);
                self.collected.pyramid.roots.push(node);
            }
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
            self.collected.dataset.report.note(WarningKind::Omission, &reason, || name.into());
        }
        self.collected.dataset.report.merge(dataset.report);
        self.logs.extend(dataset.logs);
        Ok(())
    }

    /// What has arrived so far; `None` during a second pass.
    pub fn preview(&self) -> Option<Loaded> {
        let built = self.builder.with(|builder| builder.preview())?;
        Some(with_built_summary(self.collected.clone(), built, self.logs.clone()))
    }

    pub fn finish(self) -> Result<Loaded> {
        let builder = self.builder.finish();
        let built = match self.mode {
            SummaryMode::Merge => builder.finish_for_file()?,
            SummaryMode::Open | SummaryMode::Describe => builder.finish()?,
        };
        Ok(with_built_summary(self.collected, built, self.logs))
    }
}

fn with_built_summary(
    mut loaded: Loaded,
    built: Summary,
    logs: Vec<Arc<LogFingerprint>>,
) -> Loaded {
    let Loaded { dataset, pyramid } = &mut loaded;
    dataset.logs.extend(logs.iter().cloned());
    if built.totals.flows > 0 || dataset.summaries.is_empty() {
        dataset.totals.merge(&built.totals);
        pyramid.roots.push(Arc::new(Node::in_memory(built.clone(), logs)));
        dataset.summaries.push(built);
    }
    loaded
}
