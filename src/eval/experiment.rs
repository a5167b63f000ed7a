//! The paper's experiments: every method on the same flows and the same queries.

use std::time::{Duration, Instant};

use anyhow::Result;
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::estimate::Confidence;
use crate::flow::{Flow, Weight};
use crate::sampling::float;
use crate::summary::{SampleKey, Settings};

use super::estimator::Estimator;
use super::method::Method;
use super::score::Score;
use super::workload::{Query, Shape, Traffic, Workload};

/// Ten ranges that hold about 0.1%, 1%, 8% and 30% of the traffic.
const BY_WEIGHT: [Shape; 4] =
    [Shape::cells(10, 13), Shape::cells(10, 10), Shape::cells(10, 7), Shape::cells(10, 5)];
/// An eighth of the traffic, in more and more ranges.
const BY_RANGES: [Shape; 4] =
    [Shape::cells(1, 3), Shape::cells(4, 5), Shape::cells(16, 7), Shape::cells(64, 9)];
/// Rounds of scaling a method's entries until it takes as many bytes as another.
const FITTING_ROUNDS: usize = 4;

/// What to compare, and how often.
#[derive(Clone)]
pub struct Plan {
    /// The sizes of summary, in rising order; there is at least one.
    pub sizes: Vec<usize>,
    pub methods: Vec<Method>,
    pub workloads: Vec<Workload>,
    /// The number of queries of each shape.
    pub queries: usize,
    /// Samples drawn by each method at each size; at least one.
    pub runs: u64,
    pub seed: u64,
    pub weight: Weight,
    pub key: SampleKey,
    pub confidence: Confidence,
}

/// What varies from row to row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Experiment {
    Size,
    QueryWeight,
    Ranges,
}

/// What the methods have equally many of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    Entries,
    /// The bytes that [`Method::Prefix`] takes at that size, cells included.
    Bytes,
}

/// One method on one kind of query. docs/eval.md promises these fields.
#[derive(Clone, Debug, Serialize)]
pub struct Row {
    pub experiment: Experiment,
    pub basis: Basis,
    pub size: usize,
    pub method: Method,
    pub entries: usize,
    pub bytes: usize,
    pub workload: Workload,
    pub ranges: usize,
    pub queries: usize,
    pub query_weight: f64,
    pub error: f64,
    pub relative_error: f64,
    pub width: Option<f64>,
    pub coverage: Option<f64>,
    pub build_flows_per_second: f64,
    pub query_seconds: f64,
}

/// The queries of one shape, which make one [`Row`] for each method.
struct QuerySet {
    experiment: Experiment,
    shape: Shape,
    queries: Vec<Query>,
}

/// Means over the runs of one method at one size.
struct Trial {
    entries: usize,
    bytes: usize,
    build_time: Duration,
    /// The score on each query set.
    scores: Vec<Score>,
}

impl Plan {
    /// The size at which query weight and ranges are varied.
    pub fn middle_size(&self) -> usize {
        self.sizes[self.sizes.len() / 2]
    }

    /// How many times [`compare`](Self::compare) reports progress.
    pub fn steps(&self) -> u64 {
        (2 * self.sizes.len() * self.methods.len()) as u64
    }

