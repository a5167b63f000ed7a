//! Turning a stream of flows, and of other summaries, into one summary.

mod draw;
mod memory;
mod pairs;
mod per_weight;
mod radix;
mod second_pass;

pub use memory::check as check_memory;
pub use pairs::PairTable;

use anyhow::{Result, ensure};

use crate::flow::{Flow, FlowHash, Totals, Weight};
use crate::text::advice;

use super::{SampleKey, SamplePair, Settings, Summary};

use per_weight::WeightSampler;

/// This many flows are mixed into the seed, so that summaries of different logs err
/// independently even when they were built with the same seed.
const SEEDING_FLOWS: usize = 1024;

#[derive(Clone)]
pub struct Builder {
    settings: Settings,
    totals: Totals,
    /// The first flows, which wait for the seed that they make.
    waiting: Vec<Flow>,
    /// `None` until the seed is known.
    samplers: Option<Vec<WeightSampler>>,
    /// Sums that have not been sampled yet, under [`SampleKey::Pair`].
    pairs: PairTable,
    /// Of the flows so far, where a second pass has to meet the same ones.
    hash: FlowHash,
    first_pass: Option<(FlowHash, Totals)>,
}

impl Builder {
    pub fn new(settings: Settings) -> Self {
        let (totals, waiting, pairs, hash) = Default::default();
        Self { settings, totals, waiting, samplers: None, pairs, hash, first_pass: None }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Fails if what has been added is too much to finish with.
    pub fn check_memory(&self) -> Result<()> {
        let held = self.samplers.iter().flatten().map(WeightSampler::held).max().unwrap_or(0);
        memory::check(&self.settings, held.max(self.pairs.len()))
    }

    pub fn add(&mut self, mut flows: &[Flow]) {
        self.totals.add(flows);
        if self.settings.passes > 1 {
            flows.iter().for_each(|flow| self.hash.add(flow));
        }
        if self.samplers.is_none() {
            let first;
            (first, flows) = flows.split_at(flows.len().min(SEEDING_FLOWS - self.waiting.len()));
            self.waiting.extend(first);
            if self.waiting.len() < SEEDING_FLOWS {
                return;
            }
            self.start(&[]);
        }
        self.sample(flows);
    }

    /// Merges in a summary. What it did not keep, a weight or the baseline, is given up.
    pub fn add_summary(&mut self, part: &Summary) -> Result<()> {
        ensure!(self.settings.passes == 1, advice::MERGE_IN_TWO_PASSES);
        ensure!(
            part.settings.key == SampleKey::Flow || self.settings.key == SampleKey::Pair,
            advice::MERGE_PAIRS_AS_FLOWS
        );
        if part.totals.flows == 0 {
            return Ok(());
        }
        let all = part.all_samples()?;
        self.start(&all);
        self.totals.merge(&part.totals);
        let samplers = self.samplers.get_or_insert_default();
        samplers.retain_mut(|sampler| match all.iter().find(|it| it.weight == sampler.weight) {
            Some(samples) => {
                sampler.offer_samples(samples);
                true
            }
            None => part.totals.of(sampler.weight).is_none(),
        });
        self.settings.weights = samplers.iter().map(|sampler| sampler.weight).collect();
        if !part.settings.baseline {
            // Also of the weights that the part does not count: a file has all baselines or none.
            samplers.iter_mut().for_each(WeightSampler::drop_baseline);
            self.settings.baseline = false;
        }
        Ok(())
    }

    /// Makes the samplers, unless there are some, seeded by the waiting flows and by `samples`.
    fn start(&mut self, samples: &[&SamplePair]) {
        if self.samplers.is_some() {
            return;
        }
        let waiting = std::mem::take(&mut self.waiting);
        let mut seed = FlowHash::seeded(self.settings.seed);
        let sampled = samples.iter().flat_map(|samples| samples.aware.flows());
        waiting.iter().chain(sampled).for_each(|flow| seed.add(flow));
        let sampler = |weight: &Weight| WeightSampler::new(*weight, &self.settings, seed.value());
        self.samplers = Some(self.settings.weights.iter().map(sampler).collect());
        self.sample(&waiting);
    }

    fn sample(&mut self, flows: &[Flow]) {
        if self.settings.key == SampleKey::Flow {
            return self.samplers.iter_mut().flatten().for_each(|one| one.offer_flows(flows));
        }
        for flow in flows {
            self.pairs.add(flow);
            if self.pairs.len() > self.settings.capacity() {
                self.sample_pairs();
            }
        }
    }

    fn sample_pairs(&mut self) {
        self.samplers.iter_mut().flatten().for_each(|sampler| sampler.offer_pairs(&self.pairs));
        self.pairs.clear();
    }

    /// Gets ready to be given the same flows again. Returns false if there is no need, because
    /// all of them are in the buffer.
    pub fn start_second_pass(&mut self) -> bool {
        self.start(&[]);
        self.sample_pairs();
        if self.samplers.iter().flatten().all(WeightSampler::is_whole) {
            return false;
        }
        let mut samplers = self.samplers.take().unwrap_or_default();
        // All buffers shrink before any partition is made, which keeps the peak of memory low.
        samplers.iter_mut().for_each(WeightSampler::shrink_to_guide);
        self.samplers = Some(samplers.into_iter().map(WeightSampler::into_second_pass).collect());
        self.first_pass = Some((std::mem::take(&mut self.hash), std::mem::take(&mut self.totals)));
        true
    }

    /// A summary of what has been added so far; `None` during a second pass.
    pub fn preview(&self) -> Option<Summary> {
        let Some(samplers) = &self.samplers else { return self.clone().finish().ok() };
        self.first_pass.is_none().then(|| {
            // One at a time, since each needs a copy of its buffer.
            let counted = samplers.iter().filter(|one| self.totals.of(one.weight).is_some());
            let samples = counted.cloned().flat_map(|mut sampler| {
                sampler.offer_pairs(&self.pairs);
                WeightSampler::finish_all(vec![sampler], self.totals.flows)
            });
            let (settings, totals) = (self.settings.clone(), self.totals.clone());
            Summary::new(settings, totals, samples.collect())
        })
    }

    pub fn finish(mut self) -> Result<Summary> {
        self.start(&[]);
        self.sample_pairs();
        let Self { mut settings, totals, samplers, hash, first_pass, pairs, .. } = self;
        drop(pairs);
        ensure!(
            first_pass.is_none_or(|first| first.0 == hash && first.1 == totals),
            advice::CHANGED_BETWEEN_PASSES
        );
        settings.structure.check(&totals)?;
        let counted = samplers.into_iter().flatten().filter(|one| totals.of(one.weight).is_some());
        settings.weights.retain(|weight| totals.of(*weight).is_some());
        let samples = WeightSampler::finish_all(counted.collect(), totals.flows);
        Ok(Summary::new(settings, totals, samples))
    }
}
