//! Both samples of one weight, while the input goes by.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::flow::{Flow, Weight};
use crate::parallel;
use crate::sampling::{Random, Reservoir, StreamVarOpt, Weighted};
use crate::summary::{FlowSample, SampleKey, SamplePair, Settings};

use super::draw::{self, Pool};
use super::marginals::Marginals;
use super::pairs::{PairTable, join_repeats, pair_entry};
use super::second_pass::SecondPass;

/// Guide entries for each sample. More gain little, and each costs a kilobyte in the second pass.
const GUIDE_PER_SAMPLE: usize = 6;
/// Entries are offered this many at a time, so that their scratch data stays in the cache.
pub const BATCH: usize = 4096;

/// Draws the aware sample and the baseline of one weight.
#[derive(Clone)]
pub struct WeightSampler {
    pub weight: Weight,
    settings: Settings,
    aware: AwareSampler,
    /// The baseline's sampler. With two passes it always runs, to give the second its threshold.
    baseline: Option<StreamVarOpt<Flow>>,
    /// The coarsest threshold of the aware samples that were merged in.
    earlier_aware: u128,
    /// The coarsest threshold of the baselines that were merged in.
    pub earlier_baseline: u128,
    for_drawing: Random,
    for_rounding: Random,
}

/// Where the input of the aware sample goes, in the first pass and in the second.
#[derive(Clone)]
enum AwareSampler {
    Buffer(Box<Reservoir<Flow>>),
    SecondPass(Box<SecondPass>),
}

impl WeightSampler {
    pub fn new(weight: Weight, settings: &Settings, seed: u64) -> Self {
        // A generator for each use, so that no sample depends on which others are drawn.
        let random = |role: &str| {
            let name = format!("{} {role}", weight.name());
            Random::seed_from_u64(xxh3_64_with_seed(name.as_bytes(), seed))
        };
        Self {
            weight,
            settings: settings.clone(),
            aware: AwareSampler::Buffer(Box::new(Reservoir::new(
                settings.capacity(),
                random("buffer"),
            ))),
            baseline: (settings.baseline || settings.passes > 1)
                .then(|| StreamVarOpt::new(settings.size, random("baseline"))),
            earlier_aware: 0,
            earlier_baseline: 0,
            for_drawing: random("aware"),
            for_rounding: random("rounding"),
        }
    }

    pub fn offer_flows(&mut self, flows: &[Flow]) {
        let weight = self.weight;
        self.offer(flows, move |flow| (flow, weight.of(flow).into()));
    }

    pub fn offer_pairs(&mut self, pairs: &PairTable) {
        let mut entries = pairs.entries(self.weight).peekable();
        while entries.peek().is_some() {
            self.offer(&Vec::from_iter(entries.by_ref().take(BATCH)), split);
        }
    }

    fn offer<T>(&mut self, entries: &[T], split: impl Fn(&T) -> (&Flow, u128) + Copy) {
        match &mut self.aware {
            AwareSampler::SecondPass(pass) => {
                for batch in entries.chunks(BATCH) {
                    pass.offer(batch.iter().map(split), &mut self.for_drawing);
                }
            }
            AwareSampler::Buffer(buffer) => {
                buffer.offer(entries, split);
                if let Some(baseline) = &mut self.baseline {
                    baseline.offer_all(entries, split);
                }
            }
        }
    }

    /// Takes the samples of another summary as input: aware into aware, baseline into baseline.
    pub fn offer_samples(&mut self, part: &SamplePair) {
        let key = self.settings.key;
        let weight = self.weight;
        if let AwareSampler::Buffer(buffer) = &mut self.aware {
            self.earlier_aware = self.earlier_aware.max(part.aware.max_threshold());
            let entries = integer_weights(&part.aware, &mut self.for_rounding);
            let entries = entries
                .map(|(flow, adjusted_weight)| (as_entry(flow, key, weight), adjusted_weight));
            buffer.offer(&Vec::from_iter(entries), split);
        }
        if let (Some(baseline), Some(sample)) = (&mut self.baseline, &part.baseline) {
            self.earlier_baseline = self.earlier_baseline.max(sample.max_threshold());
            for (flow, adjusted_weight) in integer_weights(sample, &mut self.for_rounding) {
                baseline.offer(&as_entry(flow, key, weight), adjusted_weight);
            }
        }
    }

    /// Counts all that has been offered. The sampler must [have every flow](Self::has_every_flow).
    pub fn replay_into(&self, marginals: &mut Marginals) {
        let AwareSampler::Buffer(buffer) = &self.aware else { return };
        let mut entries = buffer.entries().peekable();
        while entries.peek().is_some() {
            marginals.add_weighted(&Vec::from_iter(entries.by_ref().take(BATCH)), self.weight);
        }
    }

    pub fn drop_baseline(&mut self) {
        self.baseline = None;
    }

    /// The number of entries in the buffer.
    pub fn buffered(&self) -> usize {
        if let AwareSampler::Buffer(buffer) = &self.aware { buffer.count() } else { 0 }
    }

    /// Whether the buffer still has every entry that was offered.
    pub fn is_complete(&self) -> bool {
        matches!(&self.aware, AwareSampler::Buffer(buffer) if buffer.is_complete())
    }

    /// Whether the buffer has every flow, and not just every sample of some merged summary.
    pub fn has_every_flow(&self) -> bool {
        self.is_complete() && self.earlier_aware == 0
    }

