//! Reading any mix of logs and summaries, as one stream of [`InputEvent`]s.

use std::fmt;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rustc_hash::FxHashSet;

use crate::flow::{Field, Period, Weight};
use crate::input::{Batch, Inputs, Options, Report, WarningKind};
use crate::summary::{Coverage, Dataset, LogFingerprint, LogTime, Summary};
use crate::text::advice;

use super::classify::{ClassifiedInputs, Log};

use super::dedup::log_index::LogIndex;
use super::dedup::skip_known::read_new_flows;
use super::loader::{EventSink, InputEvent, SummaryMode};
use super::pyramid::{LogSource, Node};
use super::select::{Selected, Selector};

/// An opened dataset lists this many of the logs behind its stored summaries, to say what it is.
const LISTED_LOGS: u64 = 3;

/// What to read from the inputs, and how.
#[derive(Clone)]
pub struct Request {
    pub options: Options,
    /// Only flows that start within it are wanted.
    pub period: Option<Period>,
    /// The weights to read from summary files.
    pub weights: Vec<Weight>,
    pub mode: SummaryMode,
    /// How many times the logs are read: 1 or 2.
    pub passes: u8,
}

impl Request {
    /// The bytes that all passes read; `None` if an input is a pipe.
    pub fn bytes_to_read(&self, inputs: &Inputs) -> Option<u64> {
        Some(inputs.size()? * u64::from(self.passes))
    }
}

/// The error for input with neither a log nor a summary that can be used.
#[derive(Debug)]
pub struct NoData {
    paths: String,
    /// The files that were found instead, and why they were not used.
    listing: String,
}

impl fmt::Display for NoData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no flow log in {}, and no summary{}", self.paths, self.listing)
    }
}

/// Sends `sink` the summaries and flows of `inputs`, so that no traffic counts twice.
///
/// Fails with [`NoData`] if there is neither a log nor a summary that can be used.
pub fn gather(inputs: &Inputs, request: &Request, sink: EventSink) -> Result<()> {
    match gather_allowing_none(inputs, request, sink)? {
        Gathered::Data => Ok(()),
        Gathered::Nothing(report) => {
            bail!(NoData { paths: inputs.display_paths(), listing: report.listing() })
        }
    }
}

/// Whether the inputs had a log or a summary that could be used.
pub(super) enum Gathered {
    Data,
    /// No input could be used; the report says what there was instead.
    Nothing(Report),
}

/// Like [`gather`], but inputs without data are not an error.
pub(super) fn gather_allowing_none(
    inputs: &Inputs,
    request: &Request,
    sink: EventSink,
) -> Result<Gathered> {
    sink(InputEvent::LogSource(LogSource::Files(inputs.sources.as_slice().into())))?;
    let synced = &inputs.synced;
    let mut inputs = ClassifiedInputs::new(inputs)?;
    if request.passes > 1
        && let Some(pipe) = inputs.logs.iter().find(|log| log.source.is_pipe())
    {
        bail!("{}: {}", pipe.source, advice::PIPE_IN_TWO_PASSES);
    }
    let selector =
        Selector { period: request.period, follows_all_strays: request.mode != SummaryMode::Open };
    let Selected { nodes, mut coverage, .. } = selector.select(&mut inputs, synced)?;

    let mut full_report = Report::default();
    let mut log_times = Vec::new();
    let mut checking_sink = |event: InputEvent| {
        if let InputEvent::Log(log) = &event {
            // The log was there throughout, whatever part of it is wanted.
            log_times.extend(LogTime::of(&LogFingerprint { period: None, ..log.clone() }));
        }
        if let Some(report) = event.report() {
            let must_stop = request.options.strict && report.has_losses();
            ensure!(!must_stop, "{}{}", advice::STOPPED_AT_LOSS, report.listing());
            full_report.merge(report.clone());
        }
        sink(event)
    };
    checking_sink(InputEvent::Flows(Batch { report: inputs.report, ..Batch::default() }))?;
    let mut logs_to_list = if request.mode == SummaryMode::Open { LISTED_LOGS } else { u64::MAX };
    for node in &nodes {
        let mut report = Report::default();
        note_untimed_flows(node, request, selector.wants(node), &mut report);
        if !selector.wants(node) {
            checking_sink(InputEvent::Flows(Batch { report, ..Batch::default() }))?;
            continue;
        }
        let (dataset, bytes_read) = open_summary(node, request, logs_to_list)?;
        logs_to_list -= dataset.logs.len() as u64;
        note_caveats(node, request, &mut report)?;
        checking_sink(InputEvent::Flows(Batch { report, bytes_read, ..Batch::default() }))?;
        checking_sink(InputEvent::Summary(dataset, node.clone()))?;
    }

    // A roll-up's list of logs is long, and is needed only to recognise logs beside it.
    let mut known_logs = Vec::new();
    if !inputs.logs.is_empty() {
        for node in &nodes {
            known_logs.push(node.logs()?);
        }
    }
    let known = LogIndex::of_lists(known_logs.iter().map(Vec::as_slice));
    send_logs(&mut inputs.logs, request, &known, &mut checking_sink)?;
    if !log_times.is_empty() {
        log_times.extend(known_logs.iter().flatten().filter_map(|log| LogTime::of(log)));
        coverage = Coverage::of(log_times);
    }
    sink(InputEvent::Coverage(coverage))?;
    if request.passes > 1 {
        sink(InputEvent::SecondPass)?;
        send_logs(&mut inputs.logs, request, &known, sink)?;
    }
    if nodes.is_empty() && full_report.formats.is_empty() {
        return Ok(Gathered::Nothing(full_report));
    }
    Ok(Gathered::Data)
}

