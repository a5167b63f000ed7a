//! The methods that are samples. They are built, saved and asked by the program's own code.

use std::sync::Arc;

use anyhow::Result;
use rand::SeedableRng;

use crate::estimate::{Confidence, Selection};
use crate::flow::{Flow, Totals, Weight};
use crate::sampling::{
    Hits, Random, SampledWeight, StreamThreshold, StreamVarOpt, VarOptSample, float, plain,
};
use crate::summary::{
    Builder, Cell, Dataset, FlowSample, PairTable, SampleKey, SamplePair, Settings, Summary, format,
};

use super::estimator::{Estimate, Estimator};
use super::workload::Query;

/// Whether an aware sample keeps its cells.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cells {
    Kept,
    Dropped,
}

/// A VarOpt sample, aware or not.
pub struct Summarised {
    summary: Summary,
    everything: Selection,
}

pub fn aware(
    flows: &[Flow],
    settings: Settings,
    cells: Cells,
    confidence: Confidence,
) -> Result<Summarised> {
    let mut builder = Builder::new(settings);
    builder.add(flows);
    let mut summary = builder.finish()?;
    if cells == Cells::Dropped {
        for samples in &mut summary.samples {
            let sample = Arc::make_mut(&mut samples.aware);
            sample.cell_sets = Cell::root_only(sample.threshold);
            sample.counted = None;
            sample.representatives = Default::default();
        }
    }
    Summarised::new(summary, confidence)
}

pub fn oblivious(flows: &[Flow], settings: Settings, confidence: Confidence) -> Result<Summarised> {
    let mut sampler = StreamVarOpt::new(settings.size, Random::seed_from_u64(settings.seed));
    for (flow, weight) in entries(flows, &settings) {
        sampler.offer(&flow, weight);
    }
    let samples = vec![without_baseline(sampler.into_sample(), settings.weights[0])];
    Summarised::new(Summary::new(settings, totals(flows), samples), confidence)
}

impl Summarised {
    fn new(summary: Summary, confidence: Confidence) -> Result<Self> {
        let dataset = Dataset::new(summary.clone(), Default::default(), Vec::new());
        let everything = Selection::of(&dataset, dataset.weights()[0], confidence)?;
        Ok(Self { summary, everything })
    }
}

impl Estimator for Summarised {
    fn entries(&self) -> usize {
        self.summary.samples.iter().map(|samples| samples.aware.flows().count()).sum()
    }

    fn bytes(&self) -> Result<usize> {
        Ok(self.summary.samples.iter().map(format::section_length).sum())
    }

    fn estimate(&self, query: &Query) -> Estimate {
        let found = self.everything.narrow(&query.filter).estimates().aware;
        Estimate { value: float(found.value), limits: Some([found.lower, found.upper].map(float)) }
    }
}

/// A Poisson sample. Its size is not fixed, so the samples outside a query say nothing about those
/// inside, and the program's own estimator does not apply.
pub struct Poisson {
    drawn: VarOptSample<Flow>,
    weight: Weight,
    confidence: Confidence,
}

pub fn poisson(flows: &[Flow], settings: &Settings, confidence: Confidence) -> Poisson {
    let mut threshold = StreamThreshold::new(settings.size);
    for (_, weight) in entries(flows, settings) {
        threshold.offer(weight);
    }
    let mut random = Random::seed_from_u64(settings.seed);
    let mut drawn = plain::poisson(entries(flows, settings), threshold.threshold(), &mut random);
    // Sorted as the other samples are, which makes a scan quicker.
    drawn.heavy.sort_unstable();
    drawn.light.sort_unstable();
    Poisson { drawn, weight: settings.weights[0], confidence }
}

impl Estimator for Poisson {
    fn entries(&self) -> usize {
        self.drawn.heavy.len() + self.drawn.light.len()
    }

    fn bytes(&self) -> Result<usize> {
        Ok(format::section_length(&without_baseline(self.drawn.clone(), self.weight)))
    }

    fn estimate(&self, query: &Query) -> Estimate {
        let SampledWeight { heavy, light } =
            self.drawn.weight_of(|flow| query.filter.matches(flow));
        let Confidence { level, method } = self.confidence;
        let threshold = self.drawn.threshold;
        let hits = Hits::new(light, threshold.value());
        let tail = (1.0 - level) / 2.0;
        let with_heavy = |light: f64| float(heavy) + light.min(float(threshold.light_weight));
        let limits = [hits.lower(method, tail), hits.upper(method, tail)];
        Estimate { value: with_heavy(light), limits: Some(limits.map(with_heavy)) }
    }
}

/// What is sampled: the flows, or their sums by pair.
fn entries<'a>(
    flows: &'a [Flow],
    settings: &Settings,
) -> Box<dyn Iterator<Item = (Flow, u128)> + 'a> {
    let weight = settings.weights[0];
    if settings.key == SampleKey::Flow {
        return Box::new(flows.iter().map(move |flow| (*flow, weight.of(flow).into())));
    }
    let mut pairs = PairTable::default();
    for flow in flows {
        pairs.add(flow);
    }
    Box::new(pairs.entries(weight).collect::<Vec<_>>().into_iter())
}

fn without_baseline(drawn: VarOptSample<Flow>, weight: Weight) -> SamplePair {
    SamplePair { weight, aware: Arc::new(FlowSample::without_cells(drawn)), baseline: None }
}

fn totals(flows: &[Flow]) -> Totals {
    let mut totals = Totals::default();
    totals.add(flows);
    totals
}
