//! What a summary remembers of each log, to know it again and to find it again.

use std::fs::Metadata;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;

use serde::{Deserialize, Serialize};

use crate::flow::Flow;
use crate::input::Reading;

/// A log is known by this many of its first flows, which stay the same when it is copied,
/// renamed, compressed or appended to.
pub const HEAD_FLOWS: u64 = 1024;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    /// `None` for a pipe.
    pub file: Option<LogFile>,
    pub reading: Reading,
    /// How many flows it had, before `period` left any out.
    pub flows: u64,
    /// The earliest and the latest of their start times.
    pub span: Option<(u64, u64)>,
    pub mean_start: Option<u64>,
    /// Hashes of the first flow, of the first [`HEAD_FLOWS`], and of all.
    pub first_hash: u64,
    pub head_hash: u64,
    pub hash: u64,
    /// Only the flows that start within it were summarised.
    pub period: Option<Range<u64>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LogFile {
    pub host: String,
    /// Absolute.
    pub path: String,
    pub stamp: Stamp,
}

/// What shows that a file has not changed, without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Stamp {
    pub size: u64,
    /// Seconds since 1970, and nanoseconds.
    pub modified: (i64, i64),
}

impl Stamp {
    pub fn of(about: &Metadata) -> Self {
        Self { size: about.len(), modified: (about.mtime(), about.mtime_nsec()) }
    }
}

impl LogFile {
    /// Collectors keep different logs under the same path.
    pub fn place(&self) -> (&str, &str) {
        (&self.host, &self.path)
    }

    pub fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

impl Origin {
    pub fn has_place_of(&self, other: &Self) -> bool {
        self.file.as_ref().zip(other.file.as_ref()).is_some_and(|(a, b)| a.place() == b.place())
    }

    /// Whether both are of one log, though perhaps at different lengths.
    pub fn is_same_log(&self, other: &Self) -> bool {
        let has_short_head = self.flows.min(other.flows) < HEAD_FLOWS && self.flows != other.flows;
        let has_grown = has_short_head && self.first_hash == other.first_hash;
        let was_read_otherwise = self.file == other.file && self.reading != other.reading;
        if self.flows.min(other.flows) == 0 {
            return self.file.is_some() && self.file == other.file;
        }
        self.head_hash == other.head_hash
            || self.has_place_of(other) && (has_grown || was_read_otherwise)
    }

    /// For another log in the place of `old`: whether it is an edition of the same traffic,
    /// rather than later traffic under a name that is used again.
    pub fn is_rewrite_of(&self, old: &Self) -> bool {
        let is_within = |(mean, (first, last))| (first..=last).contains(&mean);
        self.flows.min(old.flows) > 0
            && self.has_place_of(old)
            && self.mean_start.zip(old.span).is_none_or(is_within)
    }

    /// For the same log: whether some flows may be in both.
    pub fn overlaps(&self, other: &Self) -> bool {
        let periods = self.period.as_ref().zip(other.period.as_ref());
        periods.is_none_or(|(a, b)| a.start < b.end && b.start < a.end)
    }

    /// For the same log: whether all the flows of `other` are in this.
    pub fn includes(&self, other: &Self) -> bool {
        let is_as_long = self.flows > other.flows || self.hash == other.hash;
        is_as_long && self.includes_period(other.period.as_ref())
    }

    pub fn includes_period(&self, other: Option<&Range<u64>>) -> bool {
        self.period.as_ref().is_none_or(|own| {
            other.is_some_and(|other| own.start <= other.start && other.end <= own.end)
        })
    }

    /// Whether `flow`, which has this `index` in the log, was summarised.
    pub fn includes_flow(&self, index: u64, flow: &Flow) -> bool {
        index < self.flows && self.period.as_ref().is_none_or(|period| flow.starts_within(period))
    }
}
