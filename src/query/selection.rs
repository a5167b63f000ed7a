//! The part of some summaries that a query selects, which further queries can narrow.

use anyhow::{Context, Result};

use crate::flow::{Prefix, Weight};
use crate::parallel;
use crate::summary::{Dataset, SampleKey, Structure, Summary};

use super::estimate::Evidence;
use super::selected::Selected;
use super::{Answer, Confidence, Estimate, Query};

/// It shares the samples with their summaries, so it can be kept, or sent to another thread.
#[derive(Clone)]
pub struct Selection {
    /// One for each summary that may have such traffic.
    pub(super) aware: Vec<Selected>,
    pub(super) baseline: Option<Vec<Selected>>,
    /// For each side, a prefix that all this traffic is in.
    pub(super) bounds: [Prefix; 2],
    pub(super) total: u128,
    pub(super) confidence: Confidence,
}

impl Selection {
    /// All the traffic of `dataset`, within its period.
    pub fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        dataset.unpack(weight)?;
        let period = dataset.period.map(Query::period);
        Self::within(&dataset.summaries, &period.unwrap_or(Query::ANY), weight, confidence)
    }

    /// All the traffic of `summaries`, which add up without resampling.
    #[cfg(test)]
    pub fn new(summaries: &[Summary], weight: Weight, confidence: Confidence) -> Result<Self> {
        Self::within(summaries, &Query::ANY, weight, confidence)
    }

    fn within(
        summaries: &[Summary],
        period: &Query,
        weight: Weight,
        confidence: Confidence,
    ) -> Result<Self> {
        let mut all = Self {
            aware: Vec::new(),
            baseline: Some(Vec::new()),
            bounds: [Prefix::ANY; 2],
            total: 0,
            confidence,
        };
        let with_flows = || summaries.iter().filter(|summary| summary.totals.flows > 0);
        for summary in with_flows() {
            let Some(total) = summary.totals.of(weight) else { continue };
            let samples = summary.samples(weight)?;
            let has_times = summary.settings.key == SampleKey::Flow;
            let select = |sample, is_in_time| {
                let whole = Selected::new(sample, weight, &summary.totals);
                let whole = if is_in_time { whole.drawn_in_time() } else { whole };
                if has_times && *period != Query::ANY { whole.narrow(period) } else { whole }
            };
            all.total += total;
            // Two passes leave the order open within each bucket.
            let is_in_time =
                (summary.settings.structure, summary.settings.passes) == (Structure::Time, 1);
            all.aware.push(select(&samples.aware, is_in_time));
            match (&mut all.baseline, &samples.baseline) {
                (Some(baselines), Some(sample)) => baselines.push(select(sample, false)),
                _ => all.baseline = None,
            }
        }
        let is_counted = !all.aware.is_empty() || with_flows().next().is_none();
        is_counted.then_some(all).with_context(|| weight.not_counted())
    }

    /// The traffic here that also matches `query`.
    pub fn narrow(&self, query: &Query) -> Self {
        let baseline = self.baseline.as_ref().map(|parts| narrowed(parts, query));
        Self { baseline, ..self.narrow_aware(query) }
    }

    /// The same, without the work of a baseline.
    pub(super) fn narrow_aware(&self, query: &Query) -> Self {
        let mut bounds = self.bounds;
        if let Query::Net(side, set) = query
            && let [only] = *set.prefixes()
        {
            bounds[*side as usize] = only;
        }
        Self { aware: narrowed(&self.aware, query), baseline: None, bounds, ..*self }
    }

    pub fn answer(&self) -> Answer {
        self.answer_from(&self.evidence(), self.baseline.as_deref().map(evidence).as_ref())
    }

    pub(super) fn aware(&self) -> Estimate {
        self.evidence().estimate(self.total, self.confidence)
    }

    /// That of the aware samples.
    pub(super) fn evidence(&self) -> Evidence {
        evidence(&self.aware)
    }

    pub(super) fn answer_from(&self, aware: &Evidence, baseline: Option<&Evidence>) -> Answer {
        let estimate = |evidence: &Evidence| evidence.estimate(self.total, self.confidence);
        Answer { aware: estimate(aware), baseline: baseline.map(estimate) }
    }
}

/// `work` on each part, in order. Many parts are spread over the threads, some at a time.
pub(super) fn each<'a, R: Send + 'a>(
    parts: &'a [Selected],
    work: impl Fn(&Selected) -> R + Sync + 'a,
) -> impl Iterator<Item = R> {
    const WORTH_THREADS: usize = 40_000;
    parts.chunks(48).flat_map(move |some| {
        let is_worth = some.iter().map(Selected::length).sum::<usize>() > WORTH_THREADS;
        parallel::map_if(is_worth, some, &work)
    })
}

fn narrowed(parts: &[Selected], query: &Query) -> Vec<Selected> {
    if *query == Query::ANY {
        return parts.to_vec();
    }
    each(parts, |part| part.narrow(query)).filter(|part| !part.is_empty()).collect()
}

fn evidence(parts: &[Selected]) -> Evidence {
    each(parts, Selected::evidence).sum()
}
