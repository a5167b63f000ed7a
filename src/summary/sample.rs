//! The samples of one weight, whole or cut down to what a filter can match.

use std::sync::Arc;

use crate::flow::{Addr, Flow, Period, Prefix, Side, Weight};
use crate::sampling::{Threshold, VarOptSample};

use super::Cell;

/// A condition on flows that can also rule out whole sets of them.
pub trait FlowPredicate {
    fn matches(&self, flow: &Flow) -> bool;

    /// Whether a flow from `src` to `dst` could match, if it starts within `span` when given.
    fn may_match(&self, src: Prefix, dst: Prefix, span: Option<Period>) -> bool;

    /// The side that it tests, if it tests the addresses of just one.
    fn only_side(&self) -> Option<Side> {
        None
    }
}

pub struct EveryFlow;

impl FlowPredicate for EveryFlow {
    fn matches(&self, _: &Flow) -> bool {
        true
    }

    fn may_match(&self, _: Prefix, _: Prefix, _: Option<Period>) -> bool {
        true
    }
}

/// The two samples of one weight.
#[derive(Clone, Debug, PartialEq)]
pub struct SamplePair {
    pub weight: Weight,
    /// The sample that is spread evenly over the structure.
    pub aware: Arc<FlowSample>,
    /// A sample that ignores structure, for comparison.
    pub baseline: Option<Arc<FlowSample>>,
}

impl SamplePair {
    pub fn has_every_flow(&self) -> bool {
        self.aware.has_every_flow() && self.baseline.as_ref().is_none_or(|it| it.has_every_flow())
    }

    /// Both samples, cut down to `wanted`.
    pub fn matching(&self, wanted: &impl FlowPredicate) -> Self {
        let matching = |sample: &Arc<FlowSample>| Arc::new(sample.matching(wanted, self.weight));
        Self {
            aware: matching(&self.aware),
            baseline: self.baseline.as_ref().map(matching),
            ..*self
        }
    }
}

/// A VarOpt sample of flows, with threshold τ.
///
/// It may be *partial*: cut down to the flows and cells that some filter can match. Its thresholds
/// are still those of the whole, so it answers that filter as the whole would.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FlowSample {
    pub threshold: Threshold,
    /// The threshold of the sample that this one was drawn from; 0 if it saw every flow.
    ///
    /// If it is not 0, the adjusted weights of heavy flows are estimates too, and so are the cells
    /// unless they are counted.
    pub prior_threshold: u128,
    /// The flows at or above τ, with their adjusted weights.
    pub heavy: Vec<(Flow, u128)>,
    /// The sampled flows below τ. The adjusted weight of each is τ.
    pub light: Vec<Flow>,
    /// One or more ways to divide all the light weight into cells: by pair, and then by each side.
    pub cell_sets: Vec<Vec<Cell>>,
    /// `Some` if the sets by side were counted beside the sample, and not in what it was drawn from.
    pub counted: Option<Counted>,
    /// For each cell by side, the address of one of its flows, drawn by weight. A merge needs them
    /// to split the cell. See [`represented`](Self::represented) for whether they are all here.
    pub representatives: [Vec<Addr>; 2],
    /// In a partial sample, the weight that an earlier stage sampled from and that neither the
    /// light weight nor the heavy flows here account for.
    pub omitted_weight: u128,
}

/// What is known of cells that were counted from all the input. They include the heavy flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counted {
    /// The weight in each set of the whole sample.
    pub total: u128,
    /// The weight of one unit of [`Misplaced`](super::Misplaced).
    pub unit: u128,
    /// Whether the sample's entries are sums by pair, so that its stages sampled different keys.
    pub is_by_pair: bool,
}

impl FlowSample {
    /// The index in `cell_sets` of the set by `side`.
    pub fn set_of(side: Side) -> usize {
        1 + side as usize
    }

    /// The side that the set at `index` is by, if any.
    pub fn side_of(index: usize) -> Option<Side> {
        Side::BOTH.into_iter().find(|side| Self::set_of(*side) == index)
    }

    /// How many of the first `cell_sets` hold just the light flows that the sample was drawn from.
    pub fn light_sets(&self) -> usize {
        if self.counted.is_some() { 1 } else { self.cell_sets.len() }
    }

    /// The cells by `side` with their representatives; `None` unless each has one.
    pub fn represented(&self, side: Side) -> Option<impl Iterator<Item = (&Cell, Addr)>> {
        let cells = self.cell_sets.get(Self::set_of(side))?;
        let addresses = &self.representatives[side as usize];
        (cells.len() == addresses.len()).then(|| cells.iter().zip(addresses.iter().copied()))
    }

    /// A sample that saw every flow, and has all its light weight in one cell.
    pub fn without_cells(VarOptSample { threshold, heavy, light }: VarOptSample<Flow>) -> Self {
        let cell_sets = Cell::root_only(threshold);
        Self { threshold, heavy, light, cell_sets, ..Self::default() }.sorted()
    }

