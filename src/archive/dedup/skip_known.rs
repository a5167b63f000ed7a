//! Reading one log without the flows that summaries already have, or that are outside the period.

use std::mem;
use std::sync::Arc;

use anyhow::Result;

use crate::archive::loader::{EventSink, InputEvent};
use crate::flow::{Field, Flow, Period};
use crate::input::{Batch, Opened, Options, READER_VERSION, Source, WarningKind, read_log};
use crate::summary::{HEAD_FLOWS, Link, LinkKind, LogFingerprint};
use crate::text::advice;

use super::log_index::{KnownLog, LogIndex};
use super::overlap::{Overlap, OverlapFinder};
use super::record::{FingerprintRecorder, is_unchanged_on_disk, log_file};
use super::relation::link;

/// Sends `sink` the flows of a log that start within `period` and that no summary in `known` has,
/// and then the log's fingerprint, unless the summaries had all of it.
pub fn read_new_flows(
    source: &Source,
    open: impl FnOnce() -> Opened,
    options: &Options,
    period: Option<Period>,
    known: &LogIndex,
    sink: EventSink,
) -> Result<()> {
    let unread = LogFingerprint {
        file: source.path.as_deref().and_then(log_file),
        read_settings: options.read_settings(),
        reader_version: READER_VERSION,
        period,
        ..LogFingerprint::default()
    };
    let is_summarised_and_unchanged = unread.file.as_ref().is_some_and(|file| {
        known.with_key(file.key()).any(|KnownLog { fingerprint: old, .. }| {
            old.file == unread.file && !old.is_unread && old.includes_period(period)
        })
    });
    if is_summarised_and_unchanged {
        let mut batch = Batch { bytes_read: source.size.unwrap_or(0), ..Batch::default() };
        batch.report.note_repeat(source.in_folder, || source.to_string());
        return sink(InputEvent::Flows(batch));
    }

    let mut skipper = KnownFlowSkipper::new(source.to_string(), unread, known);
    let mut finder = OverlapFinder::new(|hash| {
        Vec::from_iter(known.with_key(hash).map(|it| it.fingerprint.clone()))
    });
    let mut is_log = false;
    read_log(open(), options, &mut |mut batch| {
        is_log |= !batch.report.formats.is_empty();
        if !known.is_empty() {
            finder.add(&batch.flows);
        }
        skipper.retain_new_flows(&mut batch);
        sink(InputEvent::Flows(batch))
    })?;
    let (last_batch, fingerprint) = skipper.finish(source.in_folder, |log| finder.finish(log));
    sink(InputEvent::Flows(last_batch))?;
    if is_log && let Some(fingerprint) = fingerprint {
        sink(InputEvent::Log(fingerprint))?;
    }
    Ok(())
}

/// Recognises a log by its first flows, and removes from its batches what summaries have of it.
struct KnownFlowSkipper<'a> {
    log_name: String,
    recorder: FingerprintRecorder,
    known: &'a LogIndex<'a>,
    /// The fingerprints in `known` that have turned out to be of this log.
    matches: Vec<&'a LogFingerprint>,
    /// The first flows, held back until they show whether the log is known.
    head: Vec<Flow>,
    /// How many flows no summary has, within the period or not.
    new_flows: u64,
    /// Whether one of `matches` was made from other flows than the log has now.
    differs_from_summary: bool,
}

impl<'a> KnownFlowSkipper<'a> {
    fn new(log_name: String, unread: LogFingerprint, known: &'a LogIndex<'a>) -> Self {
        Self {
            log_name,
            recorder: FingerprintRecorder::new(unread),
            known,
            matches: Vec::new(),
            head: Vec::new(),
            new_flows: 0,
            differs_from_summary: false,
        }
    }

    fn retain_new_flows(&mut self, batch: &mut Batch) {
        if self.known.is_empty() && self.recorder.so_far().period.is_none() {
            self.new_flows += batch.flows.len() as u64;
            self.recorder.add_all(&batch.flows);
            return;
        }
        for flow in mem::take(&mut batch.flows) {
            self.recorder.add(&flow);
            let LogFingerprint { flows: count, hash, .. } = *self.recorder.so_far();
            if count == 1 {
                self.match_rereads();
            }
            self.differs_from_summary |=
                self.matches.iter().any(|old| old.flows == count && old.hash != hash);
            if count > HEAD_FLOWS || self.known.is_empty() {
                self.keep_if_wanted(count - 1, flow, batch);
            } else {
                self.match_heads();
                self.head.push(flow);
                if count == HEAD_FLOWS {
                    self.release_head(batch);
                }
            }
        }
    }

