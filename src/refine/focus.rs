//! One pass that streams all the traffic of a filter into a summary of bounded size.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;

use anyhow::{Result, bail};
use rustc_hash::FxHashSet;

use crate::archive::{Loaded, Node, Pyramid};
use crate::estimate::{Confidence, Depth};
use crate::filter::{Filter, Overlap, required_periods};
use crate::flow::{Flow, Totals, Weight};
use crate::parallel;
use crate::summary::subtotals::{Counter, LazySubtotals};
use crate::summary::{Builder, Dataset, Level, SampleKey, Settings, Summary};

use super::frontier::{Frontier, Question, Visit, flows_in};
use super::{Cancelled, Meter, Refiner};

/// Entries in each sample of a focus. The baseline gets as many, so the comparison stays fair.
pub const FOCUS_SIZE: usize = 10_000;
/// Entries held while a focus is gathered, at 80 bytes each.
const FOCUS_BUFFER: usize = 100_000;
/// Up to this many summaries are decoded whole, at about 2 MB for each weight.
pub const MOST_SUMMARIES_IN_MEMORY: usize = 16;
/// Selections are held for this many summaries at a time, and a broad one is a whole sample.
const SELECTIONS_AT_ONCE: usize = 8;

/// The traffic of one question, as a pass found it.
pub struct FoundFocus {
    pub summaries: Vec<Summary>,
    /// Whether there was more than the summaries have room for.
    pub is_thinned: bool,
    pub depth: Depth,
}

/// Summaries that are merged with each other. Different levels stay apart, because a merged
/// summary is bounded by the coarsest of its parts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    level: Level,
    /// Whether the filter takes in all their flows, so that their total stays exact.
    is_inside: bool,
    is_by_pair: bool,
    has_baseline: bool,
}

impl Group {
    fn of(node: &Node, question: &Question) -> Self {
        Self {
            level: node.level,
            is_inside: question.overlap(node) == Overlap::Inside,
            is_by_pair: node.is_by_pair,
            has_baseline: node.has_baseline,
        }
    }

    fn settings(self, weights: Vec<Weight>) -> Settings {
        Settings {
            size: FOCUS_SIZE,
            buffer: FOCUS_BUFFER,
            weights,
            key: if self.is_by_pair { SampleKey::Pair } else { SampleKey::Flow },
            baseline: self.has_baseline,
            ..Settings::default()
        }
    }
}

/// The focus of one question while its pass goes on.
struct FocusBuilder {
    weight: Weight,
    builders: BTreeMap<Group, Builder>,
    entries: usize,
    depth: Depth,
}

impl FocusBuilder {
    fn builder(&mut self, group: Group) -> &mut Builder {
        self.builders
            .entry(group)
            .or_insert_with(|| Builder::new(group.settings(vec![self.weight])))
    }

    fn add_selection(&mut self, group: Group, selection: &Summary) -> Result<()> {
        self.entries += selection.samples(self.weight)?.aware.flows().count();
        self.builder(group).add_summary(selection)
    }

    fn add_flows(&mut self, group: Group, flows: &[Flow]) {
        self.entries += flows.len();
        self.builder(Group { level: Level::Log, is_inside: true, ..group }).add(flows);
    }

    fn finish(self) -> Result<FoundFocus> {
        let mut summaries = Vec::new();
        for (group, builder) in self.builders {
            let mut summary =
                if group.is_inside { builder.finish()? } else { builder.finish_partial()? };
            summary.level = group.level;
            if summary.has(self.weight) {
                summaries.push(summary);
            }
        }
        Ok(FoundFocus { summaries, is_thinned: self.entries > FOCUS_SIZE, depth: self.depth })
    }
}

/// One attempt at a pass. It has to start again if a summary or a log fails part of the way.
struct Attempt<'a> {
    questions: &'a [&'a Question],
    builders: Vec<FocusBuilder>,
    meter: Meter<'a>,
    is_spoiled: bool,
}

