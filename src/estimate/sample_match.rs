//! The part of one sample that matches a filter.

use std::sync::{Arc, OnceLock};

use crate::filter::{FieldRanges, Filter, Overlap, edges_in_time};
use crate::flow::{Field, Flow, Period, Totals, Weight};
use crate::parallel;
use crate::summary::subtotals::LazySubtotals;
use crate::summary::{CELL_SETS, Cell, FlowSample};

use super::horvitz_thompson::{self, PriorStage, Shares};
use super::indices::{CellIndices, FlowIndices};
use super::interval::Evidence;
use super::subtotals::SubtotalMatch;
use super::tally::{CellSum, Tally};

/// The matching flows of one sample, and its cells that are not outside the filter.
#[derive(Clone)]
pub struct SampleMatch {
    pub sample: Arc<FlowSample>,
    pub weight: Weight,
    /// The ranges of the fields of all flows that were not certain to be sampled.
    pub(super) field_ranges: FieldRanges,
    /// The ranges of the fields of all flows, which counted cells hold.
    full_ranges: FieldRanges,
    /// How the flows that `field_ranges` describes overlap the filter, taken together.
    overlap: Overlap,
    prior_stage: Option<PriorStage>,
    /// The filter's [`edges_in_time`], if the sample was drawn in order of time.
    time_edges: Option<usize>,
    /// `None` for a baseline, and once the filter tests something that subtotals do not follow.
    pub(super) subtotals: Option<SubtotalMatch>,
    heavy: FlowIndices,
    light: FlowIndices,
    cells: [CellIndices; CELL_SETS],
    /// The tally, counted on first use and shared among clones.
    tally: Arc<OnceLock<Tally>>,
}

impl SampleMatch {
    /// All of `sample`, whose summary has these `totals`.
    pub(super) fn new(sample: &Arc<FlowSample>, weight: Weight, totals: &Totals) -> Self {
        let full_ranges = FieldRanges::new(totals);
        let mut field_ranges = full_ranges;
        if let Some(field) = weight.field() {
            field_ranges.cap(field, sample.max_threshold());
        }
        Self {
            sample: sample.clone(),
            weight,
            field_ranges,
            full_ranges,
            overlap: Overlap::Inside,
            prior_stage: PriorStage::of(sample, weight),
            time_edges: None,
            subtotals: None,
            heavy: FlowIndices::Run(0..sample.heavy.len() as u32),
            light: FlowIndices::Run(0..sample.light.len() as u32),
            cells: std::array::from_fn(|set| {
                CellIndices::All(sample.cell_sets.get(set).map_or(0, Vec::len))
            }),
            tally: Arc::default(),
        }
    }

    /// Gives a whole sample the `subtotals` of its summary, which weighs `total`.
    pub(super) fn with_subtotals(self, subtotals: &LazySubtotals, total: u128) -> Self {
        Self { subtotals: Some(SubtotalMatch::new(subtotals, self.weight, total)), ..self }
    }

    /// Marks a whole sample as drawn in order of time, which caps the error of a filter on time.
    pub(super) fn drawn_in_time_order(self) -> Self {
        Self { time_edges: Some(0), ..self }
    }

    /// The matching heavy flows, with their adjusted weights.
    pub fn heavy(&self) -> impl Iterator<Item = &(Flow, u128)> {
        self.heavy.iter().map(|index| &self.sample.heavy[index as usize])
    }

    /// The matching light flows, whose adjusted weight is τ.
    pub fn light(&self) -> impl Iterator<Item = &Flow> {
        self.light.iter().map(|index| &self.sample.light[index as usize])
    }

    /// Calls `visit` with each matching heavy flow and its adjusted weight.
    #[inline]
    pub(super) fn visit_heavy(&self, mut visit: impl FnMut(&Flow, u128)) {
        self.heavy
            .visit(&self.sample.heavy, |(flow, adjusted_weight)| visit(flow, *adjusted_weight));
    }

    /// Calls `visit` with each matching light flow.
    #[inline]
    pub(super) fn visit_light(&self, visit: impl FnMut(&Flow)) {
        self.light.visit(&self.sample.light, visit);
    }

    /// Calls `visit` with each cell, the index of its set, and whether it lies wholly inside.
    #[inline]
    pub(super) fn visit_cells(&self, mut visit: impl FnMut(&Cell, usize, bool)) {
        for (set, (all, indices)) in self.sample.cell_sets.iter().zip(&self.cells).enumerate() {
            indices.visit(all, |cell, is_inside| visit(cell, set, is_inside));
        }
    }

    /// How many flows and cells match.
    fn entry_count(&self) -> usize {
        self.flow_count() + self.cells.iter().map(CellIndices::len).sum::<usize>()
    }

    /// Whether the filter certainly matches no traffic of this summary.
    pub(super) fn is_empty(&self) -> bool {
        !self.may_hide_flows() && self.entry_count() == 0
    }

    /// Whether a prior stage may have dropped matching flows, and left no cell for them.
    fn may_hide_flows(&self) -> bool {
        self.prior_stage.is_some() && self.overlap != Overlap::Outside
    }

