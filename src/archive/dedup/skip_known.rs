//! Reading one log: recording its origin, and leaving out what is not wanted or is known.

use std::fs;
use std::path::Path;

use anyhow::Result;

use crate::archive::loader::{EventSink, InputEvent};
use crate::flow::{Field, Flow, FlowHash, Period};
use crate::input::{Batch, Opened, Options, READER_VERSION, Report, Source, WarningKind, read_log};
use crate::summary::{HEAD_FLOWS, LogFile, LogFingerprint, Stamp};
use crate::text::advice;

use super::cover::LogIndex;

pub fn this_host() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}

/// Where a log is, and its state before it is read.
pub fn log_file(path: &Path) -> Option<LogFile> {
    let about = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    let path = fs::canonicalize(path).ok()?.to_string_lossy().into_owned();
    Some(LogFile { host: this_host(), path, stamp: Stamp::of(&about) })
}

/// Fills in an [`LogFingerprint`] as the flows go by.
#[derive(Default)]
pub struct Recorder {
    pub origin: LogFingerprint,
    hash: FlowHash,
    times: Times,
}

impl Recorder {
    #[inline]
    pub fn add(&mut self, flow: &Flow) {
        let origin = &mut self.origin;
        self.hash.add(flow);
        origin.flows += 1;
        origin.hash = self.hash.value();
        if origin.flows == 1 {
            let mut ends = FlowHash::default();
            ends.add(&Flow::new(flow.src, flow.dst, 0));
            origin.ends_hash = ends.value();
        }
        if origin.flows <= HEAD_FLOWS && origin.flows == 1 << (2 * origin.head_hashes.len()) {
            origin.head_hashes.push(origin.hash);
        }
        self.times.add(flow);
    }

    /// The same as adding each, with the sums in registers.
    fn add_all(&mut self, flows: &[Flow]) {
        let in_head = HEAD_FLOWS.saturating_sub(self.origin.flows).min(flows.len() as u64);
        let (head, rest) = flows.split_at(in_head as usize);
        head.iter().for_each(|flow| self.add(flow));
        let (mut hash, mut times) = (self.hash, self.times);
        for flow in rest {
            hash.add(flow);
            times.add(flow);
        }
        (self.hash, self.times, self.origin.hash) = (hash, times, hash.value());
        self.origin.flows += rest.len() as u64;
    }

    fn finish(self) -> LogFingerprint {
        let Times { earliest, latest, sum, count } = self.times;
        let mean_start = sum.checked_div(count.into()).map(|mean| mean as u64);
        LogFingerprint {
            mean_start,
            span: mean_start.map(|_| Period::through(earliest, latest)),
            ..self.origin
        }
    }
}

#[derive(Clone, Copy)]
struct Times {
    earliest: u64,
    latest: u64,
    sum: u128,
    count: u64,
}

impl Default for Times {
    fn default() -> Self {
        Self { earliest: u64::MAX, latest: 0, sum: 0, count: 0 }
    }
}

impl Times {
    #[inline]
    fn add(&mut self, flow: &Flow) {
        if let Some(start) = flow.get(Field::Start) {
            (self.earliest, self.latest) = (self.earliest.min(start), self.latest.max(start));
            (self.sum, self.count) = (self.sum + u128::from(start), self.count + 1);
        }
    }
}

/// Gives `take` the flows of a log that are within `period`, and that no summary in `known` has.
pub fn read(
    source: &Source,
    open: impl FnOnce() -> Opened,
    options: &Options,
    period: Option<Period>,
    known: &LogIndex<usize>,
    take: EventSink,
) -> Result<()> {
    let origin = LogFingerprint {
        file: source.path.as_deref().and_then(log_file),
        read_settings: options.read_settings(),
        reader_version: READER_VERSION,
        period: period,
        ..LogFingerprint::default()
    };
    let is_whole_in =
        |(old, _): &(&LogFingerprint, _)| old.file == origin.file && old.includes_period(period);
    if known.in_place_of(&origin).iter().any(is_whole_in) {
        let mut batch = Batch { bytes_read: source.size.unwrap_or(0), ..Batch::default() };
        batch.report.note_repeat(source.in_folder, || source.to_string());
        return take(InputEvent::Flows(batch));
    }
    let mut sieve = Sieve {
        name: source.to_string(),
        recorder: Recorder { origin, ..Recorder::default() },
        known,
        earlier: Vec::new(),
        held: Vec::new(),
        new_flows: 0,
        differs: false,
    };
    let mut is_log = false;
    read_log(open(), options, &mut |mut batch| {
        is_log |= !batch.report.formats.is_empty();
        sieve.sift(&mut batch);
        take(InputEvent::Flows(batch))
    })?;
    let (batch, origin) = sieve.finish(source.in_folder);
    take(InputEvent::Flows(batch))?;
    origin.filter(|_| is_log).map_or(Ok(()), |origin| take(InputEvent::Log(origin)))
}

