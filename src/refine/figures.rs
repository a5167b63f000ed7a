//! One pass that estimates each of some filters, by adding up the evidence of each summary.

use anyhow::Result;

use crate::estimate::{Confidence, Depth, EvidencePair, Figure, Selection};
use crate::filter::{ExactTotals, Filter, FilterSet, Overlap, required_periods};
use crate::flow::Weight;
use crate::parallel;
use crate::summary::Level;

use super::frontier::{Frontier, NODES_IN_BATCH, Question, Visit, flows_in};
use super::{Cancelled, Meter, Refiner};
use crate::summary::format::SampleReader;

/// A question is broad if it needs more than one in this many of the rows of a summary.
const BROAD_PART: u64 = 8;

/// What one summary, or its logs, say of one question.
struct Finding {
    evidence: EvidencePair,
    level: Level,
}

/// The findings for one question so far.
struct Sum {
    evidence: EvidencePair,
    /// The coarsest level among the findings that are uncertain.
    uncertain_level: Option<Level>,
    /// The finest level among all the findings.
    level: Option<Level>,

    depth: Depth,
}

impl Refiner<'_> {
    /// A figure for each of `questions`, from the summaries of `level` or finer.
    pub(super) fn figures(&self, questions: &[&Question], level: Level) -> Result<Vec<Figure>> {
        let mut frontier = Frontier::new(self, questions, level).using_totals();
        loop {
            let Some(sums) = self.add_up(&mut frontier, questions, level)? else { continue };
            let fault = frontier.fault.as_ref().map(|error| format!("{error:#}"));
            return Ok(sums.into_iter().map(|sum| self.figure(sum, &fault)).collect());
        }
    }

    /// `None` if some summaries could not be read, so that the frontier has changed.
    fn add_up(
        &self,
        frontier: &mut Frontier,
        questions: &[&Question],
        level: Level,
    ) -> Result<Option<Vec<Sum>>> {
        let Self { weight, confidence, .. } = *self;
        let visits = frontier.visits()?;
        let mut meter = Meter::new(self.monitor, level, flows_in(&visits));
        let mut sums: Vec<Sum> = questions.iter().map(|_| Sum::new(level)).collect();
        let mut is_whole = true;
        for batch in visits.chunks(NODES_IN_BATCH) {
            let outcomes = parallel::map_if(true, batch, |visit| {
                findings(visit, questions, weight, confidence)
            });
            for (visit, outcome) in batch.iter().zip(outcomes) {
                let done = meter.done + visit.node.totals.flows;
                match outcome {
                    Ok(mut found) if is_whole => {
                        let fault = match level {
                            Level::Log => self.count(visit, questions, &mut found, &mut meter)?,
                            _ => None,
                        };
                        for (index, finding) in visit.questions.iter().zip(found) {
                            sums[*index].add(finding, visit, &fault);
                        }
                    }
                    Ok(_) => {}
                    Err(error) => {
                        frontier.mark_unreadable(&visit.node, error);
                        is_whole = false;
                    }
                }
                meter.advance_to(done)?;
            }
        }
        Ok(is_whole.then_some(sums))
    }

    /// Replaces the uncertain ones of `found` by counts from the logs. The logs are not opened
    /// where the summary leaves no doubt. Returns why they cannot be read, if so.
    fn count(
        &self,
        Visit { node, questions: indices, .. }: &Visit,
        questions: &[&Question],
        found: &mut [Finding],
        meter: &mut Meter,
    ) -> Result<Option<String>> {
        let mut open = Vec::new();
        let mut filters = Vec::new();
        for (index, finding) in indices.iter().zip(found) {
            if finding.evidence.aware.is_exact() {
                // The logs would say the same, and the baseline is refined on equal terms.
                finding.evidence = finding.evidence.replaced_by(finding.evidence.aware.known);
            } else {
                open.push(finding);
                filters.push(questions[*index].filter_for(node));
            }
        }
        if open.is_empty() {
            return Ok(None);
        }
        let set = FilterSet::new(filters.iter().copied());
        let mut totals = vec![ExactTotals::default(); open.len()];
        let periods = required_periods(filters);
        let outcome = self.pyramid.read_logs(node, periods.as_deref(), &mut |batch| {
            set.count(&batch.flows, &mut totals);
            meter.advance(batch.flows.len() as u64)
        });
        match outcome {
            Err(error) if error.is::<Cancelled>() => return Err(error),
            Err(error) => return Ok(Some(format!("{error:#}"))),
            Ok(()) => {}
        }
        for (finding, totals) in open.into_iter().zip(totals) {
            finding.evidence = finding.evidence.replaced_by(totals[self.weight as usize]);
            finding.level = Level::Log;
        }
        Ok(None)
    }

    fn figure(&self, mut sum: Sum, fault: &Option<String>) -> Figure {
        let roots = &self.pyramid.roots;
        let total = roots.iter().filter_map(|root| root.totals.of(self.weight)).sum();
        if !roots.iter().all(|root| root.has_baseline || root.totals.flows == 0) {
            sum.evidence.baseline = None;
        }

        sum.depth.fault = sum.depth.fault.or(fault.clone());
        let level = sum.uncertain_level.or(sum.level).unwrap_or(self.pyramid.level());
        Figure {
            estimates: sum.evidence.estimates(total, self.confidence, level),
            depth: sum.depth,
        }
    }
}

/// What the summary of `node` says of each question of `visit`. The file is opened at most once.
fn findings(
    visit: &Visit,
    questions: &[&Question],
    weight: Weight,
    confidence: Confidence,
) -> Result<Vec<Finding>> {
    let node = &visit.node;
    let mut reader = None;
    let mut whole = None;
    let select = |reader: &mut SampleReader, filter: &Filter| {
        Selection::of_summaries(&[reader.select(filter)?], None, weight, confidence)
    };
    let mut found = Vec::with_capacity(visit.questions.len());
    for question in visit.questions.iter().map(|index| questions[*index]) {
        if question.overlap(node) == Overlap::Inside {
            let evidence = EvidencePair::exactly(node.totals.of(weight).unwrap_or(0));
            found.push(Finding { evidence, level: node.level });
            continue;
        }
        let reader = match &mut reader {
            Some(reader) => reader,
            None => reader.insert(node.samples(weight)?),
        };
        let filter = question.filter_for(node);

        let is_shared_broadly = |rows| visit.questions.len() > 1 && rows > node.rows / BROAD_PART;
        // Both ways give the same evidence. Copying out a broad part for each question is slow.
        let selection = match &whole {
            _ if !reader.rows_for(filter).is_none_or(is_shared_broadly) => &select(reader, filter)?,
            Some(whole) => whole,
            None => whole.insert(select(reader, &Filter::ANY)?),
        };
        let evidence = selection.narrow(filter).evidence_pair();
        found.push(Finding { evidence, level: node.level });
    }
    Ok(found)
}

impl Sum {
    fn new(level: Level) -> Self {
        Self {
            evidence: EvidencePair::exactly(0),
            uncertain_level: None,
            level: None,

            depth: Depth::at(level),
        }
    }

    fn add(&mut self, finding: Finding, visit: &Visit, log_fault: &Option<String>) {
        self.evidence += finding.evidence;

        // An exact answer is named for the finest level that it took.
        self.level = self.level.into_iter().chain([finding.level]).min();
        if !finding.evidence.aware.is_exact() {
            self.uncertain_level = self.uncertain_level.max(Some(finding.level));
            match log_fault {
                Some(fault) => _ = self.depth.fault.get_or_insert_with(|| fault.clone()),
                None => visit.leaves_open(&mut self.depth),
            }
        }
    }
}
