//! Summaries that are queried together, and the logs that they came from.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::flow::{Field, Period, Totals, Weight};
use crate::input::Report;
use crate::parallel;

use super::subtotals::{Link, LinkDirection};
use super::{Gaps, LogFingerprint, SampleKey, Settings, Summary};

/// Summaries of disjoint traffic, which are queried together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dataset {
    /// No two summaries share a flow, so their estimates add up.
    pub summaries: Vec<Summary>,
    pub totals: Totals,
    pub report: Report,
    /// The logs behind the summaries, or the first few of them.
    pub logs: Vec<Arc<LogFingerprint>>,
    /// How many logs there are besides `logs`.
    pub unlisted_logs: u64,
    /// Answers are limited to flows that start within this period, though `totals` may have others.
    pub period: Option<Period>,
    /// The periods without logs, in all the input and not just within `period`.
    pub gaps: Arc<Gaps>,
    /// The weights that were asked for, in that order.
    pub wanted_weights: Vec<Weight>,
}

impl Dataset {
    pub fn new(summary: Summary, report: Report, logs: Vec<Arc<LogFingerprint>>) -> Self {
        let totals = summary.totals.clone();
        let wanted_weights = summary.settings.weights.clone();
        Self { summaries: vec![summary], totals, report, logs, wanted_weights, ..Self::default() }
    }

    /// The weights that can be answered in; or if there are none, the first that was wanted.
    pub fn weights(&self) -> Vec<Weight> {
        let is_answerable = |weight: &Weight| {
            self.totals.of(*weight).is_some()
                && self.summaries_counting(*weight).all(|summary| summary.has(*weight))
        };
        let answerable: Vec<_> =
            self.wanted_weights.iter().copied().filter(is_answerable).collect();
        if answerable.is_empty() {
            return vec![self.wanted_weights.first().copied().unwrap_or(Weight::Bytes)];
        }
        answerable
    }

    /// The settings of each summary that has more than totals.
    pub fn sample_settings(&self) -> impl Iterator<Item = &Settings> {
        let settings = self.summaries.iter().map(|summary| &summary.settings);
        settings.filter(|settings| !settings.weights.is_empty())
    }

    /// Fails unless the data counts `weight`, and has samples of it wherever it does.
    pub fn check_weight(&self, weight: Weight) -> Result<()> {
        ensure!(self.totals.of(weight).is_some(), weight.not_counted());
        match self.summaries_counting(weight).find(|summary| !summary.has(weight)) {
            Some(summary) => summary.samples(weight).map(drop),
            None => Ok(()),
        }
    }

    /// Decodes the samples of `weight` in the summaries that count it, on all threads.
    pub fn decode_samples(&self, weight: Weight) -> Result<()> {
        let needs_decoding =
            self.summaries_counting(weight).any(|summary| summary.needs_decoding(weight));
        let decode = |summary: &Summary| summary.samples(weight).map(drop);
        parallel::map_if(needs_decoding, self.summaries_counting(weight), decode)
            .into_iter()
            .collect()
    }

    /// The summaries that have flows, and count `weight`.
    fn summaries_counting(&self, weight: Weight) -> impl Iterator<Item = &Summary> {
        self.summaries
            .iter()
            .filter(move |summary| summary.totals.flows > 0 && summary.totals.of(weight).is_some())
    }

    /// Every link that the subtotals list, in order. A summary without them gives those of its
    /// samples of `weight`.
    pub fn links(&self, weight: Weight) -> BTreeSet<Link> {
        let mut links = BTreeSet::new();
        for summary in self.summaries_counting(weight) {
            for direction in LinkDirection::BOTH {
                if let Some(listed) = summary.subtotals.get().and_then(|it| it.links.of(direction))
                {
                    links.extend(listed.iter().map(|(link, _)| *link));
                } else if let Ok(samples) = summary.samples(weight) {
                    links.extend(samples.aware.flows().map(|flow| Link::of(flow, direction)));
                }
            }
        }
        links
    }

    /// Takes out of `totals` the flows that start outside `period`, as far as subtotals tell them.
    /// Returns whether they told of all such flows.
    pub fn keep_totals_to_period(&mut self) -> bool {
        let Some(period) = self.period else { return true };
        let mut is_whole = true;
        for Summary { totals, subtotals, .. } in &self.summaries {
            if totals.flows_without(Field::Start) == 0
                && totals.span.is_none_or(|span| period.covers(span))
            {
                continue;
            }
            let outside = |weight| {
                let times = &subtotals.get()?.times;
                let [start, end] =
                    [period.start, period.end].map(|time| times.started_before(time, weight));
                Some(totals.of(weight).unwrap_or(0) - (end? - start?))
            };
            match [Weight::Bytes, Weight::Packets, Weight::Flows].map(outside) {
                [Some(bytes), Some(packets), Some(flows)] => {
                    self.totals.take_out(flows as u64, bytes, packets)
                }
                _ => is_whole = false,
            }
        }
        if is_whole {
            self.totals.span = self.totals.span.and_then(|span| span.intersection(period));
        }
        is_whole
    }

    /// Whether any summary samples address pairs rather than flows.
    pub fn is_by_pair(&self) -> bool {
        self.summaries.iter().any(|summary| summary.settings.key == SampleKey::Pair)
    }

    /// Adds the summaries of `other`, which must be of different traffic.
    pub fn absorb(&mut self, other: Self) {
        self.summaries.extend(other.summaries);
        self.totals.merge(&other.totals);
        self.report.merge(other.report);
        self.logs.extend(other.logs);
        self.unlisted_logs += other.unlisted_logs;
    }
}
