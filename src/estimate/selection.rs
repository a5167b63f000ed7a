//! The part of a dataset that matches a filter.

use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::filter::Filter;
use crate::flow::{Addr, Period, Prefix, Side, Weight};
use crate::summary::{Dataset, Level, SampleKey, Structure, Summary};

use super::group::PartialSumsCache;
use super::interval::{Evidence, EvidencePair};
use super::sample_match::{SampleMatch, map_matches};
use super::{Confidence, Estimate, Estimates};

/// The samples and cells of a dataset that match a filter. Further filters can narrow it.
///
/// A selection shares the samples with their summaries, so it can be kept, or sent to a thread.
#[derive(Clone)]
pub struct Selection {
    /// The aware sample of each summary that may have matching traffic.
    pub aware: Vec<SampleMatch>,
    /// The baseline samples; `None` if some summary has none.
    pub(super) baseline: Option<Vec<SampleMatch>>,
    /// For each side, a prefix that all this traffic is in.
    enclosing: [Prefix; 2],
    /// The weight of the whole dataset, which no estimate may exceed.
    pub(super) total: u128,
    pub(super) confidence: Confidence,
    /// The coarsest level among the summaries.
    pub level: Level,
    /// The sums of the latest grouping. Clones share them, and a narrowed selection starts afresh.
    pub(super) partial_sums: Arc<PartialSumsCache>,
}

