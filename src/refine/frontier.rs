//! Choosing the summaries that one pass reads, and what reading them will cost.

use std::sync::Arc;

use anyhow::{Error, Result};
use rustc_hash::FxHashSet;

use crate::archive::{Node, Pyramid, TimeSelection};
use crate::estimate::Depth;
use crate::filter::{FieldRanges, Filter, Overlap, periods_of, without_time};
use crate::flow::Weight;
use crate::summary::Level;

use super::Refiner;
use super::focus::MOST_SUMMARIES_IN_MEMORY;

/// Opening a file and reading its index takes about as long as decoding this many rows.
const ROWS_PER_OPEN: u64 = 1000;
/// Selecting from an open summary takes about as long as decoding this many rows.
const ROWS_PER_QUESTION: f64 = 150.0;
/// Testing a row against one more filter takes this part of the time that decoding it does.
const MATCHING_COST: f64 = 0.125;
/// Summaries are read side by side in batches of this many, between which progress is told.
pub const NODES_IN_BATCH: usize = 32;

/// One filter, prepared for going down one pyramid.
pub struct Question {
    /// The filter as it was asked, for summaries that have no times.
    timeless: Filter,
    /// The filter within the pyramid's period.
    timed: Filter,
    time: TimeSelection,
    /// The part of a summary's rows that it needs.
    selectivity: f64,
}

impl Question {
    pub fn new(filter: &Filter, pyramid: &Pyramid) -> Self {
        let period = pyramid.period.map(Filter::period);
        let timed = Filter::all_of(period.into_iter().chain([filter.clone()]));
        let time = TimeSelection::new(periods_of(&timed), &pyramid.roots);
        Self { timeless: filter.clone(), timed, time, selectivity: 1.0 }
    }

    /// Keeps to each level's own summaries, even where finer ones would fit its times better.
    pub fn ignore_time_limits(&mut self) {
        self.time.never_split();
    }

    /// Takes the cost of reading a series of `traffic`. Subtotals give that of all traffic.
    pub fn cost_as(&mut self, traffic: &Self) {
        const PART_IN_SUBTOTALS: f64 = 0.1;
        let is_all = traffic.timeless == Filter::ANY;
        self.selectivity = if is_all { PART_IN_SUBTOTALS } else { traffic.selectivity };
    }

    pub fn filter_for(&self, node: &Node) -> &Filter {
        if node.is_by_pair { &self.timeless } else { &self.timed }
    }

    /// Whether all, none or perhaps some of the flows of `node` match.
    pub fn overlap(&self, node: &Node) -> Overlap {
        if !node.is_by_pair && self.time.rules_out(node) {
            return Overlap::Outside;
        }
        self.filter_for(node).overlap_anywhere(&FieldRanges::new(&node.totals))
    }

    /// The coarsest level at which a pass would say more than the dataset of `pyramid` does.
    pub fn first_step(&self, pyramid: &Pyramid) -> Option<Level> {
        let is_merged = pyramid.roots.len() > MOST_SUMMARIES_IN_MEMORY;
        let step =
            |root| if is_merged || self.time.splits(root) { Level::TOP } else { below(root) };
        self.roots_in(pyramid).map(step).max()
    }

    /// The most flows that the logs could have to be read for.
    pub fn flows_in(&self, pyramid: &Pyramid) -> u64 {
        self.roots_in(pyramid).map(|root| root.totals.flows).sum()
    }

    fn roots_in<'a>(&self, pyramid: &'a Pyramid) -> impl Iterator<Item = &'a Node> {
        let roots = pyramid.roots.iter().map(|root| &**root);
        roots.filter(|root| self.overlap(root) != Overlap::Outside)
    }
}

impl Refiner<'_> {
    /// Finds how much of a summary each of `questions` needs, from the index of the largest root.
    /// Finer summaries have the same shape, so this predicts the cost of a pass.
    pub(super) fn gauge<'a>(&self, questions: impl Iterator<Item = &'a mut Question>) {
        let indexed = self.pyramid.roots.iter().filter(|root| root.is_indexed);
        let Some(root) = indexed.max_by_key(|root| root.totals.flows) else { return };
        let Ok(reader) = root.samples(self.weight) else { return };
        for question in questions {
            if let Some(rows) = reader.rows_for(&without_time(&question.timeless)) {
                question.selectivity = rows as f64 / root.rows.max(1) as f64;
            }
        }
    }
}

/// The coarsest level at which a pass would replace `node`.
fn below(node: &Node) -> Level {
    if node.has_children() { node.level.below() } else { Level::Log }
}

/// A summary to read, and the indices of the questions to read it for.
pub struct Visit {
    pub node: Arc<Node>,
    pub questions: Arc<[usize]>,
    /// Whether it stays only because some summary below it cannot be read.
    is_stuck: bool,
}

impl Visit {
    /// Notes in `depth` that this summary left a question uncertain.
    pub fn leaves_open(&self, depth: &mut Depth) {
        let next = if self.is_stuck { Level::Log } else { below(&self.node) };
        depth.next = depth.next.max(Some(next));
        depth.open_flows += self.node.totals.flows;
    }
}

/// Finds the frontier of a pass, and finds it again without the summaries that fail to read.
pub struct Frontier<'a> {
    roots: &'a [Arc<Node>],
    questions: &'a [&'a Question],
    weight: Weight,
    level: Level,
    /// Whether a summary that lies wholly inside a question is settled by its total.
    uses_totals: bool,
    unreadable: FxHashSet<*const Node>,
    /// Why the first of the unreadable summaries is so.
    pub fault: Option<Error>,
}

