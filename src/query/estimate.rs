//! From what the samples show to an estimate and its interval.

use std::ops::AddAssign;

use crate::sampling::{Bounds, Hits, float};

/// How intervals are made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence {
    /// Strictly between 0 and 1.
    pub level: f64,
    pub bounds: Bounds,
}

impl Default for Confidence {
    fn default() -> Self {
        Self { level: 0.95, bounds: Bounds::Poisson }
    }
}

/// A weight, with `lower ≤ value ≤ upper`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Estimate {
    pub value: u128,
    pub lower: u128,
    pub upper: u128,
    /// How many sampled flows match.
    pub samples: u64,
}

impl Estimate {
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }
}

/// What the two samples say of one query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Answer {
    pub aware: Estimate,
    pub baseline: Estimate,
}

/// What is certain about a query's weight, and what rests on samples. It adds up over
/// independent summaries.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// Matching heavy flows, and cells wholly inside the query.
    pub known: u128,
    /// The own weight of all matching samples, which the truth cannot be below.
    pub seen: u128,
    /// The weight of the cells that the query cuts.
    pub boundary: u128,
    /// Samples in those cells that match, and that do not.
    pub matching: Hits,
    pub others: Hits,
    pub samples: u64,
}

impl Evidence {
    /// The point estimate, which is far cheaper than its interval.
    pub fn value(&self, total: u128) -> u128 {
        (self.known + self.matching.weight.round() as u128).min(total)
    }

    pub fn estimate(&self, total: u128, Confidence { level, bounds }: Confidence) -> Estimate {
        let value = self.value(total);
        let exact = Estimate { value, lower: value, upper: value, samples: self.samples };
        if self.boundary == 0 {
            return exact;
        }
        // A proof has to share the risk among all four limits; measured coverage need not.
        let tail = (1.0 - level) / if bounds == Bounds::Chernoff { 4.0 } else { 2.0 };
        let limits = |hits: Hits| (hits.lower(bounds, tail), hits.upper(bounds, tail));
        let (low, high) = share(float(self.boundary), limits(self.matching), limits(self.others));
        // A row is often on screen only because its one sample was drawn, however unlikely
        // that was, so one sample proves no more than its own weight.
        let low = if self.matching.is_single() { 0.0 } else { low };
        // Past 2^53 a float can fall short of the boundary weight that it stands for.
        let high = if high < float(self.boundary) { high.ceil() as u128 } else { self.boundary };
        let lower = (self.known + low as u128).max(self.seen).min(value);
        // Only an exact answer has an interval of no width.
        let upper = (self.known + high).max(value).max(lower + 1).min(total);
        Estimate { lower: lower.min(upper.saturating_sub(1)), upper, ..exact }
    }
}

/// Limits on one part of `whole`, from its own limits and those of the other part.
fn share(whole: f64, part: (f64, f64), rest: (f64, f64)) -> (f64, f64) {
    let (low, high) = (part.0.max(whole - rest.1), part.1.min(whole - rest.0));
    // Limits that contradict each other show an unlucky sample, not a precise one.
    if low < high { (low, high) } else { (high.max(0.0).min(part.0), low.max(part.1).min(whole)) }
}

impl AddAssign for Evidence {
    fn add_assign(&mut self, other: Self) {
        self.known += other.known;
        self.seen += other.seen;
        self.boundary += other.boundary;
        self.matching += other.matching;
        self.others += other.others;
        self.samples += other.samples;
    }
}
