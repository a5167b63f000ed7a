//! Summaries together with the account of where they came from.

use anyhow::Result;

use crate::flow::Period;
use crate::flow::{Totals, Weight};
use crate::input::Report;
use crate::parallel::{self};

use super::{LogFingerprint, SampleKey, Settings, Summary};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dataset {
    /// Of different traffic, so that they add up.
    pub summaries: Vec<Summary>,
    pub totals: Totals,
    pub report: Report,
    pub logs: Vec<LogFingerprint>,
    /// Answers are limited to flows that start within it, though `totals` may have others.
    pub period: Option<Period>,
    /// Those that were asked for, in that order.
    pub wanted_weights: Vec<Weight>,
}

impl Dataset {
    pub fn new(summary: Summary, report: Report, logs: Vec<LogFingerprint>) -> Self {
        let (totals, wanted_weights) = (summary.totals.clone(), summary.settings.weights.clone());
        Self { summaries: vec![summary], totals, report, logs, period: None, wanted_weights }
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

    pub fn absorb(&mut self, other: Self) {
        self.summaries.extend(other.summaries);
        self.totals.merge(&other.totals);
        self.report.merge(other.report);
        self.logs.extend(other.logs);
    }
}
