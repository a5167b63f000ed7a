//! Traffic in consecutive bins of time, with each flow spread evenly over its duration.
//!
//! A sampled flow adds to a bin its adjusted weight times the share of its duration that lies in
//! the bin. A share is at most 1, so the limits for whole flows hold, and are on the safe side.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::flow::{Field, Flow, Period, Weight};
use crate::sampling::float;
use crate::summary::Level;
use crate::summary::subtotals::Times;

use super::horvitz_thompson::Shares;
use super::interval::{Evidence, EvidencePair};
use super::sample_match::SampleMatch;
use super::tally::certain_weight;
use super::{Confidence, Estimate, Estimates, Selection};

/// Where each of some bins starts, and then where the last one ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edges(pub Arc<[u64]>);

impl Edges {
    pub fn count(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn period(&self) -> Period {
        Period::new(self.0[0], self.0[self.count()])
    }

    /// The bins that `period` overlaps.
    pub fn bins_in(&self, period: Period) -> Range<usize> {
        let first = self.0.partition_point(|edge| *edge <= period.start).saturating_sub(1);
        let end = self.0.partition_point(|edge| *edge < period.end).min(self.count());
        first.min(end)..end
    }

    /// Calls `add` with each bin that `flow` runs in, and the share of the flow that lies there.
    #[inline]
    pub fn spread(&self, flow: &Flow, mut add: impl FnMut(usize, f64)) {
        let Some(start) = flow.get(Field::Start) else { return };
        let end = flow.get(Field::End).unwrap_or(start).max(start + 1);
        for bin in self.bins_in(Period::new(start, end)) {
            let inside = end.min(self.0[bin + 1]) - start.max(self.0[bin]);
            add(bin, inside as f64 / (end - start) as f64);
        }
    }

    /// The exact weight in each of `bins`; `None` if some edge cuts through a step of `times`.
    pub fn exactly(
        &self,
        bins: Range<usize>,
        times: &Times,
        weight: Weight,
    ) -> Option<Vec<Evidence>> {
        let before =
            self.0[bins.start..=bins.end].iter().map(|edge| times.spread_before(*edge, weight));
        let before: Vec<u128> = before.collect::<Option<_>>()?;
        Some(before.windows(2).map(|two| Evidence::exactly(two[1] - two[0])).collect())
    }
}

/// Rounds a run of amounts so that they keep their sum.
#[derive(Default)]
pub struct RunningRound(f64);

impl RunningRound {
    pub fn next(&mut self, amount: f64) -> u128 {
        let rounded = (self.0 + amount).round().max(0.0);
        self.0 += amount - rounded;
        rounded as u128
    }
}

/// What one summary, or its logs, say of the bins from `first` on.
pub struct SeriesPart {
    pub first: usize,
    pub aware: Vec<Evidence>,
    pub baseline: Option<Vec<Evidence>>,
}

/// The evidence on each of some bins.
pub struct Series {
    evidence: Vec<EvidencePair>,
    total: u128,
    confidence: Confidence,
    pub level: Level,
    estimates: OnceLock<Vec<Estimates>>,
    joint_estimates: OnceLock<Vec<Estimates>>,
    sum: OnceLock<Estimate>,
}

impl Series {
    /// A series with no traffic yet, of a dataset that weighs `total`.
    pub fn empty(edges: &Edges, total: u128, confidence: Confidence, level: Level) -> Self {
        let evidence = vec![EvidencePair::exactly(0); edges.count()];
        let [estimates, joint_estimates] = [(); 2].map(|()| OnceLock::new());
        Self {
            evidence,
            total,
            confidence,
            level,
            estimates,
            joint_estimates,
            sum: OnceLock::new(),
        }
    }

    pub(super) fn of(selection: &Selection, edges: &Edges) -> Self {
        let mut series = Self::empty(edges, selection.total, selection.confidence, selection.level);
        series.add(selection.spread(edges));
        series
    }

