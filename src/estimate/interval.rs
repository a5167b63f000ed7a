//! From what the samples show to an estimate and its interval.

use std::ops::AddAssign;

use crate::sampling::{Hits, IntervalMethod, float};

/// How intervals are made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence {
    /// Strictly between 0 and 1.
    pub level: f64,
    pub method: IntervalMethod,
}

impl Default for Confidence {
    fn default() -> Self {
        Self { level: 0.95, method: IntervalMethod::Poisson }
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
    pub fn exactly(value: u128) -> Self {
        Self { value, lower: value, upper: value, samples: 0 }
    }

    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    /// The distance to the farther end of the interval.
    pub fn margin(&self) -> u128 {
        (self.upper - self.value).max(self.value - self.lower)
    }

    /// Whether no sample matches, so that only an upper limit is known.
    pub fn is_unseen(&self) -> bool {
        self.value == 0 && !self.is_exact()
    }
}

/// Fractions, with `0 ≤ lower ≤ value ≤ upper ≤ 1`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Share {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

/// What the two samples say of one query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Estimates {
    pub aware: Estimate,
    /// `None` if some summary has no baseline.
    pub baseline: Option<Estimate>,
}

/// What is certain about a query's weight, and what rests on samples. It adds up over
/// independent summaries.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// Matching heavy flows, and cells wholly inside the query.
    pub known: u128,
    /// The own weight of all matching samples, which the truth cannot be below.
    pub seen: u128,
    /// The sample itself, within the cells that the query cuts.
    pub final_stage: SamplingStage,
    /// The buffer or the summaries that it was drawn from, which make even `known` an estimate.
    pub prior_stage: SamplingStage,
    pub samples: u64,
}

/// One round of sampling, over a weight of which the query takes an unknown part.
#[derive(Clone, Copy, Debug, Default)]
pub struct SamplingStage {
    whole: u128,
    matching: Hits,
    others: Hits,
    /// How far the matching samples can possibly be off; infinite unless the structure says.
    max_error: f64,
}

impl Evidence {
    /// The point estimate, which is far cheaper than its interval.
    pub fn value(&self, total: u128) -> u128 {
        (self.known + self.final_stage.matching.weight.round() as u128).min(total)
    }

    pub fn estimate(&self, total: u128, Confidence { level, method }: Confidence) -> Estimate {
        let value = self.value(total);
        let exact = Estimate { value, lower: value, upper: value, samples: self.samples };
        let stages = u8::from(self.final_stage.whole > 0) + u8::from(self.prior_stage.whole > 0);
        if stages == 0 {
            return exact;
        }
        // A proof has to share the risk among all the limits; measured coverage need not.
        let tail = (1.0 - level)
            / f64::from(if method == IntervalMethod::Chernoff { 4 * stages } else { 2 });
        let (low, high) = self.final_stage.limits(method, tail);
        // Past 2^53 a float can fall short of the boundary weight that it stands for.
        let high = if high < float(self.final_stage.whole) {
            high.ceil() as u128
        } else {
            self.final_stage.whole
        };
        let mut lower = (self.known + low as u128).min(value);
        let mut upper = (self.known + high).max(value);
        if self.prior_stage.whole > 0 {
            let margins = [value - lower, upper - value].map(float);
            let [below, above] =
                self.prior_stage.widen(margins, method, tail).map(|m| m.ceil() as u128);
            (lower, upper) = (value.saturating_sub(below), value.saturating_add(above));
        }
        let lower = lower.max(self.seen).min(value);
        // Only an exact answer has an interval of no width.
        let upper = upper.max(lower + 1).min(total);
        Estimate { lower: lower.min(upper.saturating_sub(1)), upper, ..exact }
    }
}

impl SamplingStage {
    /// `weights` are those of the samples that match, and of those that do not.
    pub fn new(whole: u128, weights: [f64; 2], tau: f64) -> Self {
        let [matching, others] = weights.map(|weight| Hits::new(weight, tau));
        if whole == 0 {
            Self::default()
        } else {
            Self { whole, matching, others, max_error: f64::INFINITY }
        }
    }

    /// The same, where the error is certain to be less than `max_error`.
    pub fn within(self, max_error: f64) -> Self {
        Self { max_error: self.max_error.min(max_error), ..self }
    }

    /// Limits on the matching part, from its own samples and from those of the other part.
    fn limits(&self, method: IntervalMethod, tail: f64) -> (f64, f64) {
        let limits = |hits: Hits| (hits.lower(method, tail), hits.upper(method, tail));
        let (whole, part, rest) = (float(self.whole), limits(self.matching), limits(self.others));
        let (mut low, mut high) = (part.0.max(whole - rest.1), part.1.min(whole - rest.0));
        if low >= high {
            // Limits that contradict each other show an unlucky sample, not a precise one.
            (low, high) = (high.max(0.0).min(part.0), low.max(part.1).min(whole));
        }
        // A row is often on screen only because its one sample was drawn, however unlikely
        // that was, so one sample proves no more than its own weight.
        let (low, middle) =
            (if self.matching.is_single() { 0.0 } else { low }, self.matching.weight);
        (low.max(middle - self.max_error), high.min(middle + self.max_error))
    }

    /// Adds this stage's error to a later one's margins, below and above the estimate.
    fn widen(&self, [below, above]: [f64; 2], method: IntervalMethod, tail: f64) -> [f64; 2] {
        let margins = |stage: &Self| {
            let ((low, high), middle) = (stage.limits(method, tail), stage.matching.weight);
            [(middle - low).max(0.0), (high - middle).max(0.0)]
        };
        match method {
            // The errors of the two stages are uncorrelated.
            IntervalMethod::Poisson => {
                let own = margins(self);
                [below.hypot(own[0]), above.hypot(own[1])]
            }
            // What this stage found may lie at either end of the later interval.
            IntervalMethod::Chernoff => {
                [below + margins(&self.moved(-below))[0], above + margins(&self.moved(above))[1]]
            }
        }
    }

    fn moved(&self, by: f64) -> Self {
        let whole = float(self.whole);
        let weight = (self.matching.weight + by).clamp(0.0, whole);
        let (matching, others) =
            (self.matching.moved_to(weight), self.others.moved_to(whole - weight));
        Self { matching, others, ..*self }
    }
}

impl AddAssign for SamplingStage {
    fn add_assign(&mut self, other: Self) {
        self.whole += other.whole;
        self.matching += other.matching;
        self.others += other.others;
        self.max_error += other.max_error;
    }
}

impl AddAssign for Evidence {
    fn add_assign(&mut self, other: Self) {
        self.known += other.known;
        self.seen += other.seen;
        self.final_stage += other.final_stage;
        self.prior_stage += other.prior_stage;
        self.samples += other.samples;
    }
}

impl std::iter::Sum for Evidence {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut sum = Self::default();
        parts.for_each(|part| sum += part);
        sum
    }
}
