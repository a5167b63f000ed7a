//! What a summary remembers of each log, to know it again and to find it again.
//!
//! `archive::dedup` records fingerprints, and its `relation` module compares them.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::flow::{Flow, Period, time};
use crate::input::ReadSettings;

/// The length of a log's head: the first flows, by which it is recognised. They stay the same
/// when the log is copied, renamed, compressed or appended to.
pub const HEAD_FLOWS: u64 = 1024;

/// A log that is read while a line is being written may end in this many wrong flows: a request
/// and its reply.
pub const TAIL_FLOWS: u64 = 2;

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
    /// The period in which most flows start, where it cannot be told from `span` and `mean_start`.
    pub busy_period: Option<Period>,
    /// When the flows were exported, where that differs from `span`.
    pub exported: Option<Period>,
    /// Hashes of the first 1, 4, 16 and so on up to [`HEAD_FLOWS`] flows, as far as the log goes.
    pub head_hashes: Vec<u64>,
    /// The hash of the first flow's addresses alone, which no read setting changes.
    pub first_addresses_hash: u64,
    /// The hash of all the flows.
    pub hash: u64,
    /// Only the flows that start within this period were summarised.
    pub period: Option<Period>,
    /// `None` in summaries of version 1.
    pub sketch: Option<Sketch>,
    /// Tells apart logs with the same flows that were there at the same time, and so both count.
    pub copy: u32,
    /// What reading this log showed of earlier ones.
    pub links: Vec<Link>,
    /// Whether the file could not be read, so that its flows are missing.
    pub is_unread: bool,
}

/// Hashes by which a log's flows are recognised among others, or in another order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sketch {
    /// The sum of the hashes of the single flows, which adds up when logs are joined.
    pub sum: u64,
    /// The hash of all but the last [`TAIL_FLOWS`] flows.
    pub stem_hash: u64,
    /// The least few hashes of single flows, which any large part of the log has some of.
    pub least_hashes: Vec<u64>,
}

/// How a log stands to an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Link {
    /// The [`LogFingerprint::id`] of the earlier log.
    pub id: u64,
    pub kind: LinkKind,
}

/// The names of the variants are keys in files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LinkKind {
    /// It has all the flows of the earlier log, whose file no longer does.
    Replaces,
    /// It has all the flows of the earlier log, whose file was still there. Both count.
    Repeats,
    /// It may have some of the flows of the earlier log. Both count.
    Resembles,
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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

    /// Whether the file is where it was, as it was.
    pub fn is_unchanged(&self) -> bool {
        std::fs::metadata(&self.path).is_ok_and(|metadata| Stamp::of(&metadata) == self.stamp)
    }

    /// A hash of the path and the stamp, which is the same for as long as the file is unchanged.
    pub fn key(&self) -> u64 {
        self.stamp.hash_with(Path::new(&self.path))
    }

    /// A hash of the name and the stamp, which is the same even after its folder is moved.
    pub fn name_key(&self) -> u64 {
        self.stamp.hash_with(Path::new(self.name()))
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

    /// About when most of the flows start.
    pub fn main_period(&self) -> Option<Period> {
        self.busy_period.or_else(|| Some(around_mean(self.span?, self.mean_start?)))
    }

    /// What two fingerprints share if the very same flows were summarised under both. Summary
    /// files record it in links, so the function must never change.
    pub fn id(&self) -> u64 {
        let period = self.period.unwrap_or(Period::new(0, 0));
        // Logs without flows are told apart by their files.
        let hash = match &self.file {
            Some(file) if self.flows == 0 => file.key() ^ u64::from(self.is_unread),
            _ => self.hash,
        };
        let numbers = [hash, self.flows, period.start, period.end, self.copy.into()];
        xxh3_64(numbers.map(u64::to_le_bytes).as_flattened())
    }

    /// The hashes of a few of its flows, which are looked for in other logs.
    pub fn probes(&self) -> impl Iterator<Item = u64> {
        let least = self.sketch.iter().flat_map(|sketch| &sketch.least_hashes).copied();
        self.first_flow_hash().into_iter().chain(least)
    }

    /// When the log was last written, in milliseconds; `None` for a pipe.
    pub fn written(&self) -> Option<u64> {
        let (seconds, _) = self.file.as_ref()?.stamp.modified;
        Some(u64::try_from(seconds).unwrap_or(0).saturating_mul(1000).min(time::LATEST))
    }

    /// The hash of the first flow; `None` for an empty log.
    pub fn first_flow_hash(&self) -> Option<u64> {
        self.head_hashes.first().copied()
    }

    /// The hash of the first `count` flows, if that was recorded.
    pub fn hash_of_first(&self, count: u64) -> Option<u64> {
        let is_power_of_4 = count.is_power_of_two() && count.ilog2().is_multiple_of(2);
        if is_power_of_4 { self.head_hashes.get(count.ilog2() as usize / 2).copied() } else { None }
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

/// The part of `span` that has most of the flows whose mean start is `mean`. A few old flows
/// stretch a span, but hardly move the mean, so this starts as far before that as it ends after.
pub fn around_mean(span: Period, mean: u64) -> Period {
    let mirrored = mean.saturating_mul(2).saturating_sub(span.last());
    Period::new(mirrored.max(span.start).min(span.last()), span.end)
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