    pub fn add(&mut self, SeriesPart { first, aware, baseline }: SeriesPart) {
        for (index, aware) in aware.into_iter().enumerate() {
            let baseline = baseline.as_ref().map(|baseline| baseline[index]);
            self.evidence[first + index] += EvidencePair { aware, baseline };
        }
    }

    /// The sum of the bins' values, and of their limits. Its margin says how rough they are.
    pub(super) fn sum(&self) -> Estimate {
        *self.sum.get_or_init(|| {
            let mut sum = Estimate::default();
            for evidence in &self.evidence {
                let bin = evidence.aware.estimate(self.total, self.confidence);
                sum.value += bin.value;
                sum.lower += bin.lower;
                sum.upper += bin.upper;
            }
            sum
        })
    }

    /// The estimates of each bin.
    pub fn estimates(&self) -> &[Estimates] {
        self.estimates.get_or_init(|| self.estimates_at(self.confidence))
    }

    /// The estimates of each bin, with limits that hold for all the bins at once.
    pub fn joint_estimates(&self) -> &[Estimates] {
        let risk = (1.0 - self.confidence.level) / self.evidence.len().max(1) as f64;
        self.joint_estimates
            .get_or_init(|| self.estimates_at(Confidence { level: 1.0 - risk, ..self.confidence }))
    }

    fn estimates_at(&self, confidence: Confidence) -> Vec<Estimates> {
        self.evidence.iter().map(|it| it.estimates(self.total, confidence, self.level)).collect()
    }
}

impl Selection {
    /// The evidence on each bin that this traffic can run in.
    pub fn spread(&self, edges: &Edges) -> SeriesPart {
        let matches = self.aware.iter().chain(self.baseline.iter().flatten());
        let active = matches.filter_map(SampleMatch::active_span).reduce(Period::hull);
        let bins = active.map_or(0..0, |active| edges.bins_in(active));
        let sum = |matches: &[SampleMatch]| {
            let mut sums = vec![Evidence::default(); bins.len()];
            for matched in matches {
                let own = matched.active_span().map_or(0..0, |active| edges.bins_in(active));
                for (bin, evidence) in own.clone().zip(spread_sample(matched, edges, own)) {
                    sums[bin - bins.start] += evidence;
                }
            }
            sums
        };
        SeriesPart {
            first: bins.start,
            aware: sum(&self.aware),
            baseline: self.baseline.as_deref().map(sum),
        }
    }
}

/// The evidence of one sample on each of `bins`, which are all that its summary's flows run in.
fn spread_sample(matched: &SampleMatch, edges: &Edges, bins: Range<usize>) -> Vec<Evidence> {
    let mut shares = vec![Shares::default(); bins.len()];
    let mut add = |flow: &Flow, adjusted_weight: Option<u128>| {
        let weight = matched.weight.of(flow);
        edges.spread(flow, |bin, share| {
            let Some(sum) = shares.get_mut(bin.wrapping_sub(bins.start)) else { return };
            sum.samples += 1;
            sum.unadjusted_weight += share * weight as f64;
            match adjusted_weight {
                Some(adjusted) => {
                    sum.heavy_weight += share * float(adjusted);
                    sum.certain_weight += share * float(certain_weight(weight, adjusted));
                }
                None => sum.light_count += share,
            }
        });
    };
    matched.visit_heavy(|flow, adjusted_weight| add(flow, Some(adjusted_weight)));
    matched.visit_light(|flow| add(flow, None));

    let times = matched.subtotals.as_ref().and_then(|it| it.times());
    if let Some(exact) = times.and_then(|times| edges.exactly(bins, times, matched.weight)) {
        let with_samples =
            |(exact, shares): (Evidence, Shares)| Evidence { samples: shares.samples, ..exact };
        return exact.into_iter().zip(shares).map(with_samples).collect();
    }
    let mut rounding = RunningRound::default();
    shares
        .iter()
        .map(|shares| matched.evidence_of_shares(shares, rounding.next(shares.heavy_weight)))
        .collect()
}
