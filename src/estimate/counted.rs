//! The estimator for cells that were [counted](Counted) beside a sample.
//!
//! ```text
//! estimate = cells inside the filter + the adjusted weight of the other matching flows
//! ```
//!
//! Such cells owe nothing to any stage of sampling. Their only error is the weight that was
//! misplaced in prefixes that the filter cuts through. No choice here looks at the sample.

use crate::flow::Side;
use crate::sampling::float;
use crate::summary::{Counted, FlowSample};

use super::interval::{Evidence, Misplacement, SamplingStage};
use super::tally::{CellSum, Tally};

/// Inside cells are used if they weigh over this many times the norm of the misplaced weight.
/// Lighter ones may exist only because a representative fell there, and would bias the estimate.
const MIN_NORMS_INSIDE: f64 = 3.0;

/// How a filter meets the counted cells of one side.
struct Cut {
    /// The inside cells, or nothing if they are not to be used.
    inside: CellSum,
    /// All other cells that are not outside.
    boundary: CellSum,
    /// The most weight that can be misplaced across the filter's edge.
    misplaced: u128,
    squares: f64,
}

impl Cut {
    fn new(tally: &Tally, side: Side, unit: u128) -> Self {
        let set = FlowSample::set_of(side);
        let mut inside = tally.inside[set];
        let mut boundary = tally.boundary[set];
        let misplaced = unit.saturating_mul(boundary.misplaced.into());
        let squares = boundary.squares as f64 * float(unit).powi(2);
        if float(inside.weight) < MIN_NORMS_INSIDE * squares.sqrt() {
            boundary.add(std::mem::take(&mut inside));
        }
        Self { inside, boundary, misplaced, squares }
    }

    /// The most that can match besides the inside cells.
    fn open_weight(&self) -> u128 {
        self.boundary.weight.saturating_add(self.misplaced)
    }

    fn rules_out_some(&self, total: u128) -> bool {
        self.inside.weight + self.boundary.weight < total
    }

    fn evidence(&self, Tally { flows, .. }: &Tally, sample: &FlowSample, total: u128) -> Evidence {
        let Self { inside, boundary, squares, .. } = *self;
        let misplaced = self.misplaced.min(total);
        let heavy_hits = flows.heavy_weight.saturating_sub(inside.heavy_weight);
        // The tally does not say which cells the resampled flows are in, so this assumes the worst.
        let resampled_hits = heavy_hits.min(flows.heavy_weight - flows.certain_weight);
        let certain_hits = heavy_hits - resampled_hits;
        let light_hits = flows.light_count.saturating_sub(inside.samples);
        let light_misses = boundary.samples.saturating_sub(light_hits);
        let tau = sample.threshold.value();
        let hit_weight = float(resampled_hits) + light_hits as f64 * tau;
        let miss_weight =
            float(boundary.heavy_weight.saturating_sub(heavy_hits)) + light_misses as f64 * tau;

        let mut evidence = Evidence {
            known: inside.weight + certain_hits,
            seen: flows.unadjusted_weight,
            samples: flows.heavy_count + flows.light_count,
            ..Evidence::default()
        };
        if inside.weight > 0 {
            evidence.misplacement = Misplacement { max_error: float(misplaced), squares };
        }
        if inside.weight == 0 || boundary.weight > 0 || hit_weight > 0.0 {
            let whole = (boundary.weight + misplaced).saturating_sub(certain_hits);
            let coarsest = tau.max(float(sample.prior_threshold));
            evidence.final_stage = SamplingStage::new(whole, hit_weight, miss_weight, coarsest)
                .with_surplus(2.0 * float(misplaced));
        }
        evidence
    }
}

/// The evidence from the counted cells of one side. `None` if there are none, if the filter is not
/// mainly about one side, or if they leave no less weight open than `to_beat`.
pub fn evidence(tally: &Tally, sample: &FlowSample, to_beat: u128) -> Option<Evidence> {
    let Counted { total, unit, is_by_pair } = sample.counted?;
    let mut cuts = Side::BOTH.map(|side| Cut::new(tally, side, unit));
    cuts.sort_by_key(|cut| cut.boundary.weight);
    let [cut, other] = cuts;
    let is_mostly_inside = cut.inside.weight > cut.boundary.weight;
    let is_one_sided = cut.rules_out_some(total) && !other.rules_out_some(total);
    // Limits that take all stages for one need each stage to have sampled the same keys.
    let has_limits = !is_by_pair || (is_mostly_inside && cut.boundary.weight == 0);
    let is_better = cut.open_weight() < to_beat && (is_mostly_inside || is_one_sided);
    (is_better && has_limits).then(|| cut.evidence(tally, sample, total))
}
