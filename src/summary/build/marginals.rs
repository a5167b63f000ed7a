//! The cells by source and by destination, for a sample that is not drawn from every flow.
//!
//! Cells made from a thinned buffer, or from the samples of a merge's parts, would be no better
//! than those samples. So [`Marginals`] counts all the input beside them.

use rand::SeedableRng;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::flow::{Addr, Flow, Prefix, Side, Weight};
use crate::sampling::{Random, float};
use crate::summary::cells::splits_for;
use crate::summary::hierarchy::Hierarchy;
use crate::summary::{Cell, Counted, FlowSample, Misplaced, SampleKey, SamplePair, Settings};

use super::counter::{Amounts, Lump, PrefixCounter, only};

/// The counters have this many times the cells that a sample keeps, since they serve every weight,
/// and since a prefix that ends up large may be small for a while.
const SPARE_SPLITS: usize = 3;
/// Misplaced weight is rounded up to this fraction of the threshold.
const UNITS_PER_TAU: u128 = 64;

/// A counter for each side.
#[derive(Clone)]
pub struct Marginals {
    counters: [PrefixCounter; 2],
    size: usize,
    is_by_pair: bool,
}

impl Marginals {
    pub fn new(settings: &Settings, seed: u64) -> Self {
        let counter = |side: Side| {
            let seed = xxh3_64_with_seed(side.keyword().as_bytes(), seed);
            let splits = SPARE_SPLITS * splits_for(Hierarchy::One(side), settings.size);
            PrefixCounter::new(splits, Random::seed_from_u64(seed))
        };
        Self {
            counters: Side::BOTH.map(counter),
            size: settings.size,
            is_by_pair: settings.key == SampleKey::Pair,
        }
    }

    /// Counts each entry; `split` gives its source and destination, and its amounts.
    #[inline]
    pub fn add<T>(&mut self, entries: &[T], split: impl Fn(&T) -> ([Addr; 2], Amounts)) {
        for (side, counter) in self.counters.iter_mut().enumerate() {
            counter.add(entries, |entry| {
                let (ends, amounts) = split(entry);
                (ends[side], amounts)
            });
        }
    }

    /// Counts flows at the amounts of `weight` that come with them.
    pub fn add_weighted(&mut self, entries: &[(Flow, u128)], weight: Weight) {
        self.add(entries, |(flow, amount)| ([flow.src, flow.dst], only(weight, *amount)));
    }

    /// Whether `sample` says where all of its summary's `total` lies. A partial sample does not,
    /// nor does one whose cells have no representatives.
    pub fn can_add(sample: &FlowSample, total: u128) -> bool {
        let is_represented = |side: &Side| sample.represented(*side).is_some();
        sample.adds_up_to(total)
            && (sample.has_every_flow() || Side::BOTH.iter().all(is_represented))
    }

    /// Counts a part of a merge, which [must be fit for that](Self::can_add).
    pub fn add_part(&mut self, SamplePair { weight, aware, .. }: &SamplePair) {
        if aware.counted.is_none() {
            self.add_weighted(&aware.heavy, *weight);
        }
        let unit = aware.counted.map_or(0, |counted| counted.unit);
        for (side, counter) in Side::BOTH.into_iter().zip(&mut self.counters) {
            let cells = || aware.represented(side).into_iter().flatten();
            for (cell, representative) in cells().filter(|(cell, _)| cell.weight > 0) {
                counter
                    .add_stratum(cell.prefix(side), (representative, only(*weight, cell.weight)));
            }
            for (cell, _) in cells().filter(|(cell, _)| cell.misplaced.weight > 0) {
                let [sum, norm] = [cell.misplaced.weight, cell.misplaced.norm]
                    .map(|units| only(*weight, unit * u128::from(units)));
                counter.add_lump(Lump { amounts: sum, ..Lump::new(cell.prefix(side), norm) });
            }
        }
    }

    /// Gives `sample`, which has only its cells by pair, the counted cells of `weight`.
    pub fn complete(&self, sample: &mut FlowSample, weight: Weight) {
        let total = sample.total_weight();
        let unit = (sample.max_threshold() / UNITS_PER_TAU)
            .max(total.div_ceil(Misplaced::MAX_UNITS.into()));
        sample.counted = Some(Counted { total, unit, is_by_pair: self.is_by_pair });
        let index = weight as usize;
        for (side, counter) in Side::BOTH.into_iter().zip(&self.counters) {
            let (strata, lumps) =
                counter.finish(weight, splits_for(Hierarchy::One(side), self.size));
            let mut cells: Vec<Cell> =
                strata.iter().map(|it| Cell::on_side(side, it.prefix, it.amounts[index])).collect();
            let strays = tally_samples(&mut cells, sample, side);
            let of_lump = |lump: &Lump| {
                // A lump can be drawn again and again, but no more than everything can be misplaced.
                let weight = lump.amounts[index].min(total).div_ceil(unit) as u32;
                let norm = (lump.squares[index].sqrt() / float(unit)).ceil() as u32;
                let misplaced = Misplaced { weight, norm: norm.min(weight) };
                Cell { misplaced, ..Cell::on_side(side, lump.prefix, 0) }
            };

            let representatives = strata.iter().map(|stratum| stratum.representatives[index]);
            let mut all: Vec<(Cell, Addr)> = cells.into_iter().zip(representatives).collect();
            let weightless = strays.into_iter().chain(lumps.iter().map(of_lump));
            all.extend(weightless.filter_map(|cell| Some((cell, cell.prefix(side).first()?))));
            all.sort_by_key(|(cell, _)| cell.prefix(side));
            let (cells, representatives) = all.into_iter().unzip();
            sample.cell_sets.push(cells);
            sample.representatives[side as usize] = representatives;
        }
    }
}

/// Adds each sampled flow to its own of `cells`, which are disjoint and in order. A flow whose
/// weight was misplaced may have none, and gets a cell without weight; returns those.
fn tally_samples(cells: &mut [Cell], sample: &FlowSample, side: Side) -> Vec<Cell> {
    let heavy = sample.heavy.iter().map(|(flow, adjusted_weight)| (flow, 0, *adjusted_weight));
    let light = sample.light.iter().map(|flow| (flow, 1, 0));
    let mut strays = Vec::new();
    for (flow, samples, heavy_weight) in heavy.chain(light) {
        let host = Prefix::host(flow.addr(side));
        let after = cells.partition_point(|cell| cell.prefix(side) <= host);
        match cells[..after].last_mut().filter(|cell| cell.prefix(side).covers(host)) {
            Some(cell) => {
                cell.samples += samples;
                cell.heavy_weight += heavy_weight;
            }
            None => strays.push(Cell { samples, heavy_weight, ..Cell::on_side(side, host, 0) }),
        }
    }
    strays
}
