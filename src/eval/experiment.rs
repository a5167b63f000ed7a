//! The paper's experiments: every method on the same flows and the same queries.

use std::time::{Duration, Instant};

use anyhow::Result;
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::estimate::Confidence;
use crate::flow::{Flow, Weight};
use crate::sampling::float;
use crate::summary::{SampleKey, Settings};

use super::built::Built;
use super::method::Method;
use super::score::Score;
use super::workload::{Operand, Question, Shape, Workload};

/// Ten ranges that hold about 0.1%, 1%, 8% and 30% of the traffic.
const BY_WEIGHT: [Shape; 4] =
    [Shape::cells(10, 13), Shape::cells(10, 10), Shape::cells(10, 7), Shape::cells(10, 5)];
/// An eighth of the traffic, in more and more ranges.
const BY_RANGES: [Shape; 4] =
    [Shape::cells(1, 3), Shape::cells(4, 5), Shape::cells(16, 7), Shape::cells(64, 9)];
/// Rounds of scaling a method's entries until it takes as many bytes as another.
const FITTING_ROUNDS: usize = 4;

#[derive(Clone)]
pub struct Plan {
    /// Rising, and at least one.
    pub sizes: Vec<usize>,
    pub methods: Vec<Method>,
    pub workloads: Vec<Workload>,
    /// Of each kind.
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
    /// As many as [`Method::Prefix`] takes at that size, cells included.
    Bytes,
}

/// One method on one kind of query. docs/eval.md describes the fields, which are promised.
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

struct Battery {
    experiment: Experiment,
    shape: Shape,
    questions: Vec<Question>,
}

/// Means over the runs of one method at one size.
struct Trial {
    entries: usize,
    bytes: usize,
    build_time: Duration,
    /// For each battery.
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

    /// If any method is a rival, `flows` are all IPv4.
    pub fn compare(&self, flows: &[Flow], progress: &mut dyn FnMut()) -> Result<Vec<Row>> {
        let traffic = Operand::new(flows, self.weight);
        let (batteries, total) = (self.batteries(&traffic), float(traffic.total()));
        let usual =
            &batteries[..batteries.partition_point(|one| one.experiment == Experiment::Size)];
        let mut rows = Vec::new();
        for &size in &self.sizes {
            let budget = self.build(Method::Prefix, flows, size, 0)?.bytes()?;
            let asked = if size == self.middle_size() { &batteries } else { usual };
            for &method in &self.methods {
                let mut report = |basis, trial: &Trial, batteries: &[Battery]| {
                    rows.extend(batteries.iter().zip(&trial.scores).map(|(battery, score)| Row {
                        experiment: battery.experiment,
                        basis,
                        size,
                        method,
                        entries: trial.entries,
                        bytes: trial.bytes,
                        workload: battery.shape.workload,
                        ranges: battery.shape.ranges,
                        queries: battery.questions.len(),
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
                let fitted = self.fitted(method, flows, size, trial.bytes, budget)?;
                let trial =
                    if fitted == size { trial } else { self.trial(method, flows, fitted, usual)? };
                report(Basis::Bytes, &trial, usual);
            }
        }
        Ok(rows)
    }

    /// Those of [`Experiment::Size`] come first.
    fn batteries(&self, traffic: &Operand) -> Vec<Battery> {
        let mut shapes: Vec<_> =
            self.workloads.iter().map(|one| (Experiment::Size, one.shape())).collect();
        if self.workloads.contains(&Workload::UniformWeight) {
            shapes.extend(BY_WEIGHT.map(|shape| (Experiment::QueryWeight, shape)));
            shapes.extend(BY_RANGES.map(|shape| (Experiment::Ranges, shape)));
        }
        let batteries = shapes.into_iter().map(|(experiment, shape)| Battery {
            experiment,
            shape,
            questions: traffic.questions(shape, self.queries, self.seed),
        });
        batteries.filter(|battery| !battery.questions.is_empty()).collect()
    }

    pub(super) fn build(
        &self,
        method: Method,
        flows: &[Flow],
        size: usize,
        run: u64,
    ) -> Result<Box<dyn Built>> {
        let seed = xxh3_64_with_seed(&run.to_le_bytes(), self.seed);
        let (weights, key) = (vec![self.weight], self.key);
        let settings =
            Settings { size, seed, weights, key, baseline: false, ..Settings::default() };
        method.build(flows, settings, self.confidence)
    }

    fn trial(
        &self,
        method: Method,
        flows: &[Flow],
        size: usize,
        batteries: &[Battery],
    ) -> Result<Trial> {
        let runs = if method.is_rival() { 1 } else { self.runs };
        let (mut entries, mut bytes, mut time) = (0, 0, Duration::ZERO);
        let mut scores = vec![Score::default(); batteries.len()];
        for run in 0..runs {
            let start = Instant::now();
            let built = self.build(method, flows, size, run)?;
            time += start.elapsed();
            entries += built.entries();
            bytes += built.bytes()?;
            for (score, battery) in scores.iter_mut().zip(batteries) {
                score.add(built.as_ref(), &battery.questions);
            }
        }
        let [entries, bytes] = [entries, bytes].map(|sum| sum / runs as usize);
        let build_time = time.div_f64(runs as f64).max(Duration::from_nanos(1));
        Ok(Trial { entries, bytes, build_time, scores })
    }

    /// The size at which `method` comes nearest to `budget` bytes, given its `bytes` at `size`.
    fn fitted(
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