    /// Samples that leave nothing out. The sampler must [have every flow](Self::has_every_flow).
    pub fn into_complete(self) -> SamplePair {
        let mut entries = Vec::new();
        if let AwareSampler::Buffer(buffer) = self.aware {
            let Weighted { keys, weights, .. } = buffer.finish();
            entries.extend(keys.into_iter().zip(weights).filter(|(_, weight)| *weight > 0));
        }
        let aware = Arc::new(FlowSample::complete(entries));
        let has_baseline = self.settings.baseline && self.baseline.is_some();
        SamplePair { weight: self.weight, baseline: has_baseline.then(|| aware.clone()), aware }
    }

    /// Thins the buffer to the size of a guide for the second pass.
    pub fn shrink_to_guide(&mut self) {
        if let AwareSampler::Buffer(buffer) = &mut self.aware {
            let size = (GUIDE_PER_SAMPLE * self.settings.size).min(self.settings.buffer);
            buffer.thin_to(size.max(2) - 1);
            buffer.shrink_to_fit();
        }
    }

    pub fn into_second_pass(self) -> Self {
        match (self.aware, &self.baseline) {
            (AwareSampler::Buffer(guide), Some(baseline)) => {
                let pass =
                    SecondPass::new(&guide.finish(), baseline.threshold(), self.settings.structure);
                Self { aware: AwareSampler::SecondPass(Box::new(pass)), ..self }
            }
            (aware, _) => Self { aware, ..self },
        }
    }

    /// Draws the samples of every sampler. Together they keep more threads busy than one at a time.
    pub fn finish_all(
        samplers: Vec<Self>,
        flows: u64,
        marginals: Option<&Marginals>,
    ) -> Vec<SamplePair> {
        let is_large = flows > draw::MIN_FLOWS_FOR_THREADS as u64;
        let closed =
            parallel::map_if(is_large, samplers, |sampler| sampler.close(marginals.is_some()));
        let pools: Vec<&Pool> = closed
            .iter()
            .filter_map(|closed| match &closed.aware {
                ClosedAware::Pool(pool) => Some(&**pool),
                ClosedAware::Drawn(_) => None,
            })
            .collect();
        // All samplers are at the same pass, so either each has its walks or none has.
        let walks = draw::walk(&pools).into_iter().chain(std::iter::repeat_with(Vec::new));
        parallel::map_if(is_large, closed.into_iter().zip(walks), |(closed, walks)| {
            let Closed { weight, aware, baseline } = closed;
            let mut aware = match aware {
                ClosedAware::Pool(pool) => pool.into_sample(walks),
                ClosedAware::Drawn(sample) => *sample,
            };
            if let Some(marginals) = marginals
                && aware.cell_sets.len() == 1
                && !aware.has_every_flow()
            {
                marginals.complete(&mut aware, weight);
            }
            SamplePair { weight, aware: Arc::new(aware.sorted()), baseline }
        })
    }

    fn close(mut self, is_counted: bool) -> Closed {
        let aware = match self.aware {
            AwareSampler::SecondPass(pass) => {
                ClosedAware::Drawn(Box::new(pass.finish(self.settings.size, &mut self.for_drawing)))
            }
            AwareSampler::Buffer(buffer) => {
                let mut entries = buffer.finish();
                entries.threshold = entries.threshold.max(self.earlier_aware);
                if self.settings.key == SampleKey::Pair {
                    join_repeats(&mut entries, self.weight);
                }

                ClosedAware::Pool(Box::new(Pool::new(
                    entries,
                    &self.settings,
                    is_counted,
                    self.for_drawing,
                )))
            }
        };
        let kept_baseline = if self.settings.baseline { self.baseline } else { None };
        let baseline = kept_baseline.map(|baseline| {
            let sample = FlowSample::without_cells(baseline.into_sample());
            // A VarOpt sample of finer VarOpt samples is a VarOpt sample of their input.
            let is_plain = !sample.threshold.is_heavy(self.earlier_baseline);
            let prior_threshold = if is_plain { 0 } else { self.earlier_baseline };
            Arc::new(FlowSample { prior_threshold, ..sample })
        });
        Closed { weight: self.weight, aware, baseline }
    }
}

/// A sampler once the input has ended.
struct Closed {
    weight: Weight,
    aware: ClosedAware,
    baseline: Option<Arc<FlowSample>>,
}

/// The aware sample once the input has ended: still to be drawn, or drawn by the second pass.
enum ClosedAware {
    Pool(Box<Pool>),
    Drawn(Box<FlowSample>),
}

fn split((flow, weight): &(Flow, u128)) -> (&Flow, u128) {
    (flow, *weight)
}

/// `flow` as an entry of a sample whose entries are `key`s.
fn as_entry(flow: &Flow, key: SampleKey, weight: Weight) -> Flow {
    match key {
        SampleKey::Flow => *flow,
        SampleKey::Pair => pair_entry(flow.src, flow.dst, weight, weight.of(flow).into()),
    }
}

/// A sample's entries, with τ rounded up or down so that each is unbiased and the sum is exact.
fn integer_weights<'a>(
    sample: &'a FlowSample,
    random: &mut Random,
) -> impl Iterator<Item = (&'a Flow, u128)> + use<'a> {
    let total = sample.threshold.light_weight;
    let slots = u128::from(sample.threshold.slots.max(1));
    // The fraction of τ is carried from entry to entry, from a random start.
    let mut carry = random.random_range(0..slots);
    let light = sample.light.iter().map(move |flow| {
        carry += total % slots;
        let rounded = total / slots + carry / slots;
        carry %= slots;
        (flow, rounded)
    });
    sample.heavy.iter().map(|(flow, adjusted_weight)| (flow, *adjusted_weight)).chain(light)
}
