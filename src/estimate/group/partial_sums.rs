//! The one scan of a sample, which adds up the flows and cells that a grouping cannot tell apart.
//!
//! Everything else works on the resulting sums, of which there are usually far fewer.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::estimate::sample_match::SampleMatch;
use crate::estimate::tally::{CellSum, FlowSum, Tally};
use crate::filter::{FieldRanges, Filter, Overlap, Service};
use crate::flow::{Flow, Prefix, Side};
use crate::summary::Cell;

use super::{Dimension, Grouping, Key, either_end};

/// The matching flows and cells of one sample, summed by a grouping.
pub struct PartialSums {
    pub(super) flows: Vec<(Key, FlowSum)>,
    pub(super) cells: Vec<SummedCells>,
}

/// Cells of one set that have the same grouped prefixes, and are all inside the selection or all
/// on its boundary.
#[derive(Clone, Copy)]
pub(super) struct SummedCells {
    /// The prefixes as in a [`Key`], except that a cell wider than a group keeps its own.
    pub prefixes: [Prefix; 2],
    pub set: usize,
    pub is_inside: bool,
    pub sum: CellSum,
}

impl PartialSums {
    pub(super) fn new(grouping: &Grouping, matched: &SampleMatch) -> Self {
        let sums =
            Self { flows: sum_flows(grouping, matched), cells: sum_cells(grouping, matched) };
        if grouping.by_either_end { either_end::by_end(sums, grouping.sides[0]) } else { sums }
    }

    pub(super) fn count(&self) -> usize {
        self.flows.len() + self.cells.len()
    }

    /// The tally of `filter`, which must match whole groups of a grouping by prefix.
    pub fn tally(&self, grouping: &Grouping, filter: &Filter, field_ranges: &FieldRanges) -> Tally {
        let overlap_of = |prefixes: [Prefix; 2]| {
            let [src, dst] = Side::BOTH.map(|side| grouping.prefix(&Key::bare(prefixes), side));
            filter.overlap(src, dst, field_ranges)
        };
        let mut tally = Tally::default();
        for (key, sum) in &self.flows {
            if overlap_of(key.prefixes) == Overlap::Inside {
                tally.flows.add(sum);
            }
        }
        for cells in &self.cells {
            let overlap = overlap_of(cells.prefixes);
            if overlap != Overlap::Outside {
                let is_inside = cells.is_inside && overlap == Overlap::Inside;
                tally.add_cells(cells.set, cells.sum, is_inside);
            }
        }
        tally
    }
}

/// A [`Key`] has room for every dimension, so the groupings of the views sum by something smaller.
/// Without that, computing the trees takes 57% longer, the matrix at least 12%, the services 31%
/// to 35%, and the timeline 59% to 80%.
fn sum_flows(grouping: &Grouping, matched: &SampleMatch) -> Vec<(Key, FlowSum)> {
    match (&grouping.dimensions[..], &grouping.sides[..], &grouping.bins) {
        ([_], &[side], None) => sum_flows_by(grouping, matched, |flow| side.prefix_of(flow)),
        (
            [Dimension::EitherEnd(_)] | [Dimension::Prefix(..), Dimension::Prefix(..)],
            &[src, dst],
            None,
        ) => sum_flows_by(grouping, matched, |flow| (src.prefix_of(flow), dst.prefix_of(flow))),
        (&[Dimension::Value(field)], _, None) => {
            sum_flows_by(grouping, matched, |flow| flow.get(field))
        }
        ([Dimension::Service], _, None) => {
            sum_flows_by(grouping, matched, |flow| Service::of(flow).packed())
        }
        ([Dimension::Time(_)], _, Some(bins)) => {
            sum_flows_by(grouping, matched, |flow| bins.of(flow))
        }
        _ => sum_flows_by(grouping, matched, |flow| grouping.key_of_flow(flow)),
    }
}

/// Sums the flows by `hash_key`, which must be equal for two flows just if their groups are.
fn sum_flows_by<K: Eq + Hash>(
    grouping: &Grouping,
    matched: &SampleMatch,
    hash_key: impl Fn(&Flow) -> K,
) -> Vec<(Key, FlowSum)> {
    let mut sums = KeyedVec::new();
    let empty_sum = |flow: &Flow| (grouping.key_of_flow(flow), FlowSum::default());
    matched.visit_heavy(|flow, adjusted_weight| {
        let (_, sum) = sums.get_or_insert_with(hash_key(flow), || empty_sum(flow));
        sum.add_heavy(matched.weight.of(flow), adjusted_weight);
    });
    matched.visit_light(|flow| {
        let (_, sum) = sums.get_or_insert_with(hash_key(flow), || empty_sum(flow));
        sum.add_light(matched.weight.of(flow));
    });
    sums.values
}

fn sum_cells(grouping: &Grouping, matched: &SampleMatch) -> Vec<SummedCells> {
    match grouping.sides[..] {
        [] => sum_cells_by(matched, |_| []),
        [side] => sum_cells_by(matched, |cell| [side.prefix_of_cell(cell)]),
        [src, dst, ..] => {
            sum_cells_by(matched, |cell| [src.prefix_of_cell(cell), dst.prefix_of_cell(cell)])
        }
    }
}

/// Sums the cells by their prefixes on the `SIDES` grouped sides.
fn sum_cells_by<const SIDES: usize>(
    matched: &SampleMatch,
    prefixes_of: impl Fn(&Cell) -> [Prefix; SIDES],
) -> Vec<SummedCells> {
    let mut sums = KeyedVec::new();
    matched.visit_cells(|cell, set, is_inside| {
        let grouped = prefixes_of(cell);
        let empty_sum = || {
            let mut prefixes = [Prefix::ANY; 2];
            prefixes[..SIDES].copy_from_slice(&grouped);
            SummedCells { prefixes, set, is_inside, sum: CellSum::default() }
        };
        let cells = sums.get_or_insert_with((grouped, set as u8, is_inside), empty_sum);
        cells.sum.add(CellSum::of(cell));
    });
    sums.values
}

/// Values in order of insertion, found by key. With an `IndexMap`, computing the trees takes 6% to
/// 7% longer.
///
/// FxHash spreads a key poorly if only the top bits of its words vary, as in the bits of a short
/// prefix: that makes the matrix 60% slower. So use a [`Prefix`] itself, whose hash avoids it.
struct KeyedVec<K, V> {
    values: Vec<V>,
    indices: FxHashMap<K, u32>,
}

impl<K: Eq + Hash, V> KeyedVec<K, V> {
    fn new() -> Self {
        Self { values: Vec::new(), indices: FxHashMap::default() }
    }

    #[inline(always)]
    fn get_or_insert_with(&mut self, key: K, new_value: impl FnOnce() -> V) -> &mut V {
        let index = match self.indices.get(&key) {
            Some(index) => *index,
            None => self.insert(key, new_value),
        };
        &mut self.values[index as usize]
    }

    #[cold]
    fn insert(&mut self, key: K, new_value: impl FnOnce() -> V) -> u32 {
        let index = self.values.len() as u32;
        self.values.push(new_value());
        self.indices.insert(key, index);
        index
    }
}
