//! Counting what a query finds in one sample.

use std::cmp::Reverse;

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

    fn plus(mut self, other: Self) -> Self {
        self.add(other);
        self
    }

    /// How much more their samples stand for than they weigh.
    fn excess(self, tau: f64) -> f64 {
        float(self.samples.into()) * tau - float(self.weight)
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

    /// The heaviest cells within the query, and what else is in the lightest cells around it. The
    /// two may be of different sets.
    ///
    /// Choices among cells look at exact weights only, never at the sample, so they add no bias.
    fn tightest(&self, sets: usize) -> (CellSum, CellSum) {
        let inside = self.inside.into_iter().min_by_key(|inside| Reverse(inside.weight));
        let around = (0..sets).map(|set| self.inside[set].plus(self.boundary[set]));
        let [inside, around] =
            [inside, around.min_by_key(|around| around.weight)].map(Option::unwrap_or_default);
        let weight = around.weight.saturating_sub(inside.weight);
        (inside, CellSum { weight, samples: around.samples.saturating_sub(inside.samples) })
    }

    /// What to add to the estimate, for a query such as `src net A or dst net B` that holds source
    /// cells and destination cells which are mostly of different flows.
    ///
    /// The excess of any cells is 0 on average, so taking off that of both sets adds no bias. It
    /// would add noise if they were the same flows, as they must be if they outweigh all around them.
    fn correction(&self, inside: CellSum, boundary: CellSum, tau: f64) -> f64 {
        let [_, by_src, by_dst] = self.inside;
        let both = by_src.plus(by_dst);
        let is_apart = inside.weight < both.weight && both.weight <= inside.plus(boundary).weight;
        if is_apart { inside.excess(tau) - both.excess(tau) } else { 0.0 }
    }

    /// `resampled` is the weight that an earlier stage left uncertain, or 0 if the query takes
    /// all of it or none.
    pub fn evidence(&self, sample: &Sample, resampled: u128) -> Evidence {
        let (inside, boundary) = self.tightest(sample.cell_sets.len());
        // Every sample in an inside cell matches, and none in an outside cell does.
        let matching = self.light_flows.saturating_sub(inside.samples);
        let others = boundary.samples.saturating_sub(matching);
        let tau = sample.threshold.value();
        let [matching, others] = [matching, others].map(|count| float(count.into()) * tau);
        let known = self.heavy_weight + inside.weight;
        let correction = self.correction(inside, boundary, tau);
        let estimated =
            (float(known - self.certain) + matching + correction).clamp(0.0, float(resampled));
        Evidence {
            known,
            correction,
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
