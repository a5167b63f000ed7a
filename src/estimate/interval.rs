//! Making the confidence interval: from [`Evidence`] to an [`Estimate`].
//!
//! `docs/accuracy.md` explains the method, under "The interval".

use std::ops::AddAssign;

use crate::sampling::{Hits, IntervalMethod, float};

use super::{Estimate, Estimates};
use crate::summary::Level;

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

impl Confidence {
    /// The probability with which each single limit may fail, given the stages of sampling.
    fn tail(self, stages: u8) -> f64 {
        /// A lower and an upper limit, on the hits and on the misses.
        const LIMITS_PER_STAGE: u8 = 4;
        let parts = match self.method {
            // A proof has to share the risk among all the limits.
            IntervalMethod::Chernoff => LIMITS_PER_STAGE * stages,
            // Coverage is measured, and holds with half the risk at each end.
            IntervalMethod::Poisson => 2,
        };
        (1.0 - self.level) / f64::from(parts)
    }
}

/// The statistics from which an estimate is made. They add up over independent summaries.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// The weight of the matching heavy flows, and of the cells wholly inside the filter.
    pub known: u128,
    /// The unadjusted weight of all matching samples, which the truth cannot be below.
    pub seen: u128,
    /// The drawing of the sample itself, within the cells on the filter's boundary.
    pub final_stage: SamplingStage,
    /// The buffer or summaries that the sample was drawn from, which make even `known` an estimate.
    pub prior_stage: SamplingStage,
    /// The error of `known` where it comes from counted cells.
    pub misplacement: Misplacement,
    /// How many sampled flows match.
    pub samples: u64,
}

impl Evidence {
    /// The evidence of a weight that is known without sampling.
    pub fn exactly(weight: u128) -> Self {
        Self { known: weight, seen: weight, ..Self::default() }
    }

    /// Whether no sampling bears on it.
    pub fn is_exact(&self) -> bool {
        self.final_stage.whole == 0
            && self.prior_stage.whole == 0
            && self.misplacement.max_error == 0.0
    }

    /// The point estimate, capped at the dataset's `total`. It is far cheaper than its interval.
    pub fn value(&self, total: u128) -> u128 {
        (self.known + self.final_stage.hits.weight.round() as u128).min(total)
    }

    /// The point estimate with its interval, both capped at the dataset's `total`.
    pub fn estimate(&self, total: u128, confidence: Confidence) -> Estimate {
        let value = self.value(total);
        let exact = Estimate { samples: self.samples, ..Estimate::exactly(value) };
        if self.is_exact() {
            return exact;
        }
        let stages = u8::from(self.final_stage.whole > 0) + u8::from(self.prior_stage.whole > 0);
        let method = confidence.method;
        let tail = confidence.tail(stages.max(1));
        let boundary = self.final_stage.limits(method, tail);
        // Past 2^53 a float can fall short of the boundary weight that it was converted from.
        let boundary_upper = if boundary.upper < float(self.final_stage.whole) {
            boundary.upper.ceil() as u128
        } else {
            self.final_stage.whole
        };
        let mut lower = (self.known + boundary.lower as u128).min(value);
        let mut upper = (self.known + boundary_upper).max(value);
        if self.prior_stage.whole > 0 || self.misplacement.max_error > 0.0 {
            let mut margins = Margins { below: float(value - lower), above: float(upper - value) };
            if self.prior_stage.whole > 0 {
                margins = self.prior_stage.widen(margins, method, tail);
            }
            margins = self.misplacement.widen(margins, method, tail);
            lower = value.saturating_sub(margins.below.ceil() as u128);
            upper = value.saturating_add(margins.above.ceil() as u128);
        }
        let lower = lower.max(self.seen).min(value);
        // Only an exact estimate has an interval of no width.
        let upper = upper.max(lower + 1).min(total);
        let lower = lower.min(upper.saturating_sub(1));
        Estimate { lower, upper, floor: self.floor().min(lower), ..exact }
    }

