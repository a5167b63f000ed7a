//! Reading any mix of logs and summaries, as one stream of [`InputEvent`]s.

use std::fmt;

use anyhow::{Result, bail, ensure};
use rustc_hash::FxHashSet;

use crate::flow::{Field, Period, Weight};
use crate::input::{Batch, Inputs, Options, Report, WarningKind};
use crate::summary::SampleKey;
use crate::text::advice;

use super::classify::{ClassifiedInputs, Log};
use super::dedup::cover;
use super::dedup::log_index::LogIndex;
use super::dedup::skip_known::read_new_flows;
use super::loader::{EventSink, InputEvent, SummaryMode};
use super::select::Selector;
use super::summary_file::SummaryFile;

/// Past this many bytes, summaries to merge are read twice: to verify them, and to use them.
const MERGE_CACHE_BYTES: u64 = 32 << 20;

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
    let mut inputs = ClassifiedInputs::new(inputs)?;
    if request.passes > 1
        && let Some(pipe) = inputs.logs.iter().find(|log| log.source.is_pipe())
    {
        bail!("{}: {}", pipe.source, advice::PIPE_IN_TWO_PASSES);
    }
    let cache_budget = match request.mode {
        SummaryMode::Open => None,
        SummaryMode::Merge => Some(MERGE_CACHE_BYTES),
    };
    let selector = Selector { period: request.period, weights: &request.weights, cache_budget };
    let mut summaries = selector.take_counted(&mut inputs)?;

    let mut full_report = Report::default();
    let mut checking_sink = |event: InputEvent| {
        if let Some(report) = event.report() {
            let must_stop = request.options.strict && report.has_losses();
            ensure!(!must_stop, "{}{}", advice::STOPPED_AT_LOSS, report.listing());
            full_report.merge(report.clone());
        }
        sink(event)
    };
    checking_sink(InputEvent::Flows(Batch { report: inputs.report, ..Batch::default() }))?;
    for file in &mut summaries {
        send_summary(file, request, &mut checking_sink)?;
    }
    let known = LogIndex::new(summaries.iter().map(|file| &file.meta));
    send_logs(&mut inputs.logs, request, &known, &mut checking_sink)?;
    if request.passes > 1 {
        sink(InputEvent::SecondPass)?;
        send_logs(&mut inputs.logs, request, &known, sink)?;
    }
    if summaries.is_empty() && full_report.formats.is_empty() {
        return Ok(Gathered::Nothing(full_report));
    }
    Ok(Gathered::Data)
}

/// Sends the warnings about a summary, and then the summary unless it is outside the period.
fn send_summary(file: &mut SummaryFile, request: &Request, sink: EventSink) -> Result<()> {
    let report = summary_warnings(file, request);
    sink(InputEvent::Flows(Batch { bytes_read: file.length(), report, ..Batch::default() }))?;
    if cover::lies_outside(&file.meta, request.period) {
        return Ok(());
    }
    sink(InputEvent::Summary(file.load(&request.weights)?, file.name.clone()))
}

/// The ways in which a summary cannot follow the period and options of `request`.
fn summary_warnings(file: &SummaryFile, request: &Request) -> Report {
    let meta = &file.meta;
    let name = || file.name.clone();
    let mut report = Report::default();

    let untimed = meta.totals.flows_without(Field::Start);
    let period_omits_untimed = request.period.is_some() && untimed > 0;
    let can_filter = request.mode == SummaryMode::Open && meta.settings.key == SampleKey::Flow;
    let is_outside = cover::lies_outside(meta, request.period);
    if period_omits_untimed && (can_filter || is_outside) {
        report.note_many(WarningKind::UntimedFlow, advice::UNTIMED_FLOW, untimed, name);
    }
    if is_outside {
        return report;
    }
    if cover::straddles(meta, request.period) || period_omits_untimed {
        let reason =
            if can_filter { advice::TOTALS_PAST_PERIOD } else { advice::SUMMARY_PAST_PERIOD };
        report.note(WarningKind::Caveat, reason, name);
    }
    let rate = request.options.sampling_rate;
    if rate > 1 && meta.logs.iter().any(|log| log.read_settings.sampling_rate != rate) {
        report.note(WarningKind::Caveat, advice::SUMMARY_NOT_SCALED, name);
    }
    report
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
