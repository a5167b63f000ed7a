//! How close a summary's answers come.

use std::time::{Duration, Instant};

use crate::sampling::float;

use super::estimator::Estimator;
use super::workload::Query;

/// The sums of errors, interval widths and times over a summary's answers.
#[derive(Clone, Default)]
pub struct Score {
    answers: u64,
    truth: f64,
    error: f64,
    with_limits: u64,
    width: f64,
    covered: u64,
    time: Duration,
}

impl Score {
    pub fn add(&mut self, estimator: &dyn Estimator, queries: &[Query]) {
        let start = Instant::now();
        for query in queries {
            let estimate = estimator.estimate(query);
            let truth = float(query.truth);
            self.answers += 1;
            self.truth += truth;
            self.error += (estimate.value - truth).abs();
            if let Some([lower, upper]) = estimate.limits {
                self.with_limits += 1;
                self.width += upper - lower;
                self.covered += u64::from((lower..=upper).contains(&truth));
            }
        }
        self.time += start.elapsed();
    }

    pub fn mean_truth(&self) -> f64 {
        self.truth / self.answers as f64
    }

    pub fn mean_error(&self) -> f64 {
        self.error / self.answers as f64
    }

    pub fn mean_seconds(&self) -> f64 {
        self.time.as_secs_f64() / self.answers as f64
    }

    pub fn mean_width(&self) -> Option<f64> {
        (self.with_limits > 0).then(|| self.width / self.with_limits as f64)
    }

    pub fn coverage(&self) -> Option<f64> {
        (self.with_limits > 0).then(|| self.covered as f64 / self.with_limits as f64)
    }
}
