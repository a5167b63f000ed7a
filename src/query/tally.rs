//! Counting what a query finds in one sample.

use crate::sampling::{Hits, float};
use crate::summary::{Cell, Sample};

use super::estimate::Evidence;

/// A sample has at most this many sets of cells.
pub const CELL_SETS: usize = 3;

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

    pub fn negated(self) -> Self {
        Self { weight: self.weight.wrapping_neg(), samples: self.samples.wrapping_neg() }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Tally {
    heavy_weight: u128,
    heavy_flows: u64,
    light_flows: u64,
    /// What the matching flows themselves weigh, whatever they stand for.
    seen: u128,
    pub inside: [CellSum; CELL_SETS],
    pub boundary: [CellSum; CELL_SETS],
}

impl Tally {
    pub fn add_heavy(&mut self, own_weight: u64, stands_for: u128) {
        self.heavy_weight += stands_for;
        self.heavy_flows += 1;
        self.seen += u128::from(own_weight);
    }

    pub fn add_light(&mut self, own_weight: u64) {
        self.light_flows += 1;
        self.seen += u128::from(own_weight);
    }

    pub fn add_cell(&mut self, set: usize, cell: &Cell, inside: bool) {
        (if inside { &mut self.inside } else { &mut self.boundary })[set].add(CellSum::of(cell));
    }

    pub fn evidence(&self, sample: &Sample) -> Evidence {
        // The choice looks at exact weights only, never at the sample, so it adds no bias.
        let best = (0..sample.cell_sets.len()).min_by_key(|&set| self.boundary[set].weight);
        let (inside, boundary) =
            best.map_or_else(Default::default, |set| (self.inside[set], self.boundary[set]));
        // Every sample in an inside cell matches, and none in an outside cell does.
        let matching = self.light_flows.saturating_sub(inside.samples);
        let others = boundary.samples.saturating_sub(matching);
        let tau = if boundary.weight > 0 { sample.threshold.value() } else { 0.0 };
        let hits = |count: u64| Hits::new(float(count.into()) * tau, tau);
        Evidence {
            known: self.heavy_weight + inside.weight,
            seen: self.seen,
            boundary: boundary.weight,
            matching: hits(matching),
            others: hits(others),
            samples: self.heavy_flows + self.light_flows,
        }
    }
}
