//! Lower limits for rows that are listed because they came out large.
//!
//! Among many groups some are overestimated, and those are the ones that reach the top of a list.
//! As in Benjamini and Yekutieli's control of the false coverage rate, each lower limit may
//! therefore fail only with its usual probability times the share of candidates that are listed.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::sampling::float;

use super::{Estimate, Estimates, Selection};

/// A group that shows this many samples is so large that few of its like go unseen.
const SAMPLES_TO_BE_SEEN: u64 = 5;
/// A lower limit depends on the candidates, and they on it. Two rounds nearly settle both.
const ROUNDS: usize = 2;

/// How many rows a list takes, of the groups that the samples show.
#[derive(Clone, Copy)]
pub struct Pick {
    pub listed: usize,
    pub seen: usize,
}

/// A pick from the groups of one selection.
pub struct Ranking {
    pick: Pick,
    /// The weight of all the groups together.
    whole: f64,
    /// The probability with which a lower limit fails for a query that is fixed in advance.
    tail: f64,
}

impl Ranking {
    pub fn new(pick: Pick, selection: &Selection) -> Self {
        let whole = float(selection.aware_evidence().value(selection.total));
        Self { pick, whole, tail: (1.0 - selection.confidence.level) / 2.0 }
    }

    /// The estimates of a listed row. The baseline had no say in the list, and stays as it is.
    pub fn widened(&self, mut estimates: Estimates) -> Estimates {
        let aware = estimates.aware;
        for _ in 0..ROUNDS {
            let share = self.pick.listed.max(1) as f64 / self.candidates(&estimates.aware);
            if share < 1.0 && aware.floor < aware.lower {
                estimates.aware.lower = self.lower_limit(&aware, share);
            }
        }
        estimates
    }

    /// How many groups there can be that weigh as much as the lower limit of `row`.
    fn candidates(&self, row: &Estimate) -> f64 {
        let fitting = self.whole / float(row.lower.max(1));
        if row.samples < SAMPLES_TO_BE_SEEN { fitting } else { fitting.min(self.pick.seen as f64) }
    }

    /// The lower limit of `row` at `share` of the usual risk.
    ///
    /// The cube root of a Poisson limit is nearly linear in the normal quantile of its risk
    /// (Wilson and Hilferty), so the limit can be moved without the evidence that it came from.
    fn lower_limit(&self, row: &Estimate, share: f64) -> u128 {
        let quantile = |tail: f64| Normal::standard().inverse_cdf(tail);
        let stretch = quantile(self.tail * share) / quantile(self.tail);
        let uncertain = float(row.value - row.floor);
        let shortfall = 1.0 - (float(row.lower - row.floor) / uncertain).cbrt();
        let kept = (1.0 - stretch * shortfall).max(0.0).powi(3);
        (row.floor + (kept * uncertain) as u128).min(row.lower)
    }
}