    /// What the weight is certain to reach.
    fn floor(&self) -> u128 {
        if self.prior_stage.whole > 0 {
            return self.seen;
        }
        self.known.saturating_sub(self.misplacement.max_error.ceil() as u128).max(self.seen)
    }
}

impl AddAssign for Evidence {
    fn add_assign(&mut self, other: Self) {
        self.known += other.known;
        self.seen += other.seen;
        self.final_stage += other.final_stage;
        self.prior_stage += other.prior_stage;
        self.misplacement += other.misplacement;
        self.samples += other.samples;
    }
}

impl std::iter::Sum for Evidence {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut sum = Self::default();
        for part in parts {
            sum += part;
        }
        sum
    }
}

/// The evidence of the aware samples, and of the baselines, on one filter.
#[derive(Clone, Copy, Debug)]
pub struct EvidencePair {
    pub aware: Evidence,
    /// `None` if some summary has no baseline.
    pub baseline: Option<Evidence>,
}

impl EvidencePair {
    /// The evidence of a weight that is known without sampling.
    pub fn exactly(weight: u128) -> Self {
        let evidence = Evidence::exactly(weight);
        Self { aware: evidence, baseline: Some(evidence) }
    }

    /// This evidence, once its traffic has been counted and found to weigh `weight`.
    pub fn replaced_by(self, weight: u128) -> Self {
        let mut exact = Self::exactly(weight);
        exact.aware.samples = self.aware.samples;
        exact
    }

    /// The estimates, capped at the dataset's `total`.
    pub fn estimates(&self, total: u128, confidence: Confidence, level: Level) -> Estimates {
        let estimate = |evidence: Evidence| evidence.estimate(total, confidence);
        Estimates { aware: estimate(self.aware), baseline: self.baseline.map(estimate), level }
    }
}

impl AddAssign for EvidencePair {
    fn add_assign(&mut self, other: Self) {
        self.aware += other.aware;
        match (&mut self.baseline, other.baseline) {
            (Some(own), Some(other)) => *own += other,
            _ => self.baseline = None,
        }
    }
}

/// The error of counted cells, from lumps of weight that were each put at a random address.
#[derive(Clone, Copy, Debug, Default)]
pub struct Misplacement {
    /// The sum of the lumps, which the error cannot exceed.
    pub max_error: f64,
    /// The sum of their squares.
    pub squares: f64,
}

impl Misplacement {
    /// Adds this error to the margins of the sampling stages.
    fn widen(
        &self,
        Margins { below, above }: Margins,
        method: IntervalMethod,
        tail: f64,
    ) -> Margins {
        match method {
            // Hoeffding's bound. It is no proof here, since earlier draws shape the later lumps.
            IntervalMethod::Poisson => {
                let own = (-tail.ln() * self.squares / 2.0).sqrt().min(self.max_error);
                Margins { below: below.hypot(own), above: above.hypot(own) }
            }
            IntervalMethod::Chernoff => {
                Margins { below: below + self.max_error, above: above + self.max_error }
            }
        }
    }
}

impl AddAssign for Misplacement {
    fn add_assign(&mut self, other: Self) {
        self.max_error += other.max_error;
        self.squares += other.squares;
    }
}

/// One round of sampling, over a known weight of which the filter matches an unknown part.
/// The default is a stage that sampled nothing, and adds no error.
#[derive(Clone, Copy, Debug, Default)]
pub struct SamplingStage {
    /// The weight that was sampled from.
    whole: u128,
    /// How far `whole` may be above the truth.
    surplus: f64,
    /// The samples that match the filter.
    hits: Hits,
    /// The samples that do not match the filter.
    misses: Hits,
    /// How far the hits can be from the truth; infinite unless the sample's structure limits it.
    max_error: f64,
}

