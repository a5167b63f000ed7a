//! One pass that finds the traffic of a filter in each bin of time.

use anyhow::Result;

use crate::archive::Node;
use crate::estimate::{Depth, Edges, Evidence, RunningRound, Selection, Series, SeriesPart};
use crate::filter::{Filter, Overlap, required_periods};
use crate::flow::Field;
use crate::parallel;
use crate::summary::Level;

use super::frontier::{Frontier, NODES_IN_BATCH, Question, flows_in};
use super::{Cancelled, Meter, Refiner};

/// The traffic of a series, and the summaries that can have it.
pub(super) struct SeriesQuestion<'a> {
    traffic: Question,
    /// The part of `traffic` that runs within the bins.
    pub within_bins: Question,
    edges: &'a Edges,
}

impl Refiner<'_> {
    pub(super) fn series_question<'a>(
        &self,
        filter: &Filter,
        edges: &'a Edges,
    ) -> SeriesQuestion<'a> {
        let period = edges.period();
        let running = Filter::all_of([
            filter.clone(),
            Filter::within(Field::Start, [(0, period.last())]),
            Filter::within(Field::End, [(period.start, u64::MAX)]),
        ]);
        let mut traffic = Question::new(filter, self.pyramid);
        let mut within_bins = Question::new(&running, self.pyramid);
        within_bins.ignore_time_limits();
        self.gauge([&mut traffic].into_iter());
        within_bins.cost_as(&traffic);
        SeriesQuestion { traffic, within_bins, edges }
    }

    /// The series of `question`, from the summaries of `level` or finer.
    pub(super) fn series(
        &self,
        question: &SeriesQuestion,
        level: Level,
    ) -> Result<(Series, Depth)> {
        let questions = [&question.within_bins];
        let mut frontier = Frontier::new(self, &questions, level);
        loop {
            if let Some((series, mut depth)) = self.try_series(&mut frontier, question, level)? {
                depth.fault = depth.fault.or(frontier.fault.map(|error| format!("{error:#}")));
                return Ok((series, depth));
            }
        }
    }

    /// `None` if some summary could not be read, so that the frontier has changed.
    fn try_series(
        &self,
        frontier: &mut Frontier,
        question: &SeriesQuestion,
        level: Level,
    ) -> Result<Option<(Series, Depth)>> {
        let Self { pyramid, weight, confidence, .. } = *self;
        let visits = frontier.visits()?;
        let mut meter = Meter::new(self.monitor, level, flows_in(&visits));
        let total = pyramid.roots.iter().filter_map(|root| root.totals.of(weight)).sum();
        let coarsest = visits.iter().map(|visit| visit.node.level).max().unwrap_or(level);
        let mut series = Series::empty(question.edges, total, confidence, coarsest);
        let mut depth = Depth::at(level);
        for batch in visits.chunks(NODES_IN_BATCH) {
            let outcomes = parallel::map_if(true, batch, |visit| {
                let monitor = &|_| std::ops::ControlFlow::Continue(());
                question.in_summary(&visit.node, &Refiner { pyramid, weight, confidence, monitor })
            });
            for (visit, outcome) in batch.iter().zip(outcomes) {
                let done = meter.done + visit.node.totals.flows;
                let mut part = match outcome {
                    Ok(part) => part,
                    Err(error) => {
                        frontier.mark_unreadable(&visit.node, error);
                        return Ok(None);
                    }
                };
                if !part.aware.iter().all(Evidence::is_exact) {
                    if level > Level::Log {
                        visit.leaves_open(&mut depth);
                    } else if let Err(error) =
                        self.count_series(question, &visit.node, &mut part, &mut meter)
                    {
                        if error.is::<Cancelled>() {
                            return Err(error);
                        }
                        depth.fault.get_or_insert(format!("{error:#}"));
                    }
                }
                series.add(part);
                meter.advance_to(done)?;
            }
        }
        if level == Level::Log && depth.fault.is_none() {
            series.level = Level::Log;
        }
        Ok(Some((series, depth)))
    }

    /// Replaces the estimates of `part` by counts from the logs of `node`.
    fn count_series(
        &self,
        question: &SeriesQuestion,
        node: &Node,
        part: &mut SeriesPart,
        meter: &mut Meter,
    ) -> Result<()> {
        let filter = question.within_bins.filter_for(node);
        let mut sums = vec![0.0; part.aware.len()];
        self.pyramid.read_logs(node, required_periods([filter]).as_deref(), &mut |batch| {
            for flow in batch.flows.iter().filter(|flow| filter.matches(flow)) {
                question.edges.spread(flow, |bin, share| {
                    if let Some(sum) = sums.get_mut(bin.wrapping_sub(part.first)) {
                        *sum += share * self.weight.of(flow) as f64;
                    }
                });
            }
            meter.advance(batch.flows.len() as u64)
        })?;
        let mut rounding = RunningRound::default();
        for (evidence, sum) in part.aware.iter_mut().zip(sums) {
            *evidence =
                Evidence { samples: evidence.samples, ..Evidence::exactly(rounding.next(sum)) };
        }
        part.baseline = Some(part.aware.clone());
        Ok(())
    }
}

impl SeriesQuestion<'_> {
    /// What the summary of `node` says. Its samples are not read if its subtotals will do.
    fn in_summary(&self, node: &std::sync::Arc<Node>, refiner: &Refiner) -> Result<SeriesPart> {
        let Refiner { weight, confidence, .. } = *refiner;
        let bins = node.totals.active_span().map_or(0..0, |active| self.edges.bins_in(active));
        if self.traffic.overlap(node) == Overlap::Inside
            && let Some(subtotals) = node.subtotals().get()
            && let Some(exact) = self.edges.exactly(bins.clone(), &subtotals.times, weight)
        {
            return Ok(SeriesPart {
                first: bins.start,
                baseline: Some(exact.clone()),
                aware: exact,
            });
        }
        let filter = self.traffic.filter_for(node);
        let summary = node.samples(weight)?.select(filter)?;
        Ok(Selection::of_summaries(&[summary], None, weight, confidence)?
            .narrow(filter)
            .spread(self.edges))
    }
}