    /// Finds the summaries of this file that were made with other read settings.
    fn match_rereads(&mut self) {
        let log = self.recorder.so_far();
        for old in self.known.candidates(log) {
            if log.is_reread(old.fingerprint) {
                self.matches.push(old.fingerprint);
            }
        }
    }

    /// Finds the summaries of logs whose head is exactly the flows read so far.
    fn match_heads(&mut self) {
        let log = self.recorder.so_far();
        for old in self.known.with_key(log.head_hashes[0]) {
            if old.fingerprint.head_hash() == log.hash {
                self.matches.push(old.fingerprint);
            }
        }
    }

    /// Finds the summaries of this log from when it was longer.
    fn match_longer_logs(&mut self) {
        let log = self.recorder.so_far();
        for old in self.known.same_log(log) {
            if old.fingerprint.flows > log.flows {
                self.matches.push(old.fingerprint);
            }
        }
    }

    fn release_head(&mut self, batch: &mut Batch) {
        for (index, flow) in (0..).zip(mem::take(&mut self.head)) {
            self.keep_if_wanted(index, flow, batch);
        }
    }

    /// Adds the flow at `index` in the log to `batch`, unless it is known or outside the period.
    #[inline]
    fn keep_if_wanted(&mut self, index: u64, flow: Flow, batch: &mut Batch) {
        if self.matches.iter().any(|old| old.includes_flow(index, &flow)) {
            return;
        }
        self.new_flows += 1;
        let period = self.recorder.so_far().period;
        if period.is_some() && flow.get(Field::Start).is_none() {
            let position = || format!("{}, flow {}", self.log_name, index + 1);
            batch.report.note(WarningKind::UntimedFlow, advice::UNTIMED_FLOW, position);
        }
        if period.is_none_or(|period| flow.starts_within(period)) {
            batch.flows.push(flow);
        }
    }

    /// Returns the last batch, and the log's fingerprint unless summaries had all of the log.
    /// `overlaps` gives the known logs whose flows were found in it.
    fn finish(
        mut self,
        in_folder: bool,
        overlaps: impl FnOnce(&LogFingerprint) -> Vec<(Arc<LogFingerprint>, Overlap)>,
    ) -> (Batch, Option<LogFingerprint>) {
        let mut batch = Batch::default();
        if !self.head.is_empty() {
            // The log ended within its head. Shorter summaries have been compared exactly by now.
            self.match_longer_logs();
            self.release_head(&mut batch);
        }
        let mut log = self.recorder.finish();
        if self.differs_from_summary || self.matches.iter().any(|old| old.flows > log.flows) {
            let reason = "a log differs from its summary, whose numbers are used";
            batch.report.note(WarningKind::Caveat, reason, || self.log_name.clone());
        }
        if !self.matches.is_empty() && self.new_flows == 0 {
            batch.report.note_repeat(in_folder, || self.log_name);
            return (batch, None);
        }

        let is_skipped = |old: &LogFingerprint| self.matches.iter().any(|it| it.id() == old.id());
        let mut others = overlaps(&log);
        others.extend(
            self.known.candidates(&log).map(|old| (old.fingerprint.clone(), Overlap::None)),
        );
        others.retain(|(old, _)| !is_skipped(old) && old.overlaps(&log));
        if let Some(reason) =
            others.iter().find_map(|(old, overlap)| reason_for_doubt(&log, old, *overlap))
        {
            batch.report.note(WarningKind::Caveat, reason, || self.log_name);
        }
        let shorter = self.matches.iter().filter(|old| old.flows < log.flows);
        log.links = shorter.map(|old| Link { id: old.id(), kind: LinkKind::Replaces }).collect();
        (batch, Some(log))
    }
}

/// Why `log`, which was counted, may repeat the traffic of the summarised `old`.
fn reason_for_doubt(
    log: &LogFingerprint,
    old: &LogFingerprint,
    overlap: Overlap,
) -> Option<&'static str> {
    if log.is_corrected(old) {
        Some(
            "an earlier release read a log differently, so its summary is counted as well; name only one of them",
        )
    } else if overlap == Overlap::All {
        Some("a log has all the flows of one that was summarised, and both are counted")
    } else if link(log, old, overlap, is_unchanged_on_disk(old)).is_some() {
        Some("a log has changed since its summary was made, and both are counted")
    } else {
        None
    }
}