/// Confidence limits on a weight.
struct Limits {
    lower: f64,
    upper: f64,
}

/// The distances from an estimate to its limits.
struct Margins {
    below: f64,
    above: f64,
}

impl Limits {
    fn of(hits: Hits, method: IntervalMethod, tail: f64) -> Self {
        Self { lower: hits.lower(method, tail), upper: hits.upper(method, tail) }
    }
}

impl SamplingStage {
    /// A stage that sampled `whole` at threshold `tau`. The other weights are adjusted weights.
    pub fn new(whole: u128, hit_weight: f64, miss_weight: f64, tau: f64) -> Self {
        if whole == 0 {
            return Self::default();
        }
        Self {
            whole,
            surplus: 0.0,
            hits: Hits::new(hit_weight, tau),
            misses: Hits::new(miss_weight, tau),
            max_error: f64::INFINITY,
        }
    }

    /// This stage, if the weight that was sampled from may be up to `surplus` less.
    pub fn with_surplus(self, surplus: f64) -> Self {
        Self { surplus, ..self }
    }

    /// Caps this stage's error at `max_error`.
    pub fn cap_error(&mut self, max_error: f64) {
        self.max_error = self.max_error.min(max_error);
    }

    /// Limits on the matching part of `whole`: what both the hits and the misses allow.
    fn limits(&self, method: IntervalMethod, tail: f64) -> Limits {
        let whole = float(self.whole);
        let hits = Limits::of(self.hits, method, tail);
        let misses = Limits::of(self.misses, method, tail);
        let mut limits = Limits {
            lower: hits.lower.max(whole - self.surplus - misses.upper),
            upper: hits.upper.min(whole - misses.lower),
        };
        if limits.lower >= limits.upper {
            // Limits that contradict each other show an unlucky sample, not a precise one.
            limits = Limits {
                lower: limits.upper.max(0.0).min(hits.lower),
                upper: limits.lower.max(hits.upper).min(whole),
            };
        }
        if self.hits.is_single() {
            // A row is often on screen only because its one sample was drawn, however unlikely
            // that was, so one sample proves no more than its own weight.
            limits.lower = 0.0;
        }
        Limits {
            lower: limits.lower.max(self.hits.weight - self.max_error),
            upper: limits.upper.min(self.hits.weight + self.max_error),
        }
    }

    fn margins(&self, method: IntervalMethod, tail: f64) -> Margins {
        let limits = self.limits(method, tail);
        Margins {
            below: (self.hits.weight - limits.lower).max(0.0),
            above: (limits.upper - self.hits.weight).max(0.0),
        }
    }

    /// Adds this stage's error to the margins of a `later` stage.
    fn widen(&self, later: Margins, method: IntervalMethod, tail: f64) -> Margins {
        match method {
            // The errors of the two stages are uncorrelated, so they add in quadrature.
            IntervalMethod::Poisson => {
                let own = self.margins(method, tail);
                Margins { below: later.below.hypot(own.below), above: later.above.hypot(own.above) }
            }
            // This stage's hits may lie at either end of the later interval.
            IntervalMethod::Chernoff => Margins {
                below: later.below + self.shifted(-later.below).margins(method, tail).below,
                above: later.above + self.shifted(later.above).margins(method, tail).above,
            },
        }
    }

    /// This stage with `weight` moved from the misses to the hits.
    fn shifted(&self, weight: f64) -> Self {
        let whole = float(self.whole);
        let hit_weight = (self.hits.weight + weight).clamp(0.0, whole);
        Self {
            hits: self.hits.moved_to(hit_weight),
            misses: self.misses.moved_to(whole - hit_weight),
            ..*self
        }
    }
}

impl AddAssign for SamplingStage {
    fn add_assign(&mut self, other: Self) {
        self.whole += other.whole;
        self.surplus += other.surplus;
        self.hits += other.hits;
        self.misses += other.misses;
        self.max_error += other.max_error;
    }
}