/// The nodes whose logs failed in an earlier attempt, and why the first of them did.
#[derive(Default)]
struct BadLogs {
    nodes: FxHashSet<*const Node>,
    fault: Option<String>,
}

impl Refiner<'_> {
    /// A focus for each of `questions`, from the summaries of `level` or finer.
    pub(super) fn foci(&self, questions: &[&Question], level: Level) -> Result<Vec<FoundFocus>> {
        let mut frontier = Frontier::new(self, questions, level);
        let mut bad_logs = BadLogs::default();
        loop {
            let visits = frontier.visits()?;
            let builder = |_| FocusBuilder {
                weight: self.weight,
                builders: BTreeMap::new(),
                entries: 0,
                depth: Depth::at(level),
            };
            let mut attempt = Attempt {
                questions,
                builders: questions.iter().map(builder).collect(),
                meter: Meter::new(self.monitor, level, flows_in(&visits)),
                is_spoiled: false,
            };
            for batch in visits.chunks(SELECTIONS_AT_ONCE) {
                let weight = self.weight;
                let outcomes =
                    parallel::map_if(true, batch, |it| selections(it, questions, weight));
                for (visit, outcome) in batch.iter().zip(outcomes) {
                    let done = attempt.meter.done + visit.node.totals.flows;
                    match outcome {
                        Ok(found) => self.take_in(visit, found, &mut attempt, &mut bad_logs)?,
                        Err(error) => {
                            frontier.mark_unreadable(&visit.node, error);
                            attempt.is_spoiled = true;
                        }
                    }
                    attempt.meter.advance_to(done)?;
                }
            }
            if !attempt.is_spoiled {
                let fault = bad_logs.fault.or(frontier.fault.map(|error| format!("{error:#}")));
                for builder in &mut attempt.builders {
                    builder.depth.fault = fault.clone();
                }
                return attempt.builders.into_iter().map(FocusBuilder::finish).collect();
            }
        }
    }

    /// Adds what one summary has for each question, or at the lowest level what its logs have.
    fn take_in(
        &self,
        visit: &Visit,
        found: Vec<Selected>,
        attempt: &mut Attempt,
        bad_logs: &mut BadLogs,
    ) -> Result<()> {
        let node = &visit.node;
        let wants_logs = attempt.meter.level == Level::Log;
        let pairs = || visit.questions.iter().copied().zip(&found);
        let open: Vec<usize> =
            pairs().filter(|(_, it)| !it.is_complete).map(|(at, _)| at).collect();
        let mut has_logs = wants_logs && !bad_logs.nodes.contains(&Arc::as_ptr(node));
        if has_logs && !open.is_empty() {
            match self.take_in_logs(node, &open, attempt) {
                Ok(()) => {}
                Err(error) if error.is::<Cancelled>() => return Err(error),
                Err(error) => {
                    bad_logs.nodes.insert(Arc::as_ptr(node));
                    bad_logs.fault.get_or_insert(format!("{error:#}"));
                    has_logs = false;
                }
            }
        }
        for (index, Selected { summary, is_complete }) in pairs() {
            let builder = &mut attempt.builders[index];
            let group = Group::of(node, attempt.questions[index]);

            if *is_complete && wants_logs && !node.is_by_pair {
                // Its rows are all that the logs would give, so they join those of the logs.
                let flows = summary.samples(self.weight)?.aware.flows();
                builder.add_flows(group, &Vec::from_iter(flows.copied()));
                continue;
            }
            if *is_complete || !has_logs {
                builder.add_selection(group, summary)?;
            }
            if !*is_complete && !wants_logs {
                visit.leaves_open(&mut builder.depth);
            }
        }
        Ok(())
    }

    fn take_in_logs(&self, node: &Node, open: &[usize], attempt: &mut Attempt) -> Result<()> {
        let Attempt { questions, builders, meter, is_spoiled } = attempt;
        let periods = required_periods(open.iter().map(|index| questions[*index].filter_for(node)));
        let mut has_added = false;
        let outcome = self.pyramid.read_logs(node, periods.as_deref(), &mut |batch| {
            for &index in open {
                let filter = questions[index].filter_for(node);
                let matching = batch.flows.iter().filter(|flow| filter.matches(flow));
                let matching: Vec<Flow> = matching.copied().collect();
                has_added |= !matching.is_empty();
                builders[index].add_flows(Group::of(node, questions[index]), &matching);
            }
            meter.advance(batch.flows.len() as u64)
        });
        // Flows cannot be taken out of a sample again.
        *is_spoiled |= has_added && outcome.is_err();
        outcome
    }
}

