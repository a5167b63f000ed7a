//! Recording the fingerprint of a log while it is read.

use std::fs;
use std::path::Path;

use rustc_hash::FxHashSet;

use crate::flow::{Field, Flow, FlowHash, Period};
use crate::summary::{HEAD_FLOWS, LogFile, LogFingerprint, Stamp, fewer_periods};

/// Each head hash covers this many times the flows of the one before.
const HEAD_HASH_GROWTH: u64 = 4;

const HOUR: u64 = 3_600_000;

pub fn this_host() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}

/// The location and present state of the log at `path`; `None` unless it is a regular file.
pub fn log_file(path: &Path) -> Option<LogFile> {
    let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    let path = fs::canonicalize(path).ok()?.to_string_lossy().into_owned();
    Some(LogFile { host: this_host(), path, stamp: Stamp::of(&metadata) })
}

/// Fills in a [`LogFingerprint`] as the flows go by.
#[derive(Default)]
pub struct FingerprintRecorder {
    fingerprint: LogFingerprint,
    hash: FlowHash,
    start_times: StartTimes,
    /// The hours, counted from 1970, in which some flow starts.
    hours: FxHashSet<u64>,
}

impl FingerprintRecorder {
    /// `unread` has what is known before the first flow: the file, and how it is read.
    pub fn new(unread: LogFingerprint) -> Self {
        Self { fingerprint: unread, ..Self::default() }
    }

    /// The fingerprint of the flows added so far, without what it says of times.
    pub fn so_far(&self) -> &LogFingerprint {
        &self.fingerprint
    }

    #[inline]
    pub fn add(&mut self, flow: &Flow) {
        let fingerprint = &mut self.fingerprint;
        self.hash.add(flow);
        fingerprint.flows += 1;
        fingerprint.hash = self.hash.value();
        if fingerprint.flows == 1 {
            let mut addresses = FlowHash::default();
            addresses.add(&Flow::new(flow.src, flow.dst, 0));
            fingerprint.first_addresses_hash = addresses.value();
        }
        if fingerprint.flows <= HEAD_FLOWS
            && fingerprint.flows == HEAD_HASH_GROWTH.pow(fingerprint.head_hashes.len() as u32)
        {
            fingerprint.head_hashes.push(fingerprint.hash);
        }
        self.start_times.add(flow, &mut self.hours);
    }

    /// Adds each of `flows`, faster than [`add`](Self::add) would.
    pub fn add_all(&mut self, flows: &[Flow]) {
        let in_head = HEAD_FLOWS.saturating_sub(self.fingerprint.flows).min(flows.len() as u64);
        let (head, rest) = flows.split_at(in_head as usize);
        for flow in head {
            self.add(flow);
        }
        // Local copies can stay in registers.
        let mut hash = self.hash;
        let mut start_times = self.start_times;
        for flow in rest {
            hash.add(flow);
            start_times.add(flow, &mut self.hours);
        }
        self.hash = hash;
        self.start_times = start_times;
        self.fingerprint.hash = hash.value();
        self.fingerprint.flows += rest.len() as u64;
    }

    pub fn finish(mut self) -> LogFingerprint {
        let StartTimes { earliest, latest, sum, count, .. } = self.start_times;
        if let Some(mean) = sum.checked_div(count.into()) {
            self.fingerprint.mean_start = Some(mean as u64);
            let span = Period::through(earliest, latest);
            self.fingerprint.span = Some(span);
            let hours = self.hours.iter().map(|hour| Period::new(hour * HOUR, (hour + 1) * HOUR));
            let periods = fewer_periods(hours.filter_map(|hour| hour.intersection(span)).collect());
            if periods.len() > 1 {
                self.fingerprint.start_periods = periods;
            }
        }
        self.fingerprint
    }
}

/// Running statistics of the flows that have a start time.
#[derive(Clone, Copy)]
struct StartTimes {
    earliest: u64,
    latest: u64,
    sum: u128,
    count: u64,
    /// The hour of the flow before, which saves looking nearly all of them up.
    hour: u64,
}

impl Default for StartTimes {
    fn default() -> Self {
        Self { earliest: u64::MAX, latest: 0, sum: 0, count: 0, hour: u64::MAX }
    }
}

impl StartTimes {
    #[inline]
    fn add(&mut self, flow: &Flow, hours: &mut FxHashSet<u64>) {
        if let Some(start) = flow.get(Field::Start) {
            self.earliest = self.earliest.min(start);
            self.latest = self.latest.max(start);
            self.sum += u128::from(start);
            self.count += 1;
            if start / HOUR != self.hour {
                self.hour = start / HOUR;
                hours.insert(self.hour);
            }
        }
    }
}
