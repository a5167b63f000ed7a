//! The estimator: from the [`Tally`] of one sample to [`Evidence`].
//!
//! It is the Horvitz–Thompson estimator, with cells as known subtotals:
//!
//! ```text
//! estimate = matching heavy flows + cells inside the filter + τ · k
//! ```
//!
//! Here k counts the matching light samples in cells on the filter's boundary. A light flow of
//! weight w is sampled with probability w / τ, so its adjusted weight is τ. Only τ · k is random,
//! unless there was a [`PriorStage`]. Then [`counted`] cells may do better. See
//! `docs/accuracy.md`, under "The estimate".

use std::cmp::Reverse;

use crate::flow::Weight;
use crate::sampling::float;
use crate::summary::FlowSample;

use super::counted;
use super::interval::{Evidence, Misplacement, SamplingStage};
use super::tally::{CellSum, Tally, certain_weight};

/// The sampling that came before a sample was drawn: in a full buffer, or in the parts of a merge.
#[derive(Clone, Copy)]
pub struct PriorStage {
    /// The weight of all flows that were not certain to be sampled. Never 0.
    uncertain_weight: u128,
    threshold: u128,
}

impl PriorStage {
    /// The stage before `sample`; `None` if the sample was drawn from every flow.
    pub fn of(sample: &FlowSample, weight: Weight) -> Option<Self> {
        if sample.prior_threshold == 0 {
            return None;
        }
        let mut uncertain_weight = sample.threshold.light_weight + sample.omitted_weight;
        for (flow, adjusted_weight) in &sample.heavy {
            uncertain_weight += adjusted_weight - certain_weight(weight.of(flow), *adjusted_weight);
        }
        // Rounding can leave every flow at its own weight, though some flows are gone.
        let uncertain_weight = uncertain_weight.max(1);
        Some(Self { uncertain_weight, threshold: sample.prior_threshold })
    }

    /// This stage, given an estimate of how much of its uncertain weight matches.
    fn with_hits(self, hit_weight: f64) -> SamplingStage {
        let whole = float(self.uncertain_weight);
        let hit_weight = hit_weight.min(whole);
        let tau = float(self.threshold);
        SamplingStage::new(self.uncertain_weight, hit_weight, whole - hit_weight, tau)
    }
}

/// The terms of `matching heavy flows + inside cells + τ · k`, for a tally of `sample`.
///
/// `prior` is `None` if there was no prior stage, or if the filter matches all of its weight or
/// none, so that it adds no error.
pub fn evidence(tally: &Tally, sample: &FlowSample, prior: Option<PriorStage>) -> Evidence {
    let ChosenCells { inside, boundary } = choose_cells(tally, sample.light_sets());
    // With no prior stage these cells are exact, and counted ones have to leave less open.
    let to_beat = if prior.is_some() { u128::MAX } else { boundary.weight };
    if let Some(evidence) = counted::evidence(tally, sample, to_beat) {
        return evidence;
    }
    let flows = &tally.flows;
    let known = flows.heavy_weight + inside.weight;

    // Every sample in an inside cell matches, and none in an outside cell does.
    let boundary_hits = flows.light_count.saturating_sub(inside.samples);
    let boundary_misses = boundary.samples.saturating_sub(boundary_hits);
    let tau = sample.threshold.value();
    let hit_weight = float(boundary_hits.into()) * tau;
    let miss_weight = float(boundary_misses.into()) * tau;

    let prior_stage = match prior {
        Some(prior) => prior.with_hits(float(known - flows.certain_weight) + hit_weight),
        None => SamplingStage::default(),
    };
    Evidence {
        known,
        seen: flows.unadjusted_weight,
        final_stage: SamplingStage::new(boundary.weight, hit_weight, miss_weight, tau),
        prior_stage,
        misplacement: Misplacement::default(),
        samples: flows.heavy_count + flows.light_count,
    }
}

/// Sums over sampled flows, each of which counts for just a share of itself.
#[derive(Clone, Copy, Default)]
pub struct Shares {
    pub heavy_weight: f64,
    pub certain_weight: f64,
    pub light_count: f64,
    pub unadjusted_weight: f64,
    pub samples: u64,
}

/// Like [`evidence`], for `shares` of the flows of `tally`. No cell is known to lie inside, and
/// `known` is the heavy weight, rounded.
pub fn evidence_of_shares(
    shares: &Shares,
    known: u128,
    tally: &Tally,
    sample: &FlowSample,
    prior: Option<PriorStage>,
) -> Evidence {
    let ChosenCells { inside, boundary } = choose_cells(tally, sample.light_sets());
    let cells = inside.plus(boundary);
    let tau = sample.threshold.value();
    let hit_weight = shares.light_count * tau;
    let miss_weight = (float(cells.samples.into()) * tau - hit_weight).max(0.0);
    let uncertain_hits = (shares.heavy_weight - shares.certain_weight).max(0.0) + hit_weight;
    Evidence {
        known,
        seen: (shares.unadjusted_weight as u128).min(known + hit_weight as u128),
        final_stage: SamplingStage::new(cells.weight, hit_weight, miss_weight, tau),
        prior_stage: prior.map(|prior| prior.with_hits(uncertain_hits)).unwrap_or_default(),
        misplacement: Misplacement::default(),
        samples: shares.samples,
    }
}

/// The cells that an estimate uses.
struct ChosenCells {
    inside: CellSum,
    boundary: CellSum,
}

/// Takes the inside cells from the set that has most weight inside the filter. The boundary is
/// what else lies in the set that has least weight not outside it, which may be another set.
///
/// The choice looks at exact weights only, never at the sample, so it adds no bias.
fn choose_cells(tally: &Tally, sets: usize) -> ChosenCells {
    let inside = tally
        .inside
        .into_iter()
        .take(sets)
        .min_by_key(|sum| Reverse(sum.weight))
        .unwrap_or_default();
    let not_outside = (0..sets).map(|set| tally.inside[set].plus(tally.boundary[set]));
    let not_outside = not_outside.min_by_key(|sum| sum.weight).unwrap_or_default();
    let boundary = CellSum {
        weight: not_outside.weight.saturating_sub(inside.weight),
        samples: not_outside.samples.saturating_sub(inside.samples),
        ..CellSum::default()
    };
    ChosenCells { inside, boundary }
}

#[cfg(test)]
mod tests {
    use crate::summary::CELL_SETS;

    use super::*;

    #[test]
    fn one_set_bounds_a_filter_from_within_and_another_from_without() {
        let sums = |weights: [u64; CELL_SETS]| {
            weights.map(|weight| CellSum {
                weight: weight.into(),
                samples: weight / 5,
                ..CellSum::default()
            })
        };
        let tally =
            Tally { inside: sums([10, 25, 0]), boundary: sums([20, 70, 90]), ..Tally::default() };
        let ChosenCells { inside, boundary } = choose_cells(&tally, CELL_SETS);
        assert_eq!(
            [(inside.weight, inside.samples), (boundary.weight, boundary.samples)],
            [(25, 5), (5, 1)]
        );
    }
}
