//! Counting what a query finds in one sample.

use std::cmp::Reverse;

use crate::sampling::float;
use crate::summary::{CELL_SETS, Cell, FlowSample};

use super::interval::{Evidence, SamplingStage};

/// The total of some cells. Sums wrap, so that a grouping can keep differences of them.
#[derive(Clone, Copy, Default)]
pub struct CellSum {
    weight: u128,
    samples: u64,
}

impl CellSum {
    pub fn of(cell: &Cell) -> Self {
        Self { weight: cell.weight, samples: cell.samples }
    }

    pub fn add(&mut self, other: Self) {
        self.weight = self.weight.wrapping_add(other.weight);
        self.samples = self.samples.wrapping_add(other.samples);
    }

    fn plus(mut self, other: Self) -> Self {
        self.add(other);
        self
    }

    pub fn negated(self) -> Self {
        Self { weight: self.weight.wrapping_neg(), samples: self.samples.wrapping_neg() }
    }
}

/// The total of some sampled flows.
#[derive(Clone, Copy, Default)]
pub struct FlowSum {
    heavy_weight: u128,
    /// The part of it that no earlier stage of sampling touched.
    certain: u128,
    heavy_flows: u64,
    light_flows: u64,
    /// What the flows themselves weigh, whatever they stand for.
    seen: u128,
}

impl FlowSum {
    #[inline]
    pub fn add_heavy(&mut self, own_weight: u64, adjusted_weight: u128) {
        self.heavy_weight += adjusted_weight;
        self.certain += certain_part(own_weight, adjusted_weight);
        self.heavy_flows += 1;
        self.seen += u128::from(own_weight);
    }

    #[inline]
    pub fn add_light(&mut self, own_weight: u64) {
        self.light_flows += 1;
        self.seen += u128::from(own_weight);
    }

    pub fn add(&mut self, other: &Self) {
        self.heavy_weight += other.heavy_weight;
        self.certain += other.certain;
        self.heavy_flows += other.heavy_flows;
        self.light_flows += other.light_flows;
        self.seen += other.seen;
    }

    fn remove(&mut self, part: &Self) {
        self.heavy_weight -= part.heavy_weight;
        self.certain -= part.certain;
        self.heavy_flows -= part.heavy_flows;
        self.light_flows -= part.light_flows;
        self.seen -= part.seen;
    }
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub flows: FlowSum,
    inside: [CellSum; CELL_SETS],
    boundary: [CellSum; CELL_SETS],
}

impl Tally {
    #[inline]
    pub fn add_cells(&mut self, set: usize, sum: CellSum, inside: bool) {
        (if inside { &mut self.inside } else { &mut self.boundary })[set].add(sum);
    }

    /// What is left without `part`, which may be in any of the cells.
    pub fn without(mut self, part: &Self) -> Self {
        self.flows.remove(&part.flows);
        for (boundary, inside) in self.boundary.iter_mut().zip(std::mem::take(&mut self.inside)) {
            boundary.add(inside);
        }
        self
    }

    /// The heaviest cells within the query, and what else is in the lightest cells around it. The
    /// two may be of different sets.
    ///
    /// The choice looks at exact weights only, never at the sample, so it adds no bias.
    fn tightest(&self, sets: usize) -> (CellSum, CellSum) {
        let inside = self.inside.into_iter().min_by_key(|inside| Reverse(inside.weight));
        let around = (0..sets).map(|set| self.inside[set].plus(self.boundary[set]));
        let [inside, around] =
            [inside, around.min_by_key(|around| around.weight)].map(Option::unwrap_or_default);
        let weight = around.weight.saturating_sub(inside.weight);
        (inside, CellSum { weight, samples: around.samples.saturating_sub(inside.samples) })
    }

    /// `resampled` is the weight that an earlier stage left uncertain, or 0 if the query takes
    /// all of it or none.
    pub fn evidence(&self, sample: &FlowSample, resampled: u128) -> Evidence {
        let (inside, boundary) = self.tightest(sample.cell_sets.len());
        // Every sample in an inside cell matches, and none in an outside cell does.
        let matching = self.flows.light_flows.saturating_sub(inside.samples);
        let others = boundary.samples.saturating_sub(matching);
        let tau = sample.threshold.value();
        let [matching, others] = [matching, others].map(|count| float(count.into()) * tau);
        let known = self.flows.heavy_weight + inside.weight;
        let estimated = (float(known - self.flows.certain) + matching).min(float(resampled));
        Evidence {
            known,
            seen: self.flows.seen,
            final_stage: SamplingStage::new(boundary.weight, [matching, others], tau),
            prior_stage: SamplingStage::new(
                resampled,
                [estimated, float(resampled) - estimated],
                float(sample.earlier_threshold),
            ),
            samples: self.flows.heavy_flows + self.flows.light_flows,
        }
    }
}

/// A heavy flow that stands for itself alone was bound to be sampled.
#[inline]
pub fn certain_part(own_weight: u64, adjusted_weight: u128) -> u128 {
    if adjusted_weight == own_weight.into() { adjusted_weight } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_set_bounds_a_query_from_within_and_another_from_without() {
        let sums = |weights: [u64; CELL_SETS]| {
            weights.map(|weight| CellSum { weight: weight.into(), samples: weight / 5 })
        };
        let tally =
            Tally { inside: sums([10, 25, 0]), boundary: sums([20, 70, 90]), ..Tally::default() };
        let (inside, boundary) = tally.tightest(CELL_SETS);
        assert_eq!(
            [(inside.weight, inside.samples), (boundary.weight, boundary.samples)],
            [(25, 5), (5, 1)]
        );
    }
}