/// Why the search for a frontier gave up on a subtree.
enum Stop {
    Unreadable,
    TooMany,
}

impl<'a> Frontier<'a> {
    pub fn new(refiner: &Refiner<'a>, questions: &'a [&'a Question], level: Level) -> Self {
        Self {
            roots: &refiner.pyramid.roots,
            questions,
            weight: refiner.weight,
            level,
            uses_totals: false,
            unreadable: FxHashSet::default(),
            fault: None,
        }
    }

    pub fn using_totals(self) -> Self {
        Self { uses_totals: true, ..self }
    }

    pub fn mark_unreadable(&mut self, node: &Arc<Node>, error: Error) {
        self.unreadable.insert(Arc::as_ptr(node));
        self.fault.get_or_insert(error);
    }

    /// Fails if some traffic is in no summary that can be read.
    pub fn visits(&mut self) -> Result<Vec<Visit>> {
        match self.search(usize::MAX) {
            Ok(visits) => Ok(visits),
            Err(_) => Err(self.fault.take().unwrap_or(Error::msg("a summary cannot be read"))),
        }
    }

    /// About how many rows the pass will read; `None` if that is more than `budget`.
    pub fn cost_within(mut self, budget: u64) -> Option<u64> {
        if budget == u64::MAX {
            return Some(0);
        }
        // Totals cost nothing but a look at the catalog, so more of them are allowed.
        let visits = self.search((8 * budget / ROWS_PER_OPEN) as usize).ok()?;
        let cost = visits.iter().map(|visit| self.cost_of(visit)).sum();
        (cost <= budget).then_some(cost)
    }

    fn cost_of(&self, Visit { node, questions, .. }: &Visit) -> u64 {
        let questions = questions.iter().map(|index| self.questions[*index]);
        let reading = questions.filter(|question| !self.is_settled(question, node));
        let (count, selectivity) = reading
            .fold((0.0, 0.0), |(count, sum), question| (count + 1.0, sum + question.selectivity));
        if count == 0.0 {
            return 0;
        }
        let decoded = if node.is_indexed { f64::min(selectivity, 1.0) } else { 1.0 };
        let rows = node.rows as f64 * (decoded + MATCHING_COST * selectivity);
        ROWS_PER_OPEN + (rows + count * ROWS_PER_QUESTION) as u64
    }

    fn is_settled(&self, question: &Question, node: &Node) -> bool {
        self.uses_totals && question.overlap(node) == Overlap::Inside
    }

    fn search(&mut self, most: usize) -> Result<Vec<Visit>, Stop> {
        let all: Arc<[usize]> = (0..self.questions.len()).collect();
        let mut visits = Vec::new();
        for root in self.roots {
            self.add(root, &all, &mut visits, most)?;
        }
        Ok(visits)
    }

    /// Adds `node` to `visits`, or what replaces it, for those of `asked` that it can match.
    fn add(
        &mut self,
        node: &Arc<Node>,
        asked: &Arc<[usize]>,
        visits: &mut Vec<Visit>,
        most: usize,
    ) -> Result<(), Stop> {
        if node.totals.flows == 0 || node.totals.of(self.weight).is_none() {
            return Ok(());
        }
        let is_unreadable = self.unreadable.contains(&Arc::as_ptr(node));
        let mut descending = Vec::new();
        let mut staying = Vec::new();
        for &index in asked.iter() {
            let question = self.questions[index];
            let needs_finer =
                node.level > self.level || question.time.splits(node) || is_unreadable;
            match question.overlap(node) {
                Overlap::Outside => {}
                Overlap::Inside if self.uses_totals && !is_unreadable => staying.push(index),
                _ if needs_finer && node.has_children() => descending.push(index),
                _ => staying.push(index),
            }
        }
        // Nearly every node has the questions of its parent, so they share one list.
        let shared = |some: Vec<usize>| if some == **asked { asked.clone() } else { some.into() };
        let mut is_stuck = false;
        if !descending.is_empty() {
            let before = visits.len();
            match self.add_children(node, &shared(descending.clone()), visits, most) {
                Ok(()) => {}
                Err(Stop::TooMany) => return Err(Stop::TooMany),
                Err(Stop::Unreadable) => {
                    visits.truncate(before);
                    staying.extend(descending);
                    is_stuck = true;
                }
            }
        }
        if !staying.is_empty() {
            if is_unreadable {
                return Err(Stop::Unreadable);
            }
            visits.push(Visit { node: node.clone(), questions: shared(staying), is_stuck });
        }
        if visits.len() > most { Err(Stop::TooMany) } else { Ok(()) }
    }

    fn add_children(
        &mut self,
        node: &Node,
        asked: &Arc<[usize]>,
        visits: &mut Vec<Visit>,
        most: usize,
    ) -> Result<(), Stop> {
        let children = node.children().map_err(|error| {
            self.fault.get_or_insert(error);
            Stop::Unreadable
        })?;
        children.iter().try_for_each(|child| self.add(child, asked, visits, most))
    }
}

/// How many flows the summaries of `visits` stand for.
pub fn flows_in(visits: &[Visit]) -> u64 {
    visits.iter().map(|visit| visit.node.totals.flows).sum()
}