/// The part of one summary that matches one question.
struct Selected {
    summary: Summary,
    /// Whether its rows are all the matching flows that there are, each at its own weight.
    is_complete: bool,
}

fn selections(visit: &Visit, questions: &[&Question], weight: Weight) -> Result<Vec<Selected>> {
    let mut reader = visit.node.samples(weight)?;
    let select = |index: &usize| {
        let filter = questions[*index].filter_for(&visit.node);
        let summary = reader.select_only(filter)?;
        let is_complete = summary.samples(weight)?.aware.has_every_flow();
        Ok(Selected { summary, is_complete })
    };
    visit.questions.iter().map(select).collect()
}

/// Whether there are finer summaries than those of the [`bounded`] dataset of `pyramid`.
pub fn has_finer_summaries(pyramid: &Pyramid) -> bool {
    pyramid.roots.len() > MOST_SUMMARIES_IN_MEMORY
        || pyramid.roots.iter().any(|root| root.has_children())
}

/// Keeps the memory that views of `loaded` take within bounds. If it has many summaries, they
/// are merged into a few, each weight when it is first needed.
pub fn bounded(loaded: Loaded) -> Loaded {
    if loaded.dataset.summaries.len() <= MOST_SUMMARIES_IN_MEMORY {
        return loaded;
    }
    let Loaded { dataset, pyramid } = loaded;
    let everything = Question::new(&Filter::ANY, &pyramid);
    let mut groups: BTreeMap<(Group, Vec<Weight>), Vec<Arc<Node>>> = BTreeMap::new();
    let counted = dataset.weights();
    for root in &pyramid.roots {
        if root.totals.flows > 0 && everything.overlap(root) != Overlap::Outside {
            let weights = counted.iter().copied().filter(|it| root.totals.of(*it).is_some());
            let group = (Group::of(root, &everything), weights.collect());
            groups.entry(group).or_default().push(root.clone());
        }
    }
    let merged = |((group, weights), roots): ((Group, Vec<Weight>), Vec<Arc<Node>>)| {
        let mut totals = Totals::default();
        for root in &roots {
            totals.merge(&root.totals);
        }
        let subtotals = merged_subtotals(roots.clone());
        let pyramid = Pyramid { roots, ..pyramid.clone() };
        Summary::lazy(group.settings(weights), totals, group.level, move |weight| {
            let monitor = &|_| ControlFlow::Continue(());
            let refiner =
                Refiner { pyramid: &pyramid, weight, confidence: Confidence::default(), monitor };
            let mut question = Question::new(&Filter::ANY, &pyramid);
            question.ignore_time_limits();
            let found = refiner.foci(&[&question], Level::TOP)?;
            match found.first().map(|found| &found.summaries[..]) {
                Some([only]) => only.samples(weight).cloned(),
                _ => bail!("the summaries changed while they were being read; try again"),
            }
        })
        .with_subtotals(subtotals)
    };
    let summaries = groups.into_iter().map(merged).collect();
    Loaded { dataset: Dataset { summaries, ..dataset }, pyramid }
}

/// The subtotals of all `roots` together; none if one of them has none.
fn merged_subtotals(roots: Vec<Arc<Node>>) -> LazySubtotals {
    LazySubtotals::new(move || {
        let mut counter = Counter::new(FOCUS_SIZE);
        for root in &roots {
            counter.add_part(root.subtotals().get()?);
        }
        Some(counter.finish())
    })
}
