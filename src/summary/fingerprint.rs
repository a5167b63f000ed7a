//! What a summary remembers of each log, to know it again and to find it again.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;

use crate::flow::{Flow, Period};
use crate::input::ReadSettings;

/// A log is known by this many of its first flows, which stay the same when it is copied,
/// renamed, compressed or appended to.
pub const HEAD_FLOWS: u64 = 1024;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LogFingerprint {
    /// `None` for a pipe.
    pub file: Option<LogFile>,
    pub read_settings: ReadSettings,
    /// The [`READER_VERSION`](crate::input::READER_VERSION) of the readers that gave its flows.
    pub reader_version: u32,
    /// How many flows it had, before `period` left any out.
    pub flows: u64,
    /// The shortest period that holds their start times.
    pub span: Option<Period>,
    pub mean_start: Option<u64>,
    /// Of the first 1, 4, 16 and so on up to [`HEAD_FLOWS`] flows, as far as there are so many.
    pub head_hashes: Vec<u64>,
    /// Of the first flow's addresses alone, which no reading option changes.
    pub ends_hash: u64,
    /// Of all the flows.
    pub hash: u64,
    /// Only the flows that start within it were summarised.
    pub period: Option<Period>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LogFile {
    pub host: String,
    /// Absolute.
    pub path: String,
    pub stamp: Stamp,
}

/// What shows that a file has not changed, without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

impl LogFingerprint {
    pub fn has_place_of(&self, other: &Self) -> bool {
        self.file.as_ref().zip(other.file.as_ref()).is_some_and(|(a, b)| a.place() == b.place())
    }

    /// Whether both are of one log, though perhaps at different lengths.
    pub fn is_same_log(&self, other: &Self) -> bool {
        let fewest = self.flows.min(other.flows);
        if fewest == 0 {
            return self.file.is_some() && self.file == other.file;
        }
        let starts_alike = self.head_hashes.iter().zip(&other.head_hashes).all(|(a, b)| a == b);
        // A few equal flows may be chance, unless they are in the same place.
        let has_grown = self.flows != other.flows && (fewest >= 16 || self.has_place_of(other));
        self.head_hash() == other.head_hash()
            || starts_alike && has_grown
            || self.is_reread(other)
            || self.is_corrected(other)
    }

    /// Whether both are of one log, though a later release has corrected some of its flows.
    pub fn is_corrected(&self, other: &Self) -> bool {
        let outline = |it: &Self| (it.ends_hash, it.flows, it.span, it.mean_start);
        let first_four = |it: &Self| it.head_hashes.get(1).copied();
        self.reader_version != other.reader_version
            && self.flows.min(other.flows) >= 16
            && self.span.is_some()
            && (outline(self) == outline(other) || first_four(self) == first_four(other))
    }

    /// Whether both are of one file, read with options that change its flows.
    pub fn is_reread(&self, other: &Self) -> bool {
        let is_unchanged = self.file == other.file;
        let starts_otherwise = self.head_hashes.first() != other.head_hashes.first();
        self.read_settings != other.read_settings
            && self.has_place_of(other)
            && (is_unchanged || starts_otherwise && self.ends_hash == other.ends_hash)
    }

    /// Of the first [`HEAD_FLOWS`] flows, or of all if there are fewer.
    pub fn head_hash(&self) -> u64 {
        self.head_hashes.last().copied().filter(|_| self.flows > HEAD_FLOWS).unwrap_or(self.hash)
    }

    /// For another log in the place of `old`: whether it may have some of the same traffic,
    /// rather than later traffic under a name that is used again.
    pub fn may_repeat(&self, old: &Self) -> bool {
        let is_within = |(mean, span): (u64, Period)| span.contains(mean);
        self.flows.min(old.flows) > 0
            && self.has_place_of(old)
            && self.mean_start.zip(old.span).is_none_or(is_within)
    }

    /// Whether it looks like a new edition of `old` as a whole. A rotated log that so far has
    /// only flows which began before the rotation does not.
    pub fn is_rewrite_of(&self, old: &Self) -> bool {
        let is_alike = self.may_repeat(old) && self.flows >= old.flows / 4;
        let reaches_back =
            self.span.zip(old.mean_start).is_none_or(|(span, mean)| span.start <= mean);
        is_alike && reaches_back || self.has_place_of(old) && self.is_same_log(old)
    }

    /// For the same log: whether some flows may be in both.
    pub fn overlaps(&self, other: &Self) -> bool {
        let periods = self.period.zip(other.period);
        periods.is_none_or(|(a, b)| a.overlaps(b))
    }

    /// Whether both have the same flows, apart from corrections.
    pub fn has_flows_of(&self, other: &Self) -> bool {
        self.hash == other.hash || self.flows == other.flows && self.is_corrected(other)
    }

    /// For the same log: whether all the flows of `other` are in this.
    pub fn includes(&self, other: &Self) -> bool {
        let is_as_long = self.flows > other.flows || self.has_flows_of(other);
        is_as_long && self.includes_period(other.period)
    }

    pub fn includes_period(&self, other: Option<Period>) -> bool {
        self.period.is_none_or(|own| other.is_some_and(|other| own.covers(other)))
    }

    /// Whether `flow`, which has this `index` in the log, was summarised.
    pub fn includes_flow(&self, index: u64, flow: &Flow) -> bool {
        index < self.flows && self.period.is_none_or(|period| flow.starts_within(period))
    }
}
