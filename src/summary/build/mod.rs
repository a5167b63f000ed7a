//! Turning a stream of flows, and of other summaries, into one summary.
//!
//! The [`Builder`] keeps exact totals, and gives each flow to one [`WeightSampler`] for each
//! weight. Under [`SampleKey::Pair`], a [`PairTable`] first sums the flows by address pair.
//!
//! A sampler thins its input into a bounded buffer. At the end, [`draw`] takes the sample and its
//! cells from that buffer, which [`radix`] sorts. With two passes, the buffer only guides
//! [`second_pass`], which sees every flow again.
//!
//! Once the buffer lacks some flows, the cells by side come from [`marginals`] instead. Those have a
//! [`counter`] for each side, which [`counting`] starts and feeds.

mod counter;
mod counting;
mod draw;
mod marginals;
mod memory;
mod pairs;
mod per_weight;
mod radix;
mod search;
mod second_pass;

pub use memory::{check as check_memory, check_room};
pub use pairs::PairTable;

use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::flow::{Flow, FlowHash, Totals, Weight};
use crate::text::advice;

use super::subtotals::{self, LazySubtotals};
use super::{SampleKey, SamplePair, Settings, Summary};

use counting::Counting;
use marginals::Marginals;
use per_weight::WeightSampler;

/// This many flows are mixed into the seed, so that summaries of different logs err
/// independently even when they were built with the same seed.
const SEEDING_FLOWS: usize = 1024;

/// Takes flows and summaries, and makes one [`Summary`] of them in bounded memory.
#[derive(Clone)]
pub struct Builder {
    settings: Settings,
    totals: Totals,
    /// `None` if a part had none, or if flows are summed by pair and so lose their fields.
    subtotals: Option<subtotals::Counter>,
    /// The first flows, which wait for the seed that they make.
    waiting: Vec<Flow>,
    /// `None` until the seed is known.
    samplers: Option<Vec<WeightSampler>>,
    /// Made anew once the seed is known.
    counting: Counting,
    /// Sums that have not been sampled yet, under [`SampleKey::Pair`].
    pairs: PairTable,
    /// The hash of this pass's flows, kept only if there are two passes.
    hash: FlowHash,
    /// What the first pass saw, once the second has begun.
    first_pass: Option<FirstPass>,
}

/// What a second pass has to find again, to show that the input has not changed.
#[derive(Clone)]
struct FirstPass {
    hash: FlowHash,
    totals: Totals,
}

