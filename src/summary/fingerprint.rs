//! What a summary remembers of each log, to know it again and to find it again.
//!
//! `archive::dedup` records fingerprints, and its `relation` module compares them.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::flow::{Flow, Period};
use crate::input::ReadSettings;

/// The length of a log's head: the first flows, by which it is recognised. They stay the same
/// when the log is copied, renamed, compressed or appended to.
pub const HEAD_FLOWS: u64 = 1024;

/// What identifies a log across renames and growth, and how much of it was summarised.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LogFingerprint {
    /// The file that was read; `None` for a pipe.
    pub file: Option<LogFile>,
    pub read_settings: ReadSettings,
    /// The [`READER_VERSION`](crate::input::READER_VERSION) of the readers that gave its flows.
    pub reader_version: u32,
    /// How many flows the log had, before `period` left any out.
    pub flows: u64,
    /// The shortest period that holds the start times of the flows.
    pub span: Option<Period>,
    pub mean_start: Option<u64>,
    /// Periods that between them hold every start time, where that says more than `span`.
    pub start_periods: Vec<Period>,
    /// Hashes of the first 1, 4, 16 and so on up to [`HEAD_FLOWS`] flows, as far as the log goes.
    pub head_hashes: Vec<u64>,
    /// The hash of the first flow's addresses alone, which no read setting changes.
    pub first_addresses_hash: u64,
    /// The hash of all the flows.
    pub hash: u64,
    /// Only the flows that start within this period were summarised.
    pub period: Option<Period>,
}

/// Where a log was, and its state just before it was read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LogFile {
    pub host: String,
    /// The absolute path.
    pub path: String,
    pub stamp: Stamp,
}

/// Where a log was. The host is part of it, since collectors keep different logs under one path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct LogLocation<'a> {
    pub host: &'a str,
    pub path: &'a str,
}

/// What shows that a file has not changed, without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stamp {
    pub size: u64,
    /// Seconds since 1970, and nanoseconds.
    pub modified: (i64, i64),
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        Self { size: metadata.len(), modified: (metadata.mtime(), metadata.mtime_nsec()) }
    }

    /// A hash of this stamp and of the path that it is of.
    pub fn hash_with(self, path: &Path) -> u64 {
        let numbers = [self.size, self.modified.0 as u64, self.modified.1 as u64];
        let seed = xxh3_64(numbers.map(u64::to_le_bytes).as_flattened());
        xxh3_64_with_seed(path.as_os_str().as_encoded_bytes(), seed)
    }
}

impl LogFile {
    pub fn location(&self) -> LogLocation<'_> {
        LogLocation { host: &self.host, path: &self.path }
    }

    pub fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

impl LogFingerprint {
    /// Where the log was; `None` for a pipe.
    pub fn location(&self) -> Option<LogLocation<'_>> {
        self.file.as_ref().map(LogFile::location)
    }

    /// Periods that between them hold every start time.
    pub fn periods(&self) -> impl Iterator<Item = Period> {
        let span = if self.start_periods.is_empty() { self.span } else { None };
        self.start_periods.iter().copied().chain(span)
    }

    /// About when most of the flows start. A few old flows stretch the span, but hardly move the
    /// mean, so this reaches as far before the mean as the last flow is after it.
    pub fn main_period(&self) -> Option<Period> {
        let span = self.span?;
        let mirrored = self.mean_start?.saturating_mul(2).saturating_sub(span.last());
        Some(Period::new(mirrored.max(span.start).min(span.last()), span.end))
    }

    /// The hash of the first flow; `None` for an empty log.
    pub fn first_flow_hash(&self) -> Option<u64> {
        self.head_hashes.first().copied()
    }

    /// The hash of the first [`HEAD_FLOWS`] flows, or of all if there are fewer.
    pub fn head_hash(&self) -> u64 {
        match self.head_hashes.last() {
            Some(&hash) if self.flows > HEAD_FLOWS => hash,
            _ => self.hash,
        }
    }

    /// Whether all of the period `other` was summarised, where `None` is all time.
    pub fn includes_period(&self, other: Option<Period>) -> bool {
        self.period.is_none_or(|own| other.is_some_and(|other| own.covers(other)))
    }

    /// Whether `flow`, which has this `index` in the log, was summarised.
    pub fn includes_flow(&self, index: u64, flow: &Flow) -> bool {
        index < self.flows && self.period.is_none_or(|period| flow.starts_within(period))
    }
}

/// A few periods, in order, that hold all of `periods`. The shortest gaps are closed first.
pub fn fewer_periods(mut periods: Vec<Period>) -> Vec<Period> {
    const MOST_PERIODS: usize = 32;

    periods.sort_unstable();
    close_gaps(&mut periods, 0);
    if periods.len() > MOST_PERIODS {
        let mut gaps: Vec<u64> = periods.windows(2).map(|two| two[1].start - two[0].end).collect();
        gaps.sort_unstable();
        let longest_closed = gaps[gaps.len() - MOST_PERIODS];
        close_gaps(&mut periods, longest_closed);
    }
    periods
}

/// Joins neighbours among the sorted `periods` that are at most `longest` apart.
fn close_gaps(periods: &mut Vec<Period>, longest: u64) {
    periods.dedup_by(|next, kept| {
        let is_near = next.start <= kept.end.saturating_add(longest);
        if is_near {
            *kept = kept.hull(*next);
        }
        is_near
    });
}
