//! What a query selects of one sample.

use std::sync::Arc;

use crate::flow::{Flow, Prefix, Totals, Weight};
use crate::summary::{Cell, Sample};

use super::Query;
use super::estimate::Evidence;
use super::matching::{Extents, Verdict};
use super::tally::{Tally, certain_part};

/// The matching flows of one sample, and its cells that are not outside the query.
#[derive(Clone)]
pub struct Selected {
    pub sample: Arc<Sample>,
    pub weight: Weight,
    /// What holds of every flow that was not certain to be sampled.
    pub extents: Extents,
    /// How the query stands to all those flows together.
    verdict: Verdict,
    /// Their weight, if the sample was drawn from an earlier one.
    resampled: u128,
    /// The query's edges in time, if it is of time alone and the sample was drawn in that order.
    edges: Option<usize>,
    heavy: Vec<u32>,
    light: Vec<u32>,
    cells: Vec<SelectedCell>,
}

#[derive(Clone, Copy)]
struct SelectedCell {
    place: u32,
    set: u8,
    inside: bool,
}

impl Selected {
    pub fn new(sample: &Arc<Sample>, weight: Weight, totals: &Totals) -> Self {
        let extents = Extents::new(totals);
        let cells = (0..).zip(&sample.cell_sets).flat_map(|(set, cells)| {
            (0..cells.len() as u32).map(move |place| SelectedCell { place, set, inside: true })
        });
        let resampled = (sample.earlier_threshold > 0).then(|| {
            let heavy = sample
                .heavy
                .iter()
                .map(|(flow, stands_for)| stands_for - certain_part(weight.of(flow), *stands_for));
            // Rounding can leave every entry at its own weight, though some flows are gone.
            (heavy.sum::<u128>() + sample.threshold.light_weight).max(1)
        });
        Self {
            sample: sample.clone(),
            weight,
            extents: weight.field().map_or(extents, |own| extents.capped(own, sample.coarsest())),
            verdict: Verdict::Inside,
            resampled: resampled.unwrap_or(0),
            edges: None,
            heavy: (0..sample.heavy.len() as u32).collect(),
            light: (0..sample.light.len() as u32).collect(),
            cells: cells.collect(),
        }
    }

    /// For a whole sample that was drawn in order of time, with all its input in memory.
    pub fn drawn_in_time(self) -> Self {
        Self { edges: Some(0), ..self }
    }

    /// Each with the weight that it stands for.
    pub fn heavy(&self) -> impl Iterator<Item = &(Flow, u128)> {
        self.heavy.iter().map(|&place| &self.sample.heavy[place as usize])
    }

    pub fn light(&self) -> impl Iterator<Item = &Flow> {
        self.light.iter().map(|&place| &self.sample.light[place as usize])
    }

    pub fn flows(&self) -> impl Iterator<Item = &Flow> {
        self.heavy().map(|(flow, _)| flow).chain(self.light())
    }

    /// Each with the set that it is of, and whether it is wholly inside the query.
    pub fn cells(&self) -> impl Iterator<Item = (&Cell, usize, bool)> {
        self.cells.iter().map(|&SelectedCell { place, set, inside }| {
            (&self.sample.cell_sets[usize::from(set)][place as usize], set.into(), inside)
        })
    }

    /// Whether the query certainly selects nothing.
    pub fn is_empty(&self) -> bool {
        let may_hide = self.resampled > 0 && self.verdict != Verdict::Outside;
        !may_hide && self.heavy.is_empty() && self.light.is_empty() && self.cells.is_empty()
    }

    pub fn narrow(&self, query: &Query) -> Self {
        let (mut heavy, mut light) = (self.heavy.clone(), self.light.clone());
        query.retain(&mut heavy, |place| &self.sample.heavy[place as usize].0);
        query.retain(&mut light, |place| &self.sample.light[place as usize]);
        let cells = self.cells.iter().zip(self.cells()).filter_map(|(selected, (cell, ..))| {
            let verdict = query.verdict(cell.src, cell.dst, &self.extents);
            let inside = selected.inside && verdict == Verdict::Inside;
            (verdict != Verdict::Outside).then_some(SelectedCell { inside, ..*selected })
        });
        Self {
            sample: self.sample.clone(),
            verdict: self.verdict_with(query),
            edges: self.edges_with(query),
            heavy,
            light,
            cells: cells.collect(),
            ..*self
        }
    }

    fn verdict_with(&self, query: &Query) -> Verdict {
        self.verdict.min(query.verdict(Prefix::ANY, Prefix::ANY, &self.extents))
    }

    fn edges_with(&self, query: &Query) -> Option<usize> {
        Some(self.edges? + query.edges_in_time(&self.extents)?)
    }

    pub fn evidence(&self) -> Evidence {
        self.evidence_of(&self.tally(), &Query::ANY)
    }

    pub fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        self.heavy()
            .for_each(|(flow, stands_for)| tally.add_heavy(self.weight.of(flow), *stands_for));
        self.light().for_each(|flow| tally.add_light(self.weight.of(flow)));
        self.cells().for_each(|(cell, set, inside)| tally.add_cell(set, cell, inside));
        tally
    }

    /// The evidence in `tally`, which counts the traffic here that also matches `query`.
    pub fn evidence_of(&self, tally: &Tally, query: &Query) -> Evidence {
        let is_split = self.resampled > 0 && self.verdict_with(query) == Verdict::Boundary;
        let evidence = tally.evidence(&self.sample, if is_split { self.resampled } else { 0 });
        let Some(edges) = self.edges_with(query) else { return evidence };
        // The flows before any edge have their share of the samples, to within one.
        Evidence {
            last: evidence.last.within(edges as f64 * self.sample.threshold.value()),
            ..evidence
        }
    }
}