    /// Runs every experiment. If any method is a rival, `flows` must all be IPv4.
    pub fn compare(&self, flows: &[Flow], progress: &mut dyn FnMut()) -> Result<Vec<Row>> {
        let traffic = Traffic::new(flows, self.weight);
        let query_sets = self.query_sets(&traffic);
        let total = float(traffic.total());
        let at_every_size =
            &query_sets[..query_sets.partition_point(|set| set.experiment == Experiment::Size)];
        let mut rows = Vec::new();
        for &size in &self.sizes {
            let budget = self.build(Method::Prefix, flows, size, 0)?.bytes()?;
            let asked = if size == self.middle_size() { &query_sets } else { at_every_size };
            for &method in &self.methods {
                let mut report = |basis, trial: &Trial, query_sets: &[QuerySet]| {
                    rows.extend(query_sets.iter().zip(&trial.scores).map(|(set, score)| Row {
                        experiment: set.experiment,
                        basis,
                        size,
                        method,
                        entries: trial.entries,
                        bytes: trial.bytes,
                        workload: set.shape.workload,
                        ranges: set.shape.ranges,
                        queries: set.queries.len(),
                        query_weight: score.mean_truth() / total,
                        error: score.mean_error() / total,
                        relative_error: score.mean_error() / score.mean_truth(),
                        width: score.mean_width().map(|width| width / total),
                        coverage: score.coverage(),
                        build_flows_per_second: flows.len() as f64 / trial.build_time.as_secs_f64(),
                        query_seconds: score.mean_seconds(),
                    }));
                    progress();
                };
                let trial = self.trial(method, flows, size, asked)?;
                report(Basis::Entries, &trial, asked);
                let fitted_size = self.fitted_size(method, flows, size, trial.bytes, budget)?;
                let trial = if fitted_size == size {
                    trial
                } else {
                    self.trial(method, flows, fitted_size, at_every_size)?
                };
                report(Basis::Bytes, &trial, at_every_size);
            }
        }
        Ok(rows)
    }

    /// Draws the queries of every experiment, with the sets of [`Experiment::Size`] first.
    fn query_sets(&self, traffic: &Traffic) -> Vec<QuerySet> {
        let mut shapes: Vec<_> =
            self.workloads.iter().map(|workload| (Experiment::Size, workload.shape())).collect();
        if self.workloads.contains(&Workload::UniformWeight) {
            shapes.extend(BY_WEIGHT.map(|shape| (Experiment::QueryWeight, shape)));
            shapes.extend(BY_RANGES.map(|shape| (Experiment::Ranges, shape)));
        }
        let query_sets = shapes.into_iter().map(|(experiment, shape)| QuerySet {
            experiment,
            shape,
            queries: traffic.queries(shape, self.queries, self.seed),
        });
        query_sets.filter(|set| !set.queries.is_empty()).collect()
    }

    pub(super) fn build(
        &self,
        method: Method,
        flows: &[Flow],
        size: usize,
        run: u64,
    ) -> Result<Box<dyn Estimator>> {
        let seed = xxh3_64_with_seed(&run.to_le_bytes(), self.seed);
        let settings = Settings {
            size,
            seed,
            weights: vec![self.weight],
            key: self.key,
            baseline: false,
            ..Settings::default()
        };
        method.build(flows, settings, self.confidence)
    }

    fn trial(
        &self,
        method: Method,
        flows: &[Flow],
        size: usize,
        query_sets: &[QuerySet],
    ) -> Result<Trial> {
        let runs = if method.is_rival() { 1 } else { self.runs };
        let mut entries = 0;
        let mut bytes = 0;
        let mut time = Duration::ZERO;
        let mut scores = vec![Score::default(); query_sets.len()];
        for run in 0..runs {
            let start = Instant::now();
            let estimator = self.build(method, flows, size, run)?;
            time += start.elapsed();
            entries += estimator.entries();
            bytes += estimator.bytes()?;
            for (score, set) in scores.iter_mut().zip(query_sets) {
                score.add(estimator.as_ref(), &set.queries);
            }
        }

        let build_time = time.div_f64(runs as f64).max(Duration::from_nanos(1));
        Ok(Trial {
            entries: entries / runs as usize,
            bytes: bytes / runs as usize,
            build_time,
            scores,
        })
    }

    /// The size at which `method` comes nearest to `budget` bytes, given its `bytes` at `size`.
    fn fitted_size(
        &self,
        method: Method,
        flows: &[Flow],
        mut size: usize,
        mut bytes: usize,
        budget: usize,
    ) -> Result<usize> {
        for _ in 0..FITTING_ROUNDS {
            if method == Method::Prefix || bytes.abs_diff(budget) <= budget / 100 {
                break;
            }
            size = (size * budget / bytes.max(1)).clamp(1, Settings::LARGEST_SIZE);
            bytes = self.build(method, flows, size, 0)?.bytes()?;
        }
        Ok(size)
    }
}
