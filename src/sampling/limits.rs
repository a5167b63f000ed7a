//! Confidence limits on a weight, from the samples that fell on it.

use std::ops::AddAssign;

use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::gamma::{checked_gamma_lr, ln_gamma};

/// Halvings of the range that holds a Chernoff limit; enough for the precision of an `f64`.
const BISECTION_STEPS: usize = 60;
/// Above this shape, the Wilson–Hilferty approximation of a gamma quantile needs no refining.
const LARGE_SHAPE: f64 = 1000.0;
const MAX_NEWTON_STEPS: usize = 50;

/// How confidence limits are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IntervalMethod {
    /// Exact Poisson limits, whose coverage is measured.
    Poisson,
    /// Inverted Chernoff tail bounds, which are wider, and proven.
    Chernoff,
}

/// The samples that hit some set of keys, from one or several independent samples.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hits {
    /// Σ τ over the hits: the unbiased estimate.
    pub weight: f64,
    /// Σ τ² over the hits.
    squares: f64,
    /// The largest τ among the samples that could have hit.
    coarsest: f64,
}

impl Hits {
    /// Hits worth `weight` in all, from a sample whose threshold is `tau`.
    pub fn new(weight: f64, tau: f64) -> Self {
        Self { weight, squares: weight * tau, coarsest: tau }
    }

    /// Hits worth `weight`, at the largest τ of these. Only Chernoff limits hold for the result.
    pub fn moved_to(self, weight: f64) -> Self {
        Self::new(weight, self.coarsest)
    }

    /// Whether there is just one hit: only then is (Σ τ)² no more than Σ τ², rounding aside.
    pub fn is_single(self) -> bool {
        self.weight > 0.0 && self.weight * self.weight < 1.001 * self.squares
    }

    /// A value that the true weight falls below with probability at most `tail`.
    pub fn lower(self, method: IntervalMethod, tail: f64) -> f64 {
        if self.weight <= 0.0 || self.coarsest == 0.0 {
            return self.weight;
        }
        match method {
            IntervalMethod::Poisson => scaled_gamma(self.weight, self.squares, tail),
            IntervalMethod::Chernoff => self.chernoff(tail, 0.0),
        }
    }

    /// A value that the true weight exceeds with probability at most `tail`.
    pub fn upper(self, method: IntervalMethod, tail: f64) -> f64 {
        let step = self.coarsest;
        if step == 0.0 {
            return self.weight;
        }
        match method {
            IntervalMethod::Poisson => {
                scaled_gamma(self.weight + step, self.squares + step * step, 1.0 - tail)
            }
            IntervalMethod::Chernoff => {
                self.chernoff(tail, 2.0 * (self.weight - 2.0 * step * tail.ln()))
            }
        }
    }

    /// Solves e^(a-μ) (μ/a)^a = tail for μ, between the estimate a and `far`.
    fn chernoff(self, tail: f64, mut far: f64) -> f64 {
        let mut near = self.weight;
        for _ in 0..BISECTION_STEPS {
            let mean = f64::midpoint(near, far);
            let log_ratio = if self.weight > 0.0 { (mean / self.weight).ln() } else { 0.0 };
            let log_chance = (self.weight - mean + self.weight * log_ratio) / self.coarsest;
            if log_chance > tail.ln() {
                near = mean;
            } else {
                far = mean;
            }
        }
        far
    }
}

impl AddAssign for Hits {
    fn add_assign(&mut self, other: Self) {
        self.weight += other.weight;
        self.squares += other.squares;
        self.coarsest = self.coarsest.max(other.coarsest);
    }
}

/// A quantile of the gamma distribution with this mean and variance.
///
/// With one τ these are the exact Poisson limits. With several they are the gamma intervals
/// of Fay and Feuer for a weighted sum of Poisson counts.
fn scaled_gamma(mean: f64, variance: f64, level: f64) -> f64 {
    let scale = variance / mean;
    scale * gamma_quantile(mean / scale, level)
}

/// A quantile of the gamma distribution of scale 1. statrs searches for it with no first guess,
/// and a screen needs hundreds per frame.
fn gamma_quantile(shape: f64, level: f64) -> f64 {
    // Less than one hit says nothing from below.
    if shape < 0.999 {
        return 0.0;
    }
    let z = Normal::standard().inverse_cdf(level);
    let wilson_hilferty = shape * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt())).powi(3);
    if shape > LARGE_SHAPE {
        return wilson_hilferty;
    }
    // Newton's method on ln x, from the better of that and the series for small x.
    let mut x = wilson_hilferty.max(((level.ln() + ln_gamma(shape + 1.0)) / shape).exp());
    for _ in 0..MAX_NEWTON_STEPS {
        let Ok(below) = checked_gamma_lr(shape, x) else { break };
        let slope = (shape * x.ln() - x - ln_gamma(shape)).exp();
        let step = ((below - level) / slope).clamp(-0.5, 0.5);
        x *= (-step).exp();
        if step.abs() < 1e-6 {
            break;
        }
    }
    x
}

#[cfg(test)]
mod tests {
    use statrs::distribution::Gamma;

    use super::*;

    fn interval(count: f64, method: IntervalMethod) -> (f64, f64) {
        let hits = Hits::new(count, 1.0);
        (hits.lower(method, 0.025), hits.upper(method, 0.025))
    }

    #[test]
    fn poisson_limits_match_the_published_table() {
        for (count, lower, upper) in [
            (0.0, 0.0, 3.6889),
            (1.0, 0.0253, 5.5716),
            (10.0, 4.7954, 18.3904),
            (100.0, 81.364, 121.627),
        ] {
            let found = interval(count, IntervalMethod::Poisson);
            assert!((found.0 - lower).abs() < 1e-3 && (found.1 - upper).abs() < 1e-3, "{found:?}");
        }
    }

    #[test]
    fn quantiles_hold_far_into_the_tails() {
        for shape in [1.0, 1.5, 2.0, 7.0, 60.0, 999.0, 1001.0, 50_000.0] {
            for level in [5e-7, 0.005, 0.25, 0.75, 0.995, 1.0 - 5e-7] {
                let reached = Gamma::new(shape, 1.0).unwrap().cdf(gamma_quantile(shape, level));
                let error = (reached - level).abs() / level.min(1.0 - level);
                assert!(error < 0.01, "shape {shape}, level {level}: {reached}");
            }
        }
    }

    #[test]
    fn chernoff_limits_solve_the_tail_bound_and_are_wider() {
        for count in [1.0, 3.0, 40.0, 5000.0] {
            let (lower, upper) = interval(count, IntervalMethod::Chernoff);
            for mean in [lower, upper] {
                let chance = (count - mean + count * (mean / count).ln()).exp();
                assert!((chance - 0.025).abs() < 1e-6, "{count}: {chance}");
            }
            let poisson = interval(count, IntervalMethod::Poisson);
            assert!(lower < poisson.0 && upper > poisson.1);
        }
        assert!((interval(0.0, IntervalMethod::Chernoff).1 - 40f64.ln()).abs() < 1e-9);
    }
}
