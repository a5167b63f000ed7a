//! Both samples of one weight, while the input goes by.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::flow::{Flow, Weight};
use crate::parallel;
use crate::sampling::{Random, Reservoir, StreamVarOpt};
use crate::summary::{FlowSample, SampleKey, SamplePair, Settings};

use super::draw::{self, Pool};
use super::pairs::{PairTable, join_repeats, pair_entry};
use super::second_pass::SecondPass;

/// Guide entries for each sample. More gain little, and each costs a kilobyte in the second pass.
const GUIDE_PER_SAMPLE: usize = 6;
/// What is noted of this many entries stays in the cache.
const BATCH: usize = 4096;

#[derive(Clone)]
pub struct WeightSampler {
    pub weight: Weight,
    settings: Settings,
    aware: Aware,
    /// Runs even if it is not kept, where it gives the second pass its threshold.
    baseline: Option<StreamVarOpt<Flow>>,
    /// The coarsest thresholds of the summaries that were merged in.
    earlier_aware: u128,
    earlier_baseline: u128,
    for_drawing: Random,
    for_rounding: Random,
}

#[derive(Clone)]
enum Aware {
    Buffer(Box<Reservoir<Flow>>),
    Guided(Box<SecondPass>),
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
            aware: Aware::Buffer(Box::new(Reservoir::new(settings.capacity(), random("buffer")))),
            baseline: (settings.baseline || settings.passes > 1)
                .then(|| StreamVarOpt::new(settings.size, random("baseline"))),
            earlier_aware: 0,
            earlier_baseline: 0,
            for_drawing: random("aware"),
            for_rounding: random("rounding"),
        }
    }

    pub fn offer_flows(&mut self, flows: &[Flow]) {
        // A loop of its own for each weight is twice as fast as one that asks which it is.
        match self.weight {
            Weight::Bytes => self.offer(flows, |flow| (flow, Weight::Bytes.of(flow).into())),
            Weight::Packets => self.offer(flows, |flow| (flow, Weight::Packets.of(flow).into())),
            Weight::Flows => self.offer(flows, |flow| (flow, Weight::Flows.of(flow).into())),
        }
    }

    pub fn offer_pairs(&mut self, pairs: &PairTable) {
        let mut entries = pairs.entries(self.weight).peekable();
        while entries.peek().is_some() {
            self.offer(&Vec::from_iter(entries.by_ref().take(BATCH)), split);
        }
    }

    fn offer<T>(&mut self, entries: &[T], split: impl Fn(&T) -> (&Flow, u128) + Copy) {
        match &mut self.aware {
            Aware::Guided(pass) => {
                for batch in entries.chunks(BATCH) {
                    pass.offer(batch.iter().map(split), &mut self.for_drawing);
                }
            }
            Aware::Buffer(buffer) => {
                buffer.offer(entries, split);
                self.baseline.iter_mut().for_each(|baseline| baseline.offer_all(entries, split));
            }
        }
    }

    /// Takes the samples of another summary as input, each for its own kind.
    pub fn offer_samples(&mut self, part: &SamplePair) {
        let (key, weight) = (self.settings.key, self.weight);
        if let Aware::Buffer(buffer) = &mut self.aware {
            self.earlier_aware = self.earlier_aware.max(part.aware.coarsest());
            let entries = whole_weights(&part.aware, &mut self.for_rounding);
            let entries =
                entries.map(|(flow, adjusted_weight)| (keyed(flow, key, weight), adjusted_weight));
            buffer.offer(&Vec::from_iter(entries), split);
        }
        if let (Some(baseline), Some(sample)) = (&mut self.baseline, &part.baseline) {
            self.earlier_baseline = self.earlier_baseline.max(sample.coarsest());
            for (flow, adjusted_weight) in whole_weights(sample, &mut self.for_rounding) {
                baseline.offer(&keyed(flow, key, weight), adjusted_weight);
            }
        }
    }

    pub fn drop_baseline(&mut self) {
        self.baseline = None;
    }

    /// How many entries are in its buffer.
    pub fn held(&self) -> usize {
        if let Aware::Buffer(buffer) = &self.aware { buffer.count() } else { 0 }
    }

    /// Whether it has all that it was offered.
    pub fn is_whole(&self) -> bool {
        matches!(&self.aware, Aware::Buffer(buffer) if buffer.is_whole())
    }

    pub fn shrink_to_guide(&mut self) {
        if let Aware::Buffer(buffer) = &mut self.aware {
            let size = (GUIDE_PER_SAMPLE * self.settings.size).min(self.settings.buffer);
            buffer.thin_to(size.max(2) - 1);
            buffer.shrink_to_fit();
        }
    }

    pub fn into_second_pass(self) -> Self {
        match (self.aware, &self.baseline) {
            (Aware::Buffer(guide), Some(baseline)) => {
                let pass =
                    SecondPass::new(&guide.finish(), baseline.threshold(), self.settings.structure);
                Self { aware: Aware::Guided(Box::new(pass)), ..self }
            }
            (aware, _) => Self { aware, ..self },
        }
    }

    /// The samples of each. Together they keep more threads busy than one at a time.
    pub fn finish_all(samplers: Vec<Self>, flows: u64) -> Vec<SamplePair> {
        let is_large = flows > draw::WORTH_THREADS as u64;
        let closed = parallel::map_if(is_large, samplers, Self::close);
        let pools = closed.iter().filter_map(|closed| match &closed.aware {
            Ended::Pool(pool) => Some(&**pool),
            Ended::Drawn(_) => None,
        });
        // All samplers are at the same pass, so either each has its walks or none has.
        let walks = draw::walk(pools).into_iter().chain(std::iter::repeat_with(Vec::new));
        parallel::map_if(is_large, closed.into_iter().zip(walks), |(closed, walks)| {
            let Closed { weight, aware, baseline } = closed;
            let aware = match aware {
                Ended::Pool(pool) => pool.into_sample(walks),
                Ended::Drawn(sample) => sample,
            };
            SamplePair { weight, aware: Arc::new(aware.sorted()), baseline }
        })
    }

    fn close(mut self) -> Closed {
        let aware = match self.aware {
            Aware::Guided(pass) => Ended::Drawn(pass.finish(&mut self.for_drawing)),
            Aware::Buffer(buffer) => {
                let mut entries = buffer.finish();
                entries.threshold = entries.threshold.max(self.earlier_aware);
                if self.settings.key == SampleKey::Pair {
                    join_repeats(&mut entries, self.weight);
                }
                let Settings { size, structure, .. } = self.settings;
                Ended::Pool(Box::new(Pool::new(entries, size, structure, self.for_drawing)))
            }
        };
        let baseline = self.baseline.filter(|_| self.settings.baseline).map(|baseline| {
            let sample = FlowSample::without_cells(baseline.into_sample());
            // A VarOpt sample of finer VarOpt samples is a VarOpt sample of their input.
            let is_plain = !sample.threshold.is_heavy(self.earlier_baseline);
            let earlier_threshold = if is_plain { 0 } else { self.earlier_baseline };
            Arc::new(FlowSample { earlier_threshold, ..sample })
        });
        Closed { weight: self.weight, aware, baseline }
    }
}