struct Sieve<'a> {
    name: String,
    recorder: Recorder,
    known: &'a LogIndex<'a, usize>,
    /// What summaries have of this log.
    earlier: Vec<&'a LogFingerprint>,
    /// The first flows, until they show whether the log is known.
    held: Vec<Flow>,
    new_flows: u64,
    differs: bool,
}

impl Sieve<'_> {
    fn sift(&mut self, batch: &mut Batch) {
        let Batch { flows, report, .. } = batch;
        if self.known.is_empty() && self.recorder.origin.period.is_none() {
            self.new_flows += flows.len() as u64;
            return self.recorder.add_all(flows);
        }
        for flow in std::mem::take(flows) {
            self.recorder.add(&flow);
            let LogFingerprint { flows: count, hash, .. } = self.recorder.origin;
            if count == 1 {
                let origin = &self.recorder.origin;
                let in_place = self.known.in_place_of(origin).into_iter().map(|(old, _)| old);
                self.earlier.extend(in_place.filter(|old| origin.is_reread(old)));
            }
            self.differs |= self.earlier.iter().any(|old| old.flows == count && old.hash != hash);
            if count > HEAD_FLOWS || self.known.is_empty() {
                flows.extend(self.wants(count - 1, &flow, report).then_some(flow));
                continue;
            }
            let alike = self.known.with_first_flow_of(&self.recorder.origin).into_iter();
            self.earlier.extend(alike.map(|(old, _)| old).filter(|old| old.head_hash() == hash));
            self.held.push(flow);
            if count == HEAD_FLOWS {
                self.release(flows, report);
            }
        }
    }

    fn release(&mut self, flows: &mut Vec<Flow>, report: &mut Report) {
        for (index, flow) in (0..).zip(std::mem::take(&mut self.held)) {
            flows.extend(self.wants(index, &flow, report).then_some(flow));
        }
    }

    fn wants(&mut self, index: u64, flow: &Flow, report: &mut Report) -> bool {
        if self.earlier.iter().any(|old| old.includes_flow(index, flow)) {
            return false;
        }
        self.new_flows += 1;
        let Some(period) = self.recorder.origin.period else { return true };
        if flow.get(Field::Start).is_none() {
            let place = || format!("{}, flow {}", self.name, index + 1);
            report.note(WarningKind::UntimedFlow, advice::UNTIMED_FLOW, place);
        }
        flow.starts_within(period)
    }

    /// The last batch, and the log's origin unless summaries had all of it.
    fn finish(mut self, in_folder: bool) -> (Batch, Option<LogFingerprint>) {
        let mut batch = Batch::default();
        if !self.held.is_empty() {
            // Shorter summaries have been compared exactly by now.
            let same = self.known.same_log(&self.recorder.origin).map(|(old, _)| old);
            self.earlier.extend(same.filter(|old| old.flows > self.recorder.origin.flows));
            self.release(&mut batch.flows, &mut batch.report);
        }
        let origin = self.recorder.finish();
        if self.differs || self.earlier.iter().any(|old| old.flows > origin.flows) {
            let reason = "a log differs from its summary, whose numbers are used";
            batch.report.note(WarningKind::Caveat, reason, || self.name.clone());
        }
        if !self.earlier.is_empty() && self.new_flows == 0 {
            batch.report.note_repeat(in_folder, || self.name);
            return (batch, None);
        }
        let is_outdated = |(old, _): &(&LogFingerprint, _)| origin.may_repeat(old);
        if self.earlier.is_empty() && self.known.in_place_of(&origin).iter().any(is_outdated) {
            let reason = "a log has changed since its summary was made, and both are counted";
            batch.report.note(WarningKind::Caveat, reason, || self.name);
        } else if self.earlier.is_empty()
            && self.known.same_log(&origin).any(|(old, _)| origin.is_corrected(old))
        {
            let reason = "an earlier release read a log differently, so its summary is \
                counted as well; name only one of them";
            batch.report.note(WarningKind::Caveat, reason, || self.name);
        }
        (batch, Some(origin))
    }
}