/// The summary of `node`, with its samples not yet read, and the length of its file.
fn open_summary(node: &Arc<Node>, request: &Request, logs_to_list: u64) -> Result<(Dataset, u64)> {
    let reader = node.open().with_context(|| node.name())?;
    let header = &reader.header;
    let stored = node.clone();
    let load = move |weight| stored.samples(weight)?.read_all();
    let mut summary =
        Summary::lazy(header.settings.clone(), header.totals.clone(), node.level, load)
            .with_subtotals(node.subtotals());
    summary.keep_only(&request.weights);
    let logs = if logs_to_list > 0 { node.first_logs(logs_to_list)? } else { Vec::new() };
    let unlisted_logs = header.log_count - logs.len() as u64;
    let dataset = Dataset { unlisted_logs, ..Dataset::new(summary, header.report.clone(), logs) };
    Ok((dataset, reader.prelude.file_length()))
}

/// Whether answers from `node` can keep to the period of `request`.
fn can_filter(node: &Node, request: &Request) -> bool {
    request.mode != SummaryMode::Merge && !node.is_by_pair
}

/// Reports the flows of `node` that the period of `request` leaves out for having no time.
fn note_untimed_flows(node: &Node, request: &Request, is_wanted: bool, report: &mut Report) {
    let untimed = node.totals.flows_without(Field::Start);
    if request.period.is_some() && untimed > 0 && (can_filter(node, request) || !is_wanted) {
        report.note_many(WarningKind::UntimedFlow, advice::UNTIMED_FLOW, untimed, || node.name());
    }
}

/// Reports the ways in which `node` cannot follow the period and options of `request`.
fn note_caveats(node: &Node, request: &Request, report: &mut Report) -> Result<()> {
    if let Some(period) = request.period
        && node.totals.flows > 0
    {
        let is_within = node.totals.span.is_some_and(|span| period.covers(span));
        if !is_within || node.totals.flows_without(Field::Start) > 0 {
            let reason = if can_filter(node, request) {
                advice::TOTALS_PAST_PERIOD
            } else {
                advice::SUMMARY_PAST_PERIOD
            };
            report.note(WarningKind::Caveat, reason, || node.name());
        }
    }
    let rate = request.options.sampling_rate;
    if rate > 1 && node.logs()?.iter().any(|log| log.read_settings.sampling_rate != rate) {
        report.note(WarningKind::Caveat, advice::SUMMARY_NOT_SCALED, || node.name());
    }
    Ok(())
}

/// Sends the flows of `logs` that no summary in `known` has, and warns of logs that are copies.
fn send_logs(logs: &mut [Log], request: &Request, known: &LogIndex, sink: EventSink) -> Result<()> {
    let mut seen_hashes = FxHashSet::default();
    for log in logs {
        let source = log.source.clone();
        let mut warning_sink = |event: InputEvent| {
            // Unlike a summary, a log cannot show that it is a copy until it has been counted.
            if let InputEvent::Log(fingerprint) = &event
                && fingerprint.flows > 0
            {
                let is_copy = !seen_hashes.insert(fingerprint.hash);
                if is_copy {
                    let mut batch = Batch::default();
                    let reason = "a log has the very flows of another, and both are counted";
                    batch.report.note(WarningKind::Caveat, reason, || source.to_string());
                    sink(InputEvent::Flows(batch))?;
                }
            }
            sink(event)
        };
        let open = || log.open();
        read_new_flows(&source, open, &request.options, request.period, known, &mut warning_sink)?;
    }
    Ok(())
}
