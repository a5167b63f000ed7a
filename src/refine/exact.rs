//! Answers from the logs themselves, each in one pass over them.

use std::cmp::Reverse;
use std::sync::Arc;

use anyhow::{Context, Result};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::archive::{Node, Pyramid};
use crate::estimate::{Depth, Focus, Grouping, Order, Selection};
use crate::filter::{ExactTotals, Filter, FilterSet, Overlap, required_periods};
use crate::flow::{Field, Flow, Totals, Weight};
use crate::summary::{FlowSample, Level, SamplePair, Settings, Summary, check_room};

use super::frontier::Question;
use super::{Meter, Monitor, Refiner};

/// The most memory that one row of a list takes, from being counted to being printed.
const BYTES_PER_ROW: u64 = 1000;

/// Gives `take` all the flows of `pyramid` that may match `filter`, and some others.
/// The error for a summary whose logs cannot be read has [`LogsOf`] as its context.
pub fn scan(
    pyramid: &Pyramid,
    filter: &Filter,
    monitor: Monitor,
    take: &mut dyn FnMut(&[Flow]) -> Result<()>,
) -> Result<()> {
    let question = Question::new(filter, pyramid);
    let mut needed = Vec::new();
    for root in &pyramid.roots {
        add_finest(root, &question, &mut needed);
    }
    let total = needed.iter().map(|node| node.totals.flows).sum();
    let mut meter = Meter::new(monitor, Level::Log, total);
    for node in needed {
        let period = if node.is_by_pair { None } else { pyramid.period };
        let periods = required_periods([question.filter_for(node)]);
        let outcome = pyramid.read_logs(node, periods.as_deref(), &mut |mut batch| {
            meter.advance(batch.flows.len() as u64)?;
            if let Some(period) = period {
                batch.flows.retain(|flow| flow.starts_within(period));
            }
            take(&batch.flows)
        });
        outcome.with_context(|| LogsOf(node.name()))?;
    }
    Ok(())
}

/// The name of the summary whose logs could not be read.
#[derive(Debug)]
pub struct LogsOf(pub String);

impl std::fmt::Display for LogsOf {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the logs of {}", self.0)
    }
}

/// Why a [`scan`] failed, without the name of the summary.
pub fn reason(error: &anyhow::Error) -> String {
    let causes = error.chain().skip(usize::from(error.is::<LogsOf>()));
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}

/// Adds the finest summaries under `node` that can match. A roll-up's list of logs may be long.
fn add_finest<'a>(node: &'a Arc<Node>, question: &Question, needed: &mut Vec<&'a Node>) {
    if node.totals.flows == 0 || question.overlap(node) == Overlap::Outside {
        return;
    }
    match node.children() {
        Ok(children) if !children.is_empty() && children.iter().all(|it| it.open().is_ok()) => {
            for child in children {
                add_finest(child, question, needed);
            }
        }
        _ => needed.push(node),
    }
}

/// Adds the true totals of each of `filters` to `totals`.
pub fn count(
    pyramid: &Pyramid,
    filters: &[Filter],
    monitor: Monitor,
    totals: &mut [ExactTotals],
) -> Result<()> {
    let set = FilterSet::new(filters);
    let any = Filter::any_of(filters.iter().cloned());
    scan(pyramid, &any, monitor, &mut |flows| {
        set.count(flows, totals);
        Ok(())
    })
}

/// A focus that has the true weight of every group of `filter`'s traffic, as one flow of each.
/// It answers for whole groups only, and its memory grows with their number.
pub fn groups(refiner: &Refiner, filter: &Filter, grouping: &Grouping) -> Result<Focus> {
    let mut sums: IndexMap<_, (Flow, u128), FxBuildHasher> = IndexMap::default();
    let mut totals = Totals::default();
    scan(refiner.pyramid, filter, refiner.monitor, &mut |flows| {
        totals.add(flows);
        for flow in flows.iter().filter(|flow| filter.matches(flow)) {
            let (_, sum) = sums.entry(grouping.key_of_flow(flow)).or_insert((*flow, 0));
            *sum += u128::from(refiner.weight.of(flow));
        }
        check_room(sums.len() as u64 * BYTES_PER_ROW, "counting so many groups")
    })?;
    focus_of(refiner, filter, sums.into_values().collect(), totals)
}

/// A focus that has the first `most` flows of `filter` in `order`. It answers for their list only.
pub fn flows(refiner: &Refiner, filter: &Filter, order: Order, most: usize) -> Result<Focus> {
    /// Flows are held until there are this many more than are wanted.
    const SLACK: usize = 100_000;
    let weight = refiner.weight;
    let mut kept: Vec<Flow> = Vec::new();
    let mut totals = Totals::default();
    scan(refiner.pyramid, filter, refiner.monitor, &mut |flows| {
        totals.add(flows);
        kept.extend(flows.iter().filter(|flow| weight.of(flow) > 0 && filter.matches(flow)));
        if kept.len() > most.saturating_mul(2).saturating_add(SLACK) {
            keep_first(&mut kept, order, weight, most);
        }
        check_room(kept.len() as u64 * BYTES_PER_ROW, "listing so many flows")
    })?;
    keep_first(&mut kept, order, weight, most);
    let entries = kept.into_iter().map(|flow| (flow, weight.of(&flow).into()));
    focus_of(refiner, filter, entries.collect(), totals)
}

fn keep_first(flows: &mut Vec<Flow>, order: Order, weight: Weight, most: usize) {
    match order {
        Order::Key => flows.sort_unstable_by_key(|flow| (flow.get(Field::Start), *flow)),
        _ => flows.sort_unstable_by_key(|flow| (Reverse(weight.of(flow)), *flow)),
    }
    flows.truncate(most);
}

fn focus_of(
    refiner: &Refiner,
    filter: &Filter,
    mut entries: Vec<(Flow, u128)>,
    totals: Totals,
) -> Result<Focus> {
    let Refiner { pyramid, weight, confidence, .. } = *refiner;
    entries.retain(|(_, weight)| *weight > 0);
    let mut summaries = Vec::new();
    if !entries.is_empty() {
        let aware = Arc::new(FlowSample::complete(entries));
        let has_baseline = pyramid.roots.iter().all(|root| root.has_baseline);
        let baseline = has_baseline.then(|| aware.clone());
        let samples = vec![SamplePair { weight, aware, baseline }];
        let mut summary = Summary::new(Settings::default(), totals, samples);
        summary.level = Level::Log;
        summaries.push(summary);
    }
    let selection = Selection::of_summaries(&summaries, None, weight, confidence)?;
    Ok(Focus::new(filter.clone(), selection, false, Depth::at(Level::Log)))
}