impl Selection {
    /// All the traffic of `dataset`, within its period.
    pub fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        dataset.decode_samples(weight)?;
        Self::of_summaries(&dataset.summaries, dataset.period, weight, confidence)
    }

    /// All the traffic of `summaries`, which add up without resampling.
    #[cfg(test)]
    pub fn new(summaries: &[Summary], weight: Weight, confidence: Confidence) -> Result<Self> {
        Self::of_summaries(summaries, None, weight, confidence)
    }

    /// The traffic of `summaries` that starts within `period`.
    pub fn of_summaries(
        summaries: &[Summary],
        period: Option<Period>,
        weight: Weight,
        confidence: Confidence,
    ) -> Result<Self> {
        let period = &period.map_or(Filter::ANY, Filter::period);
        let mut all = Self {
            aware: Vec::new(),
            baseline: Some(Vec::new()),
            enclosing: [Prefix::ANY; 2],
            total: 0,
            confidence,
            level: summaries.iter().map(|summary| summary.level).max().unwrap_or_default(),
            partial_sums: Arc::default(),
        };
        let mut has_flows = false;
        for summary in summaries.iter().filter(|summary| summary.totals.flows > 0) {
            has_flows = true;
            let Some(total) = summary.totals.of(weight) else { continue };
            all.total += total;
            let samples = summary.samples(weight)?;
            let settings = &summary.settings;
            let has_times = settings.key == SampleKey::Flow;
            let in_period = |whole: SampleMatch| {
                if has_times && *period != Filter::ANY { whole.narrow(period) } else { whole }
            };
            let mut aware = SampleMatch::new(&samples.aware, weight, &summary.totals)
                .with_subtotals(&summary.subtotals, total);
            // Two passes leave the order open within each bucket.
            if settings.structure == Structure::Time && settings.passes == 1 {
                aware = aware.drawn_in_time_order();
            }
            all.aware.push(in_period(aware));
            match (&mut all.baseline, &samples.baseline) {
                (Some(baselines), Some(sample)) => {
                    baselines.push(in_period(SampleMatch::new(sample, weight, &summary.totals)));
                }
                _ => all.baseline = None,
            }
        }
        ensure!(!has_flows || !all.aware.is_empty(), weight.not_counted());
        Ok(all)
    }

    /// The traffic here that also matches `filter`.
    pub fn narrow(&self, filter: &Filter) -> Self {
        if *filter == Filter::ANY {
            return self.clone();
        }
        let baseline = self.baseline.as_ref().map(|matches| narrow_each(matches, filter));
        Self { baseline, ..self.narrow_aware(filter) }
    }

    /// Narrows the aware samples by `filter`, and drops the baselines to save their work.
    pub(super) fn narrow_aware(&self, filter: &Filter) -> Self {
        let mut enclosing = self.enclosing;
        if let Filter::Net(side, set) = filter
            && let [prefix] = *set.prefixes()
        {
            enclosing[*side as usize] = prefix;
        }
        Self {
            aware: narrow_each(&self.aware, filter),
            baseline: None,
            enclosing,
            partial_sums: Arc::default(),
            ..*self
        }
    }

    pub fn estimates(&self) -> Estimates {
        self.evidence_pair().estimates(self.total, self.confidence, self.level)
    }

    pub fn evidence_pair(&self) -> EvidencePair {
        let baseline = self.baseline.as_deref().map(sum_evidence);
        EvidencePair { aware: self.aware_evidence(), baseline }
    }

    /// Whether the aware samples have every flow that matches.
    pub fn has_every_flow(&self) -> bool {
        self.aware.iter().all(SampleMatch::has_every_flow)
    }

    /// The most that a matching flow can weigh, if the aware samples lack it.
    pub(super) fn max_threshold(&self) -> u128 {
        let lacking = self.aware.iter().filter(|matched| !matched.has_every_flow());
        lacking.map(|matched| matched.sample.max_threshold()).max().unwrap_or(0)
    }

    /// How many flows of the aware samples match.
    pub(super) fn sample_count(&self) -> u64 {
        self.aware.iter().map(|matched| matched.flow_count() as u64).sum()
    }

    /// The estimate from the aware samples.
    pub fn aware(&self) -> Estimate {
        self.aware_evidence().estimate(self.total, self.confidence)
    }

    pub(super) fn aware_evidence(&self) -> Evidence {
        sum_evidence(&self.aware)
    }

    /// The estimates for some part of this selection, given the evidence on that part.
    pub(super) fn estimates_from(
        &self,
        aware: &Evidence,
        baseline: Option<&Evidence>,
    ) -> Estimates {
        let pair = EvidencePair { aware: *aware, baseline: baseline.copied() };
        pair.estimates(self.total, self.confidence, self.level)
    }

    /// The longest prefix around all the traffic that the aware samples show inside `within`.
    pub(super) fn hull(&self, side: Side, within: Prefix) -> Option<Prefix> {
        let mut hull: Option<Prefix> = None;
        for matched in &self.aware {
            let mut widen = |addr: Addr| {
                if !hull.is_some_and(|hull| hull.contains(addr)) && within.contains(addr) {
                    let host = Prefix::host(addr);
                    hull = Some(hull.map_or(host, |hull| hull.hull(host)));
                }
            };
            matched.visit_heavy(|flow, _| widen(flow.addr(side)));
            matched.visit_light(|flow| widen(flow.addr(side)));
            matched.visit_cells(|cell, _, is_inside| {
                let prefix = side.pick(cell.src, cell.dst);
                if is_inside
                    && prefix.is_host()
                    && let Some(addr) = prefix.first()
                {
                    widen(addr);
                }
            });
            // Further summaries cannot widen a hull that is already as wide as the filter.
            if let Some(hull) = hull
                && (hull.covers(within) || hull.covers(self.enclosing[side as usize]))
            {
                break;
            }
        }
        hull
    }
}

/// Narrows each of `matches` by `filter`, and drops those that become empty.
fn narrow_each(matches: &[SampleMatch], filter: &Filter) -> Vec<SampleMatch> {
    if *filter == Filter::ANY {
        return matches.to_vec();
    }
    let narrowed = map_matches(matches, |matched| matched.narrow(filter));
    narrowed.filter(|matched| !matched.is_empty()).collect()
}

fn sum_evidence(matches: &[SampleMatch]) -> Evidence {
    map_matches(matches, SampleMatch::evidence).sum()
}