impl Builder {
    pub fn new(settings: Settings) -> Self {
        Self {
            counting: Counting::new(&settings, 0),
            subtotals: (settings.key == SampleKey::Flow)
                .then(|| subtotals::Counter::new(settings.size)),
            settings,
            totals: Totals::default(),
            waiting: Vec::new(),
            samplers: None,
            pairs: PairTable::default(),
            hash: FlowHash::default(),
            first_pass: None,
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Fails if what has been added is too much to finish with.
    pub fn check_memory(&self) -> Result<()> {
        let held = self.samplers.iter().flatten().map(WeightSampler::buffered).max().unwrap_or(0);
        memory::check(&self.settings, held.max(self.pairs.len()))
    }

    pub fn add(&mut self, mut flows: &[Flow]) {
        self.totals.add(flows);
        if let (Some(subtotals), None) = (&mut self.subtotals, &self.first_pass) {
            subtotals.add_flows(flows);
        }
        if self.settings.passes > 1 {
            for flow in flows {
                self.hash.add(flow);
            }
        }
        if self.samplers.is_none() {
            let (first, rest) = flows.split_at(flows.len().min(SEEDING_FLOWS - self.waiting.len()));
            self.waiting.extend(first);
            flows = rest;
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
        self.subtotals.take_if(|counter| !part.count_into(counter));
        let samplers = self.samplers.get_or_insert_default();
        self.counting.add_part(part, &all, samplers);
        samplers.retain_mut(|sampler| {
            if let Some(samples) = all.iter().find(|samples| samples.weight == sampler.weight) {
                sampler.offer_samples(samples);
                return true;
            }
            // Nothing is missing if the part's data does not count this weight at all.
            part.totals.of(sampler.weight).is_none()
        });
        self.settings.weights = samplers.iter().map(|sampler| sampler.weight).collect();
        if !part.settings.baseline {
            // A file has all baselines or none, so even weights that the part lacks lose theirs.
            for sampler in samplers {
                sampler.drop_baseline();
            }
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
        for flow in waiting.iter().chain(sampled) {
            seed.add(flow);
        }
        let sampler = |weight: &Weight| WeightSampler::new(*weight, &self.settings, seed.value());
        self.samplers = Some(self.settings.weights.iter().map(sampler).collect());
        self.counting = Counting::new(&self.settings, seed.value());
        self.sample(&waiting);
    }

    fn sample(&mut self, mut flows: &[Flow]) {
        if self.settings.key == SampleKey::Flow {
            let samplers = self.samplers.as_deref_mut().unwrap_or_default();
            while !flows.is_empty() {
                let (batch, rest) = flows.split_at(self.counting.next_batch(flows.len()));
                flows = rest;
                if self.first_pass.is_none() {
                    self.counting.add_flows(batch, samplers);
                }
                for sampler in samplers.iter_mut() {
                    sampler.offer_flows(batch);
                }
            }
            return;
        }
        for flow in flows {
            self.pairs.add(flow);
            if self.pairs.len() > self.settings.capacity() {
                self.sample_pairs();
            }
        }
    }

    fn sample_pairs(&mut self) {
        let samplers = self.samplers.as_deref_mut().unwrap_or_default();
        if self.first_pass.is_none() {
            self.counting.add_pairs(&self.pairs, samplers);
        }
        for sampler in samplers {
            sampler.offer_pairs(&self.pairs);
        }
        self.pairs.clear();
    }

    /// Gets ready to be given the same flows again. Returns false if there is no need, because
    /// all of them are in the buffer.
    pub fn start_second_pass(&mut self) -> bool {
        self.start(&[]);
        self.sample_pairs();
        if self.samplers.iter().flatten().all(WeightSampler::is_complete) {
            return false;
        }
        let mut samplers = self.samplers.take().unwrap_or_default();
        // All buffers shrink before any partition is made, which keeps the peak of memory low.
        for sampler in &mut samplers {
            sampler.shrink_to_guide();
        }
        self.samplers = Some(samplers.into_iter().map(WeightSampler::into_second_pass).collect());
        self.first_pass = Some(FirstPass {
            hash: std::mem::take(&mut self.hash),
            totals: std::mem::take(&mut self.totals),
        });
        true
    }

    /// A summary of what has been added so far; `None` during a second pass.
    pub fn preview(&self) -> Option<Summary> {
        let Some(samplers) = &self.samplers else { return self.clone().finish().ok() };
        if self.first_pass.is_some() {
            return None;
        }
        let mut counting = self.counting.clone();
        counting.add_pairs(&self.pairs, samplers);
        let mut samples = Vec::new();
        // One at a time, since each needs a copy of its buffer.
        for sampler in samplers.iter().filter(|sampler| self.totals.of(sampler.weight).is_some()) {
            let mut copy = sampler.clone();
            copy.offer_pairs(&self.pairs);
            samples.extend(WeightSampler::finish_all(
                vec![copy],
                self.totals.flows,
                counting.marginals(),
            ));
        }
        let summary = Summary::new(self.settings.clone(), self.totals.clone(), samples);
        Some(summary.with_subtotals(finished(self.subtotals.clone())))
    }

    pub fn finish(self) -> Result<Summary> {
        self.finish_with(WeightSampler::finish_all)
    }

    /// Like [`finish`](Self::finish), but keeps every flow where that makes the smaller file.
    /// A file stores such flows once, and samples once for each weight, with baselines and cells.
    pub fn finish_for_file(self) -> Result<Summary> {
        let Settings { size, key, .. } = self.settings;
        self.finish_with(|samplers, flows, marginals| {
            let are_few = 2 * flows <= 3 * (size * samplers.len()) as u64;
            if key == SampleKey::Flow
                && are_few
                && samplers.iter().all(WeightSampler::has_every_flow)
            {
                samplers.into_iter().map(WeightSampler::into_complete).collect()
            } else {
                WeightSampler::finish_all(samplers, flows, marginals)
            }
        })
    }

    /// Finishes a merge of partial samples, which weigh less than the totals that came with them.
    pub fn finish_partial(self) -> Result<Summary> {
        let samplers = self.samplers.iter().flatten();
        let earlier_baseline = samplers.map(|sampler| sampler.earlier_baseline).max().unwrap_or(0);
        let mut summary = self.finish()?;
        for pair in &mut summary.samples {
            let total = summary.totals.of(pair.weight).unwrap_or(0);
            let aware = Arc::make_mut(&mut pair.aware);
            aware.omitted_weight = total.saturating_sub(aware.total_weight());
            if let Some(baseline) = pair.baseline.as_mut().map(Arc::make_mut) {
                // The weight that it was drawn from is itself an estimate.
                baseline.prior_threshold = earlier_baseline;
                baseline.omitted_weight = total.saturating_sub(baseline.total_weight());
            }
        }
        Ok(summary)
    }

    /// `draw` makes the samples, given the samplers, the number of flows and any marginals.
    fn finish_with(
        mut self,
        draw: impl FnOnce(Vec<WeightSampler>, u64, Option<&Marginals>) -> Vec<SamplePair>,
    ) -> Result<Summary> {
        self.start(&[]);
        self.sample_pairs();
        let subtotals = finished(self.subtotals.take());
        let Self { mut settings, totals, samplers, counting, hash, first_pass, pairs, .. } = self;
        drop(pairs);
        ensure!(
            first_pass.is_none_or(|first| first.hash == hash && first.totals == totals),
            advice::CHANGED_BETWEEN_PASSES
        );
        settings.structure.check(&totals)?;
        let counted =
            samplers.into_iter().flatten().filter(|sampler| totals.of(sampler.weight).is_some());
        settings.weights.retain(|weight| totals.of(*weight).is_some());
        let samples = draw(counted.collect(), totals.flows, counting.marginals());
        Ok(Summary::new(settings, totals, samples).with_subtotals(subtotals))
    }
}

fn finished(counter: Option<subtotals::Counter>) -> LazySubtotals {
    counter.map(|counter| LazySubtotals::ready(counter.finish())).unwrap_or_default()
}
