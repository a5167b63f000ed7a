//! Counting what a query finds in one sample.

use crate::sampling::float;
use crate::summary::{CELL_SETS, Cell, Sample};

use super::estimate::{Evidence, Stage};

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
    /// The part of it that no earlier stage of sampling touched.
    certain: u128,
    heavy_flows: u64,
    light_flows: u64,
    /// What the matching flows themselves weigh, whatever they stand for.
    seen: u128,
    pub inside: [CellSum; CELL_SETS],
    pub boundary: [CellSum; CELL_SETS],
}

impl Tally {
    #[inline]
    pub fn add_heavy(&mut self, own_weight: u64, stands_for: u128) {
        self.heavy_weight += stands_for;
        self.certain += certain_part(own_weight, stands_for);
        self.heavy_flows += 1;
        self.seen += u128::from(own_weight);
    }

    #[inline]
    pub fn add_light(&mut self, own_weight: u64) {
        self.light_flows += 1;
        self.seen += u128::from(own_weight);
    }

    #[inline]
    pub fn add_cell(&mut self, set: usize, cell: &Cell, inside: bool) {
        (if inside { &mut self.inside } else { &mut self.boundary })[set].add(CellSum::of(cell));
    }

    /// What is left without `part`, which may be in any of the cells.
    pub fn without(mut self, part: &Self) -> Self {
        self.heavy_weight -= part.heavy_weight;
        self.certain -= part.certain;
        self.heavy_flows -= part.heavy_flows;
        self.light_flows -= part.light_flows;
        self.seen -= part.seen;
        for (boundary, inside) in self.boundary.iter_mut().zip(std::mem::take(&mut self.inside)) {
            boundary.add(inside);
        }
        self
    }

    /// `resampled` is the weight that an earlier stage left uncertain, or 0 if the query takes
    /// all of it or none.
    pub fn evidence(&self, sample: &Sample, resampled: u128) -> Evidence {
        // The choice looks at exact weights only, never at the sample, so it adds no bias.
        let best = (0..sample.cell_sets.len()).min_by_key(|&set| self.boundary[set].weight);
        let (inside, boundary) =
            best.map_or_else(Default::default, |set| (self.inside[set], self.boundary[set]));
        // Every sample in an inside cell matches, and none in an outside cell does.
        let matching = self.light_flows.saturating_sub(inside.samples);
        let others = boundary.samples.saturating_sub(matching);
        let tau = sample.threshold.value();
        let [matching, others] = [matching, others].map(|count| float(count.into()) * tau);
        let known = self.heavy_weight + inside.weight;
        let estimated = (float(known - self.certain) + matching).min(float(resampled));
        Evidence {
            known,
            seen: self.seen,
            last: Stage::new(boundary.weight, [matching, others], tau),
            earlier: Stage::new(
                resampled,
                [estimated, float(resampled) - estimated],
                float(sample.earlier_threshold),
            ),
            samples: self.heavy_flows + self.light_flows,
        }
    }
}

/// A heavy flow that stands for itself alone was bound to be sampled.
#[inline]
pub fn certain_part(own_weight: u64, stands_for: u128) -> u128 {
    if stands_for == own_weight.into() { stands_for } else { 0 }
}
