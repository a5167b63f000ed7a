//! The little that `sync` remembers of each summary and each log, so as not to open them again.
//!
//! Summaries name their logs by [id](LogFingerprint::id), and most of what a run decides is decided
//! on those sets of numbers.

use std::path::Path;

use anyhow::Result;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::archive::catalog::NodeRecord;
use crate::archive::dedup::log_index;
use crate::archive::pyramid::Node;
use crate::archive::summary_file::SummaryFile;
use crate::flow::Weight;
use crate::summary::{Link, LinkKind, LogFingerprint, LogTime, SampleKey, Stamp};

/// A day in milliseconds.
pub const DAY: u64 = 24 * 3_600_000;

/// One file in the folder.
#[derive(Serialize, Deserialize)]
pub struct FileRecord {
    pub stamp: Stamp,
    /// `cat` puts several summaries in one file. Those of a damaged file are as they last were.
    pub summaries: Box<[SummaryRecord]>,
    pub damage: Option<Box<Damage>>,
}

#[derive(Serialize, Deserialize)]
pub struct Damage {
    pub reason: String,
    /// Whether its header or its list of logs is damaged, and not just its samples.
    pub hides_logs: bool,
}

#[derive(Serialize, Deserialize)]
pub struct SummaryRecord {
    pub node: NodeRecord,
    /// The ids of its logs, in order.
    pub logs: Box<[u64]>,
    /// The time that decides which roll-ups it belongs to.
    pub time: u64,
    /// When the newest of its logs was last written.
    pub written: u64,
    pub kind: SampleKind,
    /// Its number of weights and its size, by which the better of two equal summaries is chosen.
    pub detail: (usize, usize),
}

/// The settings that the members of a roll-up must share, since it has only what they all have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SampleKind {
    is_by_pair: bool,
    /// For each weight, whether the summary counts it but has no sample of it.
    pub is_unsampled: [bool; Weight::ALL.len()],
    has_baseline: bool,
}

#[derive(Serialize, Deserialize)]
pub struct LogRecord {
    /// Its [`log_index::keys`].
    pub keys: Box<[u64]>,
    /// The [`key`](crate::summary::LogFile::key) of its file, and its name key; `None` for a pipe.
    pub file_keys: Option<[u64; 2]>,
    pub flows: u64,
    /// The sum in its sketch.
    pub sum: Option<u64>,
    pub links: Box<[Link]>,
    pub time: Option<LogTime>,
    pub is_unread: bool,
}

impl SummaryRecord {
    pub fn of(file: &SummaryFile, folder: &Path) -> Result<Self> {
        let meta = &file.meta;
        let mut logs: Vec<u64> = meta.logs.iter().map(|log| log.id()).collect();
        logs.sort_unstable();
        logs.dedup();
        let is_unsampled =
            |weight| meta.totals.of(weight).is_some() && !meta.settings.weights.contains(&weight);
        Ok(Self {
            node: NodeRecord::new(&Node::of_file(file, Vec::new()), folder)?,
            logs: logs.into(),
            time: meta.logs.iter().map(|log| log_time(log)).max().unwrap_or(0),
            written: meta.logs.iter().filter_map(|log| log.written()).max().unwrap_or(0),
            kind: SampleKind {
                is_by_pair: meta.settings.key == SampleKey::Pair,
                is_unsampled: Weight::ALL.map(is_unsampled),
                has_baseline: meta.settings.baseline,
            },
            detail: (meta.settings.weights.len(), meta.settings.size),
        })
    }

    /// A key by which larger summaries sort first, and then more detailed ones.
    pub fn preference(&self) -> impl Ord + use<> {
        std::cmp::Reverse((self.node.flows(), self.logs.len(), self.detail, self.kind.has_baseline))
    }
}

/// The start of a log's last flow, since long flows put the first one anywhere; for a log with no
/// times, when it was written.
fn log_time(log: &LogFingerprint) -> u64 {
    let last_start = log.main_period().or(log.span).map(|period| period.last());
    last_start.or(log.written()).unwrap_or(0).min(crate::flow::time::LATEST)
}

impl LogRecord {
    pub fn of(log: &LogFingerprint) -> Self {
        Self {
            keys: log_index::keys(log).into(),
            file_keys: log.file.as_ref().map(|file| [file.key(), file.name_key()]),
            flows: log.flows,
            sum: log.sketch.as_ref().map(|sketch| sketch.sum),
            links: log.links.as_slice().into(),
            time: LogTime::of(log),
            is_unread: log.is_unread,
        }
    }

    pub fn replaces(&self, id: u64) -> bool {
        self.links.contains(&Link { id, kind: LinkKind::Replaces })
    }
}

/// Splits `items` into the fewest whose summaries have all the logs, and the rest.
pub fn split_covering<T>(
    mut items: Vec<T>,
    record: impl Fn(&T) -> &SummaryRecord,
) -> (Vec<T>, Vec<T>) {
    items.sort_by_key(|item| record(item).preference());
    let mut seen = FxHashSet::default();
    items.into_iter().partition(|item| {
        let before = seen.len();
        seen.extend(record(item).logs.iter().copied());
        seen.len() > before || record(item).logs.is_empty()
    })
}