/// A sampler once the input has ended.
struct Closed {
    weight: Weight,
    aware: Ended,
    baseline: Option<Arc<FlowSample>>,
}

enum Ended {
    Pool(Box<Pool>),
    Drawn(FlowSample),
}

fn split((flow, weight): &(Flow, u128)) -> (&Flow, u128) {
    (flow, *weight)
}

fn keyed(flow: &Flow, key: SampleKey, weight: Weight) -> Flow {
    match key {
        SampleKey::Flow => *flow,
        SampleKey::Pair => pair_entry(flow.src, flow.dst, weight, weight.of(flow).into()),
    }
}

/// A sample's entries, with τ rounded up or down so that each is unbiased and the sum is exact.
fn whole_weights<'a>(
    sample: &'a FlowSample,
    random: &mut Random,
) -> impl Iterator<Item = (&'a Flow, u128)> + use<'a> {
    let (total, slots) = (sample.threshold.light_weight, u128::from(sample.threshold.slots.max(1)));
    let mut carry = random.random_range(0..slots);
    let light = sample.light.iter().map(move |flow| {
        let rounds_up;
        (rounds_up, carry) = ((carry + total % slots) / slots, (carry + total % slots) % slots);
        (flow, total / slots + rounds_up)
    });
    sample.heavy.iter().map(|(flow, adjusted_weight)| (flow, *adjusted_weight)).chain(light)
}
