//! Turning a stream of flows into a summary.

use rand::SeedableRng;
use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

use crate::flow::{Field, Flow, Totals, Weight};
use crate::sampling::{Random, StreamVarOpt, VarOptSample};

use super::{Cell, Sample, Samples, Summary, draw};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    /// Flows in each sample; at least 1.
    pub size: usize,
    pub seed: u64,
    /// The weights to summarise, where the data has them.
    pub weights: Vec<Weight>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { size: 10_000, seed: 0, weights: Weight::ALL.into() }
    }
}

#[derive(Clone)]
pub struct Builder {
    settings: Settings,
    totals: Totals,
    flows: Vec<Flow>,
}

impl Builder {
    pub fn new(settings: Settings) -> Self {
        Self { settings, totals: Totals::default(), flows: Vec::new() }
    }

    pub fn add(&mut self, flows: &[Flow]) {
        flows.iter().for_each(|flow| self.totals.add(flow));
        self.flows.extend_from_slice(flows);
    }

    pub fn finish(self) -> Summary {
        let Self { settings, totals, flows } = self;
        let seed = content_seed(&flows, settings.seed);
        let flows = &flows;
        let samples = std::thread::scope(|scope| {
            let present = settings.weights.iter().filter(|weight| totals.of(**weight).is_some());
            let workers: Vec<_> = present
                .map(|&weight| scope.spawn(move || sample(flows, weight, settings.size, seed)))
                .collect();
            let joined = workers.into_iter().map(|worker| worker.join());
            joined
                .map(|done| done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        Summary { settings, totals, samples }
    }
}

fn sample(flows: &[Flow], weight: Weight, size: usize, seed: u64) -> Samples {
    let weights: Vec<u128> = flows.iter().map(|flow| weight.of(flow).into()).collect();
    let mut baseline = StreamVarOpt::new(size, random(seed, weight, "baseline"));
    flows.iter().zip(&weights).for_each(|(flow, weight)| baseline.offer(flow, *weight));
    let VarOptSample { threshold, heavy, light } = baseline.into_sample();
    let cell_sets = vec![Cell::root(threshold).into_iter().collect()];
    Samples {
        weight,
        aware: draw::aware(flows, &weights, size, &mut random(seed, weight, "aware")),
        baseline: Sample { threshold, earlier_threshold: 0, heavy, light, cell_sets },
    }
}

/// Mixes the flows into the seed, so that summaries of different logs err independently even
/// when they were built with the same `--seed`.
fn content_seed(flows: &[Flow], seed: u64) -> u64 {
    let mut hash = Xxh3::with_seed(seed);
    for flow in flows {
        let numbers = Field::ALL.map(|field| flow.get(field).unwrap_or(0).to_le_bytes());
        hash.update([flow.src, flow.dst].map(|addr| addr.bits().to_le_bytes()).as_flattened());
        hash.update(numbers.as_flattened());
    }
    hash.digest()
}

/// Each sample has a generator of its own, and so does not depend on which others are drawn.
fn random(seed: u64, weight: Weight, role: &str) -> Random {
    Random::seed_from_u64(xxh3_64_with_seed(format!("{} {role}", weight.name()).as_bytes(), seed))
}
