//! What a query selects of one sample.

use std::sync::{Arc, OnceLock};

use crate::filter::{FieldRanges, Filter, Overlap};
use crate::flow::{Flow, Prefix, Totals, Weight};
use crate::summary::{CELL_SETS, Cell, FlowSample};

use super::group::LatestPartialSums;
use super::indices::{CellIndices, Indices};
use super::interval::Evidence;
use super::tally::{CellSum, Tally, certain_part};

/// The matching flows of one sample, and its cells that are not outside the query.
#[derive(Clone)]
pub struct SampleMatch {
    pub sample: Arc<FlowSample>,
    pub weight: Weight,
    /// What holds of every flow that was not certain to be sampled.
    pub field_ranges: FieldRanges,
    /// How the query stands to all those flows together.
    overlap: Overlap,
    /// Their weight, if the sample was drawn from an earlier one.
    resampled: u128,
    /// The query's edges in time, if it is of time alone and the sample was drawn in that order.
    edges: Option<usize>,
    heavy: Indices,
    light: Indices,
    cells: [CellIndices; CELL_SETS],
    sums: Arc<Cache>,
}

/// What has been worked out of all that is selected.
#[derive(Default)]
struct Cache {
    tally: OnceLock<Tally>,
    digest: LatestPartialSums,
}

impl SampleMatch {
    pub fn new(sample: &Arc<FlowSample>, weight: Weight, totals: &Totals) -> Self {
        let field_ranges = FieldRanges::new(totals);
        let resampled = (sample.earlier_threshold > 0).then(|| {
            let heavy = sample.heavy.iter().map(|(flow, adjusted_weight)| {
                adjusted_weight - certain_part(weight.of(flow), *adjusted_weight)
            });
            // Rounding can leave every entry at its own weight, though some flows are gone.
            (heavy.sum::<u128>() + sample.threshold.light_weight).max(1)
        });
        Self {
            sample: sample.clone(),
            weight,
            field_ranges: weight
                .field()
                .map_or(field_ranges, |own| field_ranges.capped(own, sample.coarsest())),
            overlap: Overlap::Inside,
            resampled: resampled.unwrap_or(0),
            edges: None,
            heavy: Indices::Run(0..sample.heavy.len() as u32),
            light: Indices::Run(0..sample.light.len() as u32),
            cells: std::array::from_fn(|set| {
                CellIndices::All(sample.cell_sets.get(set).map_or(0, Vec::len))
            }),
            sums: Arc::default(),
        }
    }

    /// For a whole sample that was drawn in order of time, with all its input in memory.
    pub fn drawn_in_time(self) -> Self {
        Self { edges: Some(0), ..self }
    }

    /// Each with the weight that it stands for.
    pub fn heavy(&self) -> impl Iterator<Item = &(Flow, u128)> {
        self.heavy.iter().map(|place| &self.sample.heavy[place as usize])
    }

    pub fn light(&self) -> impl Iterator<Item = &Flow> {
        self.light.iter().map(|place| &self.sample.light[place as usize])
    }

    pub fn flows(&self) -> impl Iterator<Item = &Flow> {
        self.heavy().map(|(flow, _)| flow).chain(self.light())
    }

    /// Each with the set that it is of, and whether it is wholly inside the query.
    #[inline]
    pub fn each_cell(&self, mut visit: impl FnMut(&Cell, usize, bool)) {
        for (set, (all, selected)) in self.sample.cell_sets.iter().zip(&self.cells).enumerate() {
            selected.each(all, |cell, inside| visit(cell, set, inside));
        }
    }

    /// How many flows and cells there are.
    pub fn length(&self) -> usize {
        self.heavy.len() + self.light.len() + self.cells.iter().map(CellIndices::len).sum::<usize>()
    }

    /// Whether the query certainly selects nothing.
    pub fn is_empty(&self) -> bool {
        let may_hide = self.resampled > 0 && self.overlap != Overlap::Outside;
        !may_hide && self.length() == 0
    }

    pub fn narrow(&self, query: &Filter) -> Self {
        let cells = |set: usize| match self.sample.cell_sets.get(set) {
            Some(all) => self.cells[set].narrow(all, query, &self.field_ranges),
            None => CellIndices::All(0),
        };
        Self {
            sample: self.sample.clone(),
            overlap: self.verdict_with(query),
            edges: self.edges_with(query),
            heavy: self.heavy.narrow(&self.sample.heavy, |(flow, _)| flow, query),
            light: self.light.narrow(&self.sample.light, |flow| flow, query),
            cells: std::array::from_fn(cells),
            sums: Arc::default(),
            ..*self
        }
    }

    fn verdict_with(&self, query: &Filter) -> Overlap {
        self.overlap.min(query.overlap(Prefix::ANY, Prefix::ANY, &self.field_ranges))
    }

    fn edges_with(&self, query: &Filter) -> Option<usize> {
        Some(self.edges? + query.edges_in_time(&self.field_ranges)?)
    }

    pub fn evidence(&self) -> Evidence {
        self.evidence_of(&self.tally(), &Filter::ANY)
    }

    pub fn tally(&self) -> Tally {
        *self.sums.tally.get_or_init(|| self.count())
    }

    pub fn latest_digest(&self) -> &LatestPartialSums {
        &self.sums.digest
    }

    fn count(&self) -> Tally {
        let mut tally = Tally::default();
        self.heavy().for_each(|(flow, adjusted_weight)| {
            tally.flows.add_heavy(self.weight.of(flow), *adjusted_weight)
        });
        self.light().for_each(|flow| tally.flows.add_light(self.weight.of(flow)));
        self.each_cell(|cell, set, inside| tally.add_cells(set, CellSum::of(cell), inside));
        tally
    }

    /// The evidence in `tally`, which counts the traffic here that also matches `query`.
    pub fn evidence_of(&self, tally: &Tally, query: &Filter) -> Evidence {
        let is_split = self.resampled > 0 && self.verdict_with(query) == Overlap::Boundary;
        let evidence = tally.evidence(&self.sample, if is_split { self.resampled } else { 0 });
        let Some(edges) = self.edges_with(query) else { return evidence };
        // The flows before any edge have their share of the samples, to within one.
        Evidence {
            final_stage: evidence.final_stage.within(edges as f64 * self.sample.threshold.value()),
            ..evidence
        }
    }
}
