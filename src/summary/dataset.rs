//! Summaries together with the account of where they came from.

use anyhow::{Context, Result, bail};

use crate::flow::Period;
use crate::flow::{Flow, Totals, Weight};
use crate::input::{Batch, Kind, Report};
use crate::parallel::{self, Backlog};

use super::{Builder, Origin, SampleKey, Settings, Summary};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dataset {
    /// Of different traffic, so that they add up.
    pub summaries: Vec<Summary>,
    pub totals: Totals,
    pub report: Report,
    pub origins: Vec<Origin>,
    /// Answers are limited to flows that start within it, though `totals` may have others.
    pub period: Option<Period>,
    /// Those that were asked for, in that order.
    pub wanted_weights: Vec<Weight>,
}

impl Dataset {
    pub fn new(summary: Summary, report: Report, origins: Vec<Origin>) -> Self {
        let (totals, wanted_weights) = (summary.totals.clone(), summary.settings.weights.clone());
        Self { summaries: vec![summary], totals, report, origins, period: None, wanted_weights }
    }

    /// The weights that can be answered in; or if there are none, the first that was wanted.
    pub fn weights(&self) -> Vec<Weight> {
        let is_answerable = |weight: &Weight| {
            self.totals.of(*weight).is_some() && self.counting(*weight).all(|one| one.has(*weight))
        };
        let answerable: Vec<_> =
            self.wanted_weights.iter().copied().filter(is_answerable).collect();
        match answerable[..] {
            [] => vec![self.wanted_weights.first().copied().unwrap_or(Weight::Bytes)],
            _ => answerable,
        }
    }

    /// The settings of each summary that has more than totals.
    pub fn sampled(&self) -> impl Iterator<Item = &Settings> {
        let settings = self.summaries.iter().map(|summary| &summary.settings);
        settings.filter(|settings| !settings.weights.is_empty())
    }

    /// Decodes the samples of `weight` in the summaries that count it, on all threads.
    pub fn unpack(&self, weight: Weight) -> Result<()> {
        let is_due = self.counting(weight).any(|one| one.is_packed(weight));
        let unpack = |one: &Summary| one.samples(weight).map(drop);
        parallel::map_if(is_due, self.counting(weight), unpack).into_iter().collect()
    }

    /// The summaries that have flows, and count `weight`.
    fn counting(&self, weight: Weight) -> impl Iterator<Item = &Summary> {
        self.summaries
            .iter()
            .filter(move |one| one.totals.flows > 0 && one.totals.of(weight).is_some())
    }

    pub fn is_by_pair(&self) -> bool {
        self.summaries.iter().any(|summary| summary.settings.key == SampleKey::Pair)
    }

    fn absorb(&mut self, other: Self) {
        self.summaries.extend(other.summaries);
        self.totals.merge(&other.totals);
        self.report.merge(other.report);
        self.origins.extend(other.origins);
    }
}

/// The next thing that the input gives.
pub enum Piece {
    Flows(Batch),
    /// A log has been read to its end.
    Log(Origin),
    /// A summary file, and its name.
    Saved(Dataset, String),
    /// All the flows are about to be given again.
    SecondPass,
}

/// Takes each piece; an error from it stops the reading.
pub type Take<'a> = &'a mut dyn FnMut(Piece) -> Result<()>;

/// What becomes of summary files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Saved {
    /// They stay whole, beside the summary of any logs.
    Open,
    /// They go into one summary, with any logs.
    Merge,
}

/// Collects the pieces of the input into a [`Dataset`].
pub struct Loader {
    builder: Backlog<Builder, Flow>,
    saved: Saved,
    /// All but the summary that is being built.
    collected: Dataset,
    /// Once a second pass has begun, whether it is of any use.
    second_pass: Option<bool>,
    /// Whether a full buffer would be too much for this machine.
    may_outgrow: bool,
}

impl Loader {
    pub fn new(settings: Settings, saved: Saved, period: Option<Period>) -> Self {
        let wanted_weights = settings.weights.clone();
        let collected = Dataset { period, wanted_weights, ..Dataset::default() };
        let may_outgrow = super::memory::check(&settings, settings.capacity()).is_err();
        let builder = Backlog::new(Builder::new(settings), Builder::add);
        Self { builder, saved, collected, second_pass: None, may_outgrow }
    }

    pub fn add(&mut self, piece: Piece) -> Result<()> {
        match (piece, self.second_pass) {
            (Piece::Flows(batch), Some(true)) => self.builder.add(batch.flows),
            (_, Some(_)) => {}
            (Piece::SecondPass, None) => {
                self.second_pass = Some(self.builder.with(Builder::start_second_pass))
            }
            (Piece::Flows(batch), None) => {
                self.builder.add(batch.flows);
                self.collected.report.merge(batch.report);
            }
            (Piece::Log(origin), None) => self.collected.origins.push(origin),
            (Piece::Saved(dataset, _), None) if self.saved == Saved::Open => {
                self.collected.absorb(dataset);
            }
            (Piece::Saved(dataset, name), None) => {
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
            self.collected.report.note(Kind::Omission, &reason, || name.into());
        }
        self.collected.report.merge(dataset.report);
        self.collected.origins.extend(dataset.origins);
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
