//! The part of some summaries that a query selects, which further queries can narrow.

use anyhow::{Context, Result};

use crate::filter::Filter;
use crate::flow::{Prefix, Weight};
use crate::parallel;
use crate::summary::{Dataset, SampleKey, Structure, Summary};

use super::interval::Evidence;
use super::sample_match::SampleMatch;
use super::{Confidence, Estimate, Estimates};

/// It shares the samples with their summaries, so it can be kept, or sent to another thread.
#[derive(Clone)]
pub struct Selection {
    /// One for each summary that may have such traffic.
    pub aware: Vec<SampleMatch>,
    pub baseline: Option<Vec<SampleMatch>>,
    /// For each side, a prefix that all this traffic is in.
    pub enclosing: [Prefix; 2],
    pub total: u128,
    pub confidence: Confidence,
}

impl Selection {
    /// All the traffic of `dataset`, within its period.
    pub fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        dataset.unpack(weight)?;
        let period = dataset.period.map(Filter::period);
        Self::within(&dataset.summaries, &period.unwrap_or(Filter::ANY), weight, confidence)
    }

    /// All the traffic of `summaries`, which add up without resampling.
    #[cfg(test)]
    pub fn new(summaries: &[Summary], weight: Weight, confidence: Confidence) -> Result<Self> {
        Self::within(summaries, &Filter::ANY, weight, confidence)
    }

    fn within(
        summaries: &[Summary],
        period: &Filter,
        weight: Weight,
        confidence: Confidence,
    ) -> Result<Self> {
        let mut all = Self {
            aware: Vec::new(),
            baseline: Some(Vec::new()),
            enclosing: [Prefix::ANY; 2],
            total: 0,
            confidence,
        };
        let with_flows = || summaries.iter().filter(|summary| summary.totals.flows > 0);
        for summary in with_flows() {
            let Some(total) = summary.totals.of(weight) else { continue };
            let samples = summary.samples(weight)?;
            let has_times = summary.settings.key == SampleKey::Flow;
            let select = |sample, is_in_time| {
                let whole = SampleMatch::new(sample, weight, &summary.totals);
                let whole = if is_in_time { whole.drawn_in_time() } else { whole };
                if has_times && *period != Filter::ANY { whole.narrow(period) } else { whole }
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
    pub fn narrow(&self, query: &Filter) -> Self {
        let baseline = self.baseline.as_ref().map(|parts| narrowed(parts, query));
        Self { baseline, ..self.narrow_aware(query) }
    }

    /// The same, without the work of a baseline.
    pub fn narrow_aware(&self, query: &Filter) -> Self {
        let mut enclosing = self.enclosing;
        if let Filter::Net(side, set) = query
            && let [only] = *set.prefixes()
        {
            enclosing[*side as usize] = only;
        }
        Self { aware: narrowed(&self.aware, query), baseline: None, enclosing, ..*self }
    }

    pub fn estimates(&self) -> Estimates {
        self.answer_from(&self.evidence(), self.baseline.as_deref().map(evidence).as_ref())
    }

    pub fn aware(&self) -> Estimate {
        self.evidence().estimate(self.total, self.confidence)
    }

    /// That of the aware samples.
    pub fn evidence(&self) -> Evidence {
        evidence(&self.aware)
    }

    pub fn answer_from(&self, aware: &Evidence, baseline: Option<&Evidence>) -> Estimates {
        let estimate = |evidence: &Evidence| evidence.estimate(self.total, self.confidence);
        Estimates { aware: estimate(aware), baseline: baseline.map(estimate) }
    }
}

/// `work` on each part, in order. Many parts are spread over the threads, some at a time.
pub fn each<'a, R: Send + 'a>(
    parts: &'a [SampleMatch],
    work: impl Fn(&SampleMatch) -> R + Sync + 'a,
) -> impl Iterator<Item = R> {
    const WORTH_THREADS: usize = 40_000;
    parts.chunks(48).flat_map(move |some| {
        let is_worth = some.iter().map(SampleMatch::length).sum::<usize>() > WORTH_THREADS;
        parallel::map_if(is_worth, some, &work)
    })
}

fn narrowed(parts: &[SampleMatch], query: &Filter) -> Vec<SampleMatch> {
    if *query == Filter::ANY {
        return parts.to_vec();
    }
    each(parts, |part| part.narrow(query)).filter(|part| !part.is_empty()).collect()
}

fn evidence(parts: &[SampleMatch]) -> Evidence {
    each(parts, SampleMatch::evidence).sum()
}
