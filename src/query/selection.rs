//! The part of a summary that a query selects, which further queries can narrow.

use anyhow::{Context, Result};

use crate::flow::{Flow, Weight};
use crate::summary::{Cell, Sample, Summary};

use super::estimate::Evidence;
use super::matching::{Extents, Verdict};
use super::tally::Tally;
use super::{Answer, Confidence, Query};

#[derive(Clone)]
pub struct Selection<'a> {
    pub(super) aware: Selected<'a>,
    pub(super) baseline: Selected<'a>,
    pub(super) total: u128,
    pub(super) confidence: Confidence,
}

/// The matching flows of one sample, and its cells that are not outside the query.
#[derive(Clone)]
pub(super) struct Selected<'a> {
    pub sample: &'a Sample,
    pub weight: Weight,
    /// What holds of every light flow.
    pub extents: Extents,
    pub heavy: Vec<&'a (Flow, u128)>,
    pub light: Vec<&'a Flow>,
    pub cells: Vec<SelectedCell<'a>>,
}

#[derive(Clone, Copy)]
pub(super) struct SelectedCell<'a> {
    pub cell: &'a Cell,
    pub set: usize,
    pub inside: bool,
}

impl<'a> Selection<'a> {
    /// All the traffic of `summary`.
    pub fn new(summary: &'a Summary, weight: Weight, confidence: Confidence) -> Result<Self> {
        let name = weight.name();
        let total = summary
            .totals
            .of(weight)
            .with_context(|| format!("this data does not count {name}"))?;
        let samples =
            summary.samples(weight).with_context(|| format!("{name} were not summarised"))?;
        let select = |sample| Selected::new(sample, weight, Extents::new(&summary.totals));
        Ok(Self {
            aware: select(&samples.aware),
            baseline: select(&samples.baseline),
            total,
            confidence,
        })
    }

    /// The traffic here that also matches `query`.
    pub fn narrow(&self, query: &Query) -> Self {
        Self { aware: self.aware.narrow(query), baseline: self.baseline.narrow(query), ..*self }
    }

    pub fn answer(&self) -> Answer {
        self.answer_from(&self.aware.evidence(), &self.baseline.evidence())
    }

    pub(super) fn answer_from(&self, aware: &Evidence, baseline: &Evidence) -> Answer {
        let estimate = |evidence: &Evidence| evidence.estimate(self.total, self.confidence);
        Answer { aware: estimate(aware), baseline: estimate(baseline) }
    }
}

impl<'a> Selected<'a> {
    fn new(sample: &'a Sample, weight: Weight, extents: Extents) -> Self {
        let tau = sample.threshold.times(1);
        let cells = sample.cell_sets.iter().enumerate().flat_map(|(set, cells)| {
            cells.iter().map(move |cell| SelectedCell { cell, set, inside: true })
        });
        Self {
            sample,
            weight,
            extents: weight.field().map_or(extents, |counter| extents.capped(counter, tau)),
            heavy: sample.heavy.iter().collect(),
            light: sample.light.iter().collect(),
            cells: cells.collect(),
        }
    }

    fn narrow(&self, query: &Query) -> Self {
        let cells = self.cells.iter().filter_map(|selected| {
            let verdict = query.verdict(selected.cell.src, selected.cell.dst, &self.extents);
            let inside = selected.inside && verdict == Verdict::Inside;
            (verdict != Verdict::Outside).then_some(SelectedCell { inside, ..*selected })
        });
        Self {
            heavy: self.heavy.iter().copied().filter(|(flow, _)| query.matches(flow)).collect(),
            light: self.light.iter().copied().filter(|flow| query.matches(flow)).collect(),
            cells: cells.collect(),
            ..*self
        }
    }

    fn evidence(&self) -> Evidence {
        let mut tally = Tally::default();
        for (flow, stands_for) in &self.heavy {
            tally.add_heavy(self.weight.of(flow), *stands_for);
        }
        for flow in &self.light {
            tally.add_light(self.weight.of(flow));
        }
        for SelectedCell { cell, set, inside } in &self.cells {
            tally.add_cell(*set, cell, *inside);
        }
        tally.evidence(self.sample)
    }
}