    /// Whether the sample has every flow of its summary that matches.
    pub(super) fn has_every_flow(&self) -> bool {
        // Each such set holds all the light flows, so one empty set rules them all out.
        let mut sets = self.cells.iter().take(self.sample.light_sets());
        !self.may_hide_flows() && sets.any(|cells| cells.len() == 0)
    }

    /// How many sampled flows match.
    pub(super) fn flow_count(&self) -> usize {
        self.heavy.len() + self.light.len()
    }

    /// The flows and cells here that also match `filter`.
    pub(super) fn narrow(&self, filter: &Filter) -> Self {
        let narrow_cells = |set: usize| match self.sample.cell_sets.get(set) {
            Some(all) if set < self.sample.light_sets() => {
                self.cells[set].narrow(all, filter, &self.field_ranges)
            }
            Some(all) => self.cells[set].narrow(all, filter, &self.full_ranges),
            None => CellIndices::All(0),
        };
        Self {
            sample: self.sample.clone(),
            overlap: self.overlap_with(filter),
            time_edges: self.time_edges_with(filter),
            subtotals: self.subtotals_with(filter),
            heavy: self.heavy.narrow(&self.sample.heavy, |(flow, _)| flow, filter),
            light: self.light.narrow(&self.sample.light, |flow| flow, filter),
            cells: std::array::from_fn(narrow_cells),
            tally: Arc::default(),
            ..*self
        }
    }

    fn overlap_with(&self, filter: &Filter) -> Overlap {
        self.overlap.min(filter.overlap_anywhere(&self.field_ranges))
    }

    fn subtotals_with(&self, filter: &Filter) -> Option<SubtotalMatch> {
        self.subtotals.as_ref()?.narrow(filter, &self.full_ranges)
    }

    fn time_edges_with(&self, filter: &Filter) -> Option<usize> {
        Some(self.time_edges? + edges_in_time(filter, &self.field_ranges)?)
    }

    pub(super) fn tally(&self) -> Tally {
        *self.tally.get_or_init(|| {
            let mut tally = Tally::default();
            self.visit_heavy(|flow, adjusted_weight| {
                tally.flows.add_heavy(self.weight.of(flow), adjusted_weight);
            });
            self.visit_light(|flow| tally.flows.add_light(self.weight.of(flow)));
            self.visit_cells(|cell, set, is_inside| {
                tally.add_cells(set, CellSum::of(cell), is_inside);
            });
            tally
        })
    }

    pub(super) fn evidence(&self) -> Evidence {
        self.evidence_of(&self.tally(), &Filter::ANY)
    }

    /// The evidence on `shares` of the matching flows, whose heavy weight is `known`.
    pub(super) fn evidence_of_shares(&self, shares: &Shares, known: u128) -> Evidence {
        let prior = self.prior_stage.filter(|_| self.may_hide_flows());
        horvitz_thompson::evidence_of_shares(shares, known, &self.tally(), &self.sample, prior)
    }

    /// The period in which the flows of the summary run.
    pub(super) fn active_span(&self) -> Option<Period> {
        let (first, last) = self.full_ranges.range(Field::End)?;
        Some(Period::through(first, last))
    }

    /// The point estimate from `tally`, which counts some of the traffic here.
    pub(super) fn value_of(&self, tally: &Tally, total: u128) -> u128 {
        let prior = self.prior_stage.filter(|_| self.may_hide_flows());
        horvitz_thompson::evidence(tally, &self.sample, prior).value(total)
    }

    /// The evidence in `tally`, which counts the traffic here that also matches `filter`.
    pub(super) fn evidence_of(&self, tally: &Tally, filter: &Filter) -> Evidence {
        let prior = match self.prior_stage {
            Some(prior) if self.overlap_with(filter) == Overlap::Boundary => Some(prior),
            _ => None,
        };
        let mut evidence = horvitz_thompson::evidence(tally, &self.sample, prior);
        if !evidence.is_exact()
            && let Some(weight) = self.subtotals_with(filter).and_then(|it| it.exact())
        {
            return Evidence { samples: evidence.samples, ..Evidence::exactly(weight) };
        }
        if let Some(edges) = self.time_edges_with(filter) {
            // The flows before any edge have their expected number of samples, to within one.
            evidence.final_stage.cap_error(edges as f64 * self.sample.threshold.value());
        }
        evidence
    }
}

/// The results of `work` on each of `matches`, in order, computed on several threads if worthwhile.
pub fn map_matches<'a, R: Send + 'a>(
    matches: &'a [SampleMatch],
    work: impl Fn(&SampleMatch) -> R + Sync + 'a,
) -> impl Iterator<Item = R> {
    /// Limits how many results are held in memory at once.
    const BATCH_SIZE: usize = 48;
    /// With fewer flows and cells than this, starting threads costs more than it saves.
    const MIN_ENTRIES_FOR_THREADS: usize = 40_000;
    matches.chunks(BATCH_SIZE).flat_map(move |batch| {
        let entries: usize = batch.iter().map(SampleMatch::entry_count).sum();
        parallel::map_if(entries > MIN_ENTRIES_FOR_THREADS, batch, &work)
    })
}