    /// A sample that leaves nothing out.
    pub fn complete(entries: Vec<(Flow, u128)>) -> Self {
        Self { heavy: entries, ..Self::default() }.sorted()
    }

    pub fn flows(&self) -> impl Iterator<Item = &Flow> {
        self.heavy.iter().map(|(flow, _)| flow).chain(&self.light)
    }

    /// The largest threshold of any sampling stage. No flow that was left out weighs more.
    pub fn max_threshold(&self) -> u128 {
        self.threshold.times(1).max(self.prior_threshold)
    }

    /// Whether no flow was left out. In a partial sample, no flow that its filter matches.
    pub fn has_every_flow(&self) -> bool {
        // Each such set holds all the light flows, so one empty set rules them all out.
        self.prior_threshold == 0 && self.cell_sets[..self.light_sets()].iter().any(Vec::is_empty)
    }

    /// The adjusted weight of the heavy flows that an earlier stage made stand for others.
    pub fn resampled_heavy_weight(&self, weight: Weight) -> u128 {
        let resampled =
            self.heavy.iter().filter(|(flow, adjusted)| *adjusted != weight.of(flow).into());
        resampled.map(|(_, adjusted)| adjusted).sum()
    }

    /// The weight that the sample stands for.
    pub(super) fn total_weight(&self) -> u128 {
        let heavy = self.heavy.iter().map(|(_, weight)| *weight);
        heavy.fold(self.threshold.light_weight, u128::saturating_add)
    }

    /// Whether this could be part of a sample of flows that weigh `total`.
    pub(super) fn fits_within(&self, total: u128) -> bool {
        let Threshold { light_weight, slots } = self.threshold;
        let fits = |(set, sums): (usize, [u128; 3])| {
            sums.iter().zip(self.whole_cell_sums(set, total)).all(|(sum, most)| *sum <= most)
        };
        self.total_weight() <= total
            && self.light.len() as u64 <= slots
            && (slots == 0) == (light_weight == 0)
            && self.cell_sums().enumerate().all(fits)
    }

    /// Whether this is a whole sample of flows that weigh `total`.
    pub(super) fn adds_up_to(&self, total: u128) -> bool {
        self.fits_within(total)
            && self.total_weight() == total
            && self.light.len() as u64 == self.threshold.slots
            && self
                .cell_sums()
                .enumerate()
                .all(|(set, sums)| sums == self.whole_cell_sums(set, total))
    }

    /// The weight, the samples and the heavy weight in each set of cells.
    fn cell_sums(&self) -> impl Iterator<Item = [u128; 3]> {
        let add = |[weight, samples, heavy_weight]: [u128; 3], cell: &Cell| {
            [
                weight.saturating_add(cell.weight),
                samples + u128::from(cell.samples),
                heavy_weight.saturating_add(cell.heavy_weight),
            ]
        };
        self.cell_sets.iter().map(move |cells| cells.iter().fold([0; 3], add))
    }

    /// The [`cell_sums`](Self::cell_sums) of `set` in a whole sample of flows that weigh `total`.
    fn whole_cell_sums(&self, set: usize, total: u128) -> [u128; 3] {
        let Threshold { light_weight, slots } = self.threshold;
        if set < self.light_sets() {
            [light_weight, slots.into(), 0]
        } else {
            [total, slots.into(), total.saturating_sub(light_weight)]
        }
    }

    /// All of `set` as one cell, in a sample of flows that weigh `total`; `None` if it is empty.
    pub(super) fn as_one_cell(&self, set: usize, total: u128) -> Option<Cell> {
        let [weight, samples, heavy_weight] = self.whole_cell_sums(set, total);
        let cell = Cell::new(Prefix::ANY, Prefix::ANY, weight, samples as u64);
        (weight > 0).then_some(Cell { heavy_weight, ..cell })
    }

    fn matching(&self, wanted: &impl FlowPredicate, weight: Weight) -> Self {
        let may_match = |cell: &&Cell| wanted.may_match(cell.src, cell.dst, None);
        let cells = |cells: &Vec<Cell>| cells.iter().filter(may_match).copied().collect();
        let mut part = Self {
            heavy: self.heavy.iter().filter(|(flow, _)| wanted.matches(flow)).copied().collect(),
            light: self.light.iter().filter(|flow| wanted.matches(flow)).copied().collect(),
            cell_sets: self.cell_sets.iter().map(cells).collect(),
            representatives: Default::default(),
            ..*self
        };
        if part.cell_sets == self.cell_sets {
            part.representatives = self.representatives.clone();
        }
        part.omitted_weight +=
            self.resampled_heavy_weight(weight) - part.resampled_heavy_weight(weight);
        part
    }

    /// Sorts the flows by source first, which queries rely on.
    pub(super) fn sorted(mut self) -> Self {
        self.heavy.sort_unstable();
        self.light.sort_unstable();
        if self.threshold.light_weight == 0 && self.counted.is_none() {
            // All sets would be empty, so samples that are the same should have as many.
            self.cell_sets = vec![Vec::new()];
        }
        self
    }
}
