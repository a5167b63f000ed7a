//! Recording the fingerprint of a log while it is read.

use std::fs;
use std::path::Path;

use crate::flow::{Flow, FlowHash};
use crate::summary::{HEAD_FLOWS, LogFile, LogFingerprint, Sketch, Stamp, TAIL_FLOWS};

use super::start_times::StartTimes;

/// Each head hash covers this many times the flows of the one before.
const HEAD_HASH_GROWTH: u64 = 4;

/// A log that keeps half the flows of another has one of this many in all but one case of eight.
const LEAST_HASHES: usize = 3;

pub fn this_host() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}

/// The location and present state of the log at `path`; `None` unless it is a regular file.
pub fn log_file(path: &Path) -> Option<LogFile> {
    let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    let path = fs::canonicalize(path).ok()?.to_string_lossy().into_owned();
    Some(LogFile { host: this_host(), path, stamp: Stamp::of(&metadata) })
}

/// Whether the log is where it was, as it was.
pub fn is_unchanged_on_disk(log: &LogFingerprint) -> bool {
    log.file.as_ref().is_some_and(LogFile::is_unchanged)
}

/// Fills in a [`LogFingerprint`] as the flows go by.
#[derive(Default)]
pub struct FingerprintRecorder {
    fingerprint: LogFingerprint,
    hashes: Hashes,
    start_times: StartTimes,
}

/// The running hashes of the flows.
#[derive(Clone, Copy)]
struct Hashes {
    all: FlowHash,
    /// What `all` was before each of the last flows, the oldest first.
    before: [u64; TAIL_FLOWS as usize],
    sum: u64,
    /// The least distinct hashes of single flows, in order, padded with the greatest number.
    least: [u64; LEAST_HASHES],
}

impl FingerprintRecorder {
    /// `unread` has what is known before the first flow: the file, and how it is read.
    pub fn new(unread: LogFingerprint) -> Self {
        Self { fingerprint: unread, ..Self::default() }
    }

    /// The fingerprint of the flows added so far, without its times and its sketch.
    pub fn so_far(&self) -> &LogFingerprint {
        &self.fingerprint
    }

    #[inline]
    pub fn add(&mut self, flow: &Flow) {
        let fingerprint = &mut self.fingerprint;
        self.hashes.add(flow);
        fingerprint.flows += 1;
        fingerprint.hash = self.hashes.all.value();
        if fingerprint.flows == 1 {
            let addresses = Flow::new(flow.src, flow.dst, 0);
            fingerprint.first_addresses_hash = FlowHash::default().add(&addresses);
        }
        if fingerprint.flows <= HEAD_FLOWS
            && fingerprint.flows == HEAD_HASH_GROWTH.pow(fingerprint.head_hashes.len() as u32)
        {
            fingerprint.head_hashes.push(fingerprint.hash);
        }
        self.start_times.add_all(std::slice::from_ref(flow));
    }

    /// Adds each of `flows`, faster than [`add`](Self::add) would.
    pub fn add_all(&mut self, flows: &[Flow]) {
        let in_head = HEAD_FLOWS.saturating_sub(self.fingerprint.flows).min(flows.len() as u64);
        let (head, rest) = flows.split_at(in_head as usize);
        for flow in head {
            self.add(flow);
        }
        // A local copy can stay in registers.
        let mut hashes = self.hashes;
        for flow in rest {
            hashes.add(flow);
        }
        self.hashes = hashes;
        self.start_times.add_all(rest);
        self.fingerprint.hash = hashes.all.value();
        self.fingerprint.flows += rest.len() as u64;
    }

    pub fn finish(mut self) -> LogFingerprint {
        let Hashes { before, sum, least, .. } = self.hashes;
        let least_hashes = least.into_iter().filter(|hash| *hash < u64::MAX).collect();
        self.fingerprint.sketch = Some(Sketch { sum, stem_hash: before[0], least_hashes });
        self.start_times.describe(&mut self.fingerprint);
        self.fingerprint
    }
}

impl Default for Hashes {
    fn default() -> Self {
        Self { all: FlowHash::default(), before: [0; _], sum: 0, least: [u64::MAX; _] }
    }
}

impl Hashes {
    #[inline]
    fn add(&mut self, flow: &Flow) {
        self.before = [self.before[1], self.all.value()];
        let hash = self.all.add(flow);
        self.sum = self.sum.wrapping_add(hash);
        if hash < self.least[LEAST_HASHES - 1] && !self.least.contains(&hash) {
            self.least[LEAST_HASHES - 1] = hash;
            self.least.sort_unstable();
        }
    }
}
