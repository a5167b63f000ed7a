//! Sums over the flows and cells of one sample that a filter matches.

use crate::summary::{CELL_SETS, Cell};

/// Everything that the estimator needs to know of one filter in one sample.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub flows: FlowSum,
    /// For each cell set, the cells that lie wholly inside the filter.
    pub inside: [CellSum; CELL_SETS],
    /// For each cell set, the cells that may lie partly inside the filter.
    pub boundary: [CellSum; CELL_SETS],
}

impl Tally {
    #[inline]
    pub fn add_cells(&mut self, set: usize, sum: CellSum, is_inside: bool) {
        let sums = if is_inside { &mut self.inside } else { &mut self.boundary };
        sums[set].add(sum);
    }

    /// This tally less the flows of `part`. They may be in any cell, so no cell stays inside.
    pub fn without(mut self, part: &Self) -> Self {
        self.flows.remove(&part.flows);
        for (boundary, inside) in self.boundary.iter_mut().zip(std::mem::take(&mut self.inside)) {
            boundary.add(inside);
        }
        self
    }
}

/// The total of some cells. Sums wrap, so that a grouping can keep differences of them.
#[derive(Clone, Copy, Default)]
pub struct CellSum {
    pub weight: u128,
    /// How many light samples lie in the cells.
    pub samples: u64,
    /// The adjusted weight of the heavy flows in the cells, if they are counted.
    pub heavy_weight: u128,
    /// The units of misplaced weight.
    pub misplaced: u64,
    /// The sum of the squares of its lumps, in square units.
    pub squares: u64,
}

impl CellSum {
    pub fn of(cell: &Cell) -> Self {
        let Cell { weight, samples, heavy_weight, misplaced, .. } = *cell;
        let squares = u64::from(misplaced.norm).pow(2);
        Self { weight, samples, heavy_weight, misplaced: misplaced.weight.into(), squares }
    }

    pub fn add(&mut self, other: Self) {
        self.weight = self.weight.wrapping_add(other.weight);
        self.samples = self.samples.wrapping_add(other.samples);
        self.heavy_weight = self.heavy_weight.wrapping_add(other.heavy_weight);
        self.misplaced = self.misplaced.wrapping_add(other.misplaced);
        self.squares = self.squares.wrapping_add(other.squares);
    }

    pub fn plus(mut self, other: Self) -> Self {
        self.add(other);
        self
    }

    pub fn negated(self) -> Self {
        Self {
            weight: self.weight.wrapping_neg(),
            samples: self.samples.wrapping_neg(),
            heavy_weight: self.heavy_weight.wrapping_neg(),
            misplaced: self.misplaced.wrapping_neg(),
            squares: self.squares.wrapping_neg(),
        }
    }
}

/// The total of some sampled flows.
#[derive(Clone, Copy, Default)]
pub struct FlowSum {
    /// The adjusted weight of the heavy flows.
    pub heavy_weight: u128,
    /// The part of `heavy_weight` that no prior stage of sampling touched.
    pub certain_weight: u128,
    pub heavy_count: u64,
    pub light_count: u64,
    /// What the flows themselves weigh, heavy and light.
    pub unadjusted_weight: u128,
}

impl FlowSum {
    #[inline]
    pub fn add_heavy(&mut self, weight: u64, adjusted_weight: u128) {
        self.heavy_weight += adjusted_weight;
        self.certain_weight += certain_weight(weight, adjusted_weight);
        self.heavy_count += 1;
        self.unadjusted_weight += u128::from(weight);
    }

    #[inline]
    pub fn add_light(&mut self, weight: u64) {
        self.light_count += 1;
        self.unadjusted_weight += u128::from(weight);
    }

    pub fn add(&mut self, other: &Self) {
        self.heavy_weight += other.heavy_weight;
        self.certain_weight += other.certain_weight;
        self.heavy_count += other.heavy_count;
        self.light_count += other.light_count;
        self.unadjusted_weight += other.unadjusted_weight;
    }

    fn remove(&mut self, part: &Self) {
        self.heavy_weight -= part.heavy_weight;
        self.certain_weight -= part.certain_weight;
        self.heavy_count -= part.heavy_count;
        self.light_count -= part.light_count;
        self.unadjusted_weight -= part.unadjusted_weight;
    }
}

/// A heavy flow's weight if the flow was certain to be sampled, and otherwise 0. It was certain
/// if no stage adjusted its weight.
#[inline]
pub fn certain_weight(weight: u64, adjusted_weight: u128) -> u128 {
    if adjusted_weight == weight.into() { adjusted_weight } else { 0 }
}
