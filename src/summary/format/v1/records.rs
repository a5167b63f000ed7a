//! Settings, totals, logs and reports as JSON headers store them.
//!
//! The structs here are the format: their names are the keys in released files. Never change
//! them. The `From` impls absorb any change to the types that the program works with.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::flow::{self, Period};
use crate::{input, summary};

use super::V1_FIELDS;

/// Declares an enum of the file, and its conversions to and from the program's enum of the same
/// variants. A variant that the program gains or renames then fails to compile here.
macro_rules! stored_enum {
    ($name:ident = $live:ty { $($variant:ident = $key:literal),+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        pub enum $name {
            $(#[serde(rename = $key)] $variant),+
        }

        impl From<$name> for $live {
            fn from(stored: $name) -> Self {
                match stored {
                    $($name::$variant => Self::$variant),+
                }
            }
        }

        impl From<$live> for $name {
            fn from(live: $live) -> Self {
                match live {
                    $(<$live>::$variant => Self::$variant),+
                }
            }
        }
    };
}

stored_enum!(Weight = flow::Weight { Bytes = "bytes", Packets = "packets", Flows = "flows" });
stored_enum!(SampleKey = summary::SampleKey { Flow = "flow", Pair = "pair" });
stored_enum!(DateOrder = input::DateOrder { Dmy = "dmy", Mdy = "mdy" });
stored_enum!(Structure = summary::Structure {
    Prefix = "prefix",
    Kd = "kd",
    Src = "src",
    Dst = "dst",
    Time = "time",
    Service = "service"
});
stored_enum!(NoteKind = input::WarningKind {
    Damage = "damage",
    UnreadFile = "unread_file",
    SkippedRow = "skipped_row",
    UntimedFlow = "untimed_flow",
    IgnoredFile = "ignored_file",
    UnreadField = "unread_field",
    Caveat = "caveat",
    Omission = "omission"
});

#[derive(Serialize, Deserialize)]
pub struct Settings {
    size: usize,
    seed: u64,
    weights: Vec<Weight>,
    key: SampleKey,
    structure: Option<Structure>,
    buffer: usize,
    passes: u8,
    baseline: bool,
}

impl From<&summary::Settings> for Settings {
    fn from(live: &summary::Settings) -> Self {
        Self {
            size: live.size,
            seed: live.seed,
            weights: live.weights.iter().map(|&weight| weight.into()).collect(),
            key: live.key.into(),
            structure: Some(live.structure.into()),
            buffer: live.buffer,
            passes: live.passes,
            baseline: live.baseline,
        }
    }
}

impl From<Settings> for summary::Settings {
    fn from(stored: Settings) -> Self {
        Self {
            size: stored.size,
            seed: stored.seed,
            weights: stored.weights.into_iter().map(Into::into).collect(),
            key: stored.key.into(),
            structure: stored.structure.unwrap_or(Structure::Prefix).into(),
            buffer: stored.buffer,
            passes: stored.passes,
            baseline: stored.baseline,
        }
    }
}

/// The first and the last start time. Unlike a [`Period`], it includes its end.
type Span = (u64, u64);

fn to_span(period: Period) -> Span {
    (period.start, period.last())
}

fn from_span((first, last): Span) -> Period {
    Period::through(first, last)
}

#[derive(Serialize, Deserialize)]
pub struct Totals {
    flows: u64,
    bytes: u128,
    packets: u128,
    /// How many flows have each of [`V1_FIELDS`].
    having: [u64; V1_FIELDS.len()],
    span: Option<Span>,
}

impl From<&flow::Totals> for Totals {
    fn from(live: &flow::Totals) -> Self {
        Self {
            flows: live.flows,
            bytes: live.bytes,
            packets: live.packets,
            having: V1_FIELDS.map(|field| live.having[field as usize]),
            span: live.span.map(to_span),
        }
    }
}

impl From<Totals> for flow::Totals {
    fn from(Totals { flows, bytes, packets, having, span }: Totals) -> Self {
        let mut live = Self { flows, bytes, packets, span: span.map(from_span), ..Self::default() };
        for (field, count) in V1_FIELDS.into_iter().zip(having) {
            live.having[field as usize] = count;
        }
        live
    }
}

/// The fingerprint of one log.
#[derive(Serialize, Deserialize)]
pub struct Source {
    file: Option<LogFile>,
    reading: Reading,
    /// The reader version.
    #[serde(default)]
    edition: u32,
    flows: u64,
    span: Option<Span>,
    mean_start: Option<u64>,
    head_hashes: Vec<u64>,
    ends_hash: u64,
    hash: u64,
    period: Option<Range<u64>>,
}

#[derive(Serialize, Deserialize)]
struct LogFile {
    host: String,
    path: String,
    stamp: Stamp,
}

#[derive(Serialize, Deserialize)]
struct Stamp {
    size: u64,
    modified: (i64, i64),
}

/// The stored form of [`input::ReadSettings`].
#[derive(Serialize, Deserialize)]
struct Reading {
    zone: Option<String>,
    sampling_rate: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    columns: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    date_order: Option<DateOrder>,
}

impl From<&summary::LogFingerprint> for Source {
    fn from(live: &summary::LogFingerprint) -> Self {
        Self {
            file: live.file.as_ref().map(|file| LogFile {
                host: file.host.clone(),
                path: file.path.clone(),
                stamp: Stamp { size: file.stamp.size, modified: file.stamp.modified },
            }),
            reading: Reading {
                zone: live.read_settings.zone.clone(),
                sampling_rate: live.read_settings.sampling_rate,
                columns: live.read_settings.columns.clone(),
                date_order: live.read_settings.date_order.map(Into::into),
            },
            edition: live.reader_version,
            flows: live.flows,
            span: live.span.map(to_span),
            mean_start: live.mean_start,
            head_hashes: live.head_hashes.clone(),
            ends_hash: live.first_addresses_hash,
            hash: live.hash,
            period: live.period.map(|period| period.start..period.end),
        }
    }
}

impl From<Source> for summary::LogFingerprint {
    fn from(stored: Source) -> Self {
        Self {
            file: stored.file.map(|file| summary::LogFile {
                host: file.host,
                path: file.path,
                stamp: summary::Stamp { size: file.stamp.size, modified: file.stamp.modified },
            }),
            read_settings: input::ReadSettings {
                zone: stored.reading.zone,
                sampling_rate: stored.reading.sampling_rate,
                columns: stored.reading.columns,
                date_order: stored.reading.date_order.map(Into::into),
            },
            reader_version: stored.edition,
            flows: stored.flows,
            span: stored.span.map(from_span),
            mean_start: stored.mean_start,
            head_hashes: stored.head_hashes,
            first_addresses_hash: stored.ends_hash,

            hash: stored.hash,
            period: stored.period.map(|range| Period::new(range.start, range.end)),
            ..Self::default()
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Report {
    formats: BTreeMap<String, u64>,
    /// The warnings by kind, and then by reason.
    notes: BTreeMap<NoteKind, BTreeMap<String, Occurrences>>,
}

#[derive(Serialize, Deserialize)]
struct Occurrences {
    count: u64,
    first_places: Vec<String>,
}

impl From<&input::Report> for Report {
    fn from(live: &input::Report) -> Self {
        let mut stored = Self { formats: live.formats.clone(), notes: BTreeMap::new() };
        for (kind, reason, noted) in live.reasons() {
            let noted =
                Occurrences { count: noted.count, first_places: noted.first_places.clone() };
            stored.notes.entry(kind.into()).or_default().insert(reason.to_owned(), noted);
        }
        stored
    }
}

impl From<Report> for input::Report {
    fn from(stored: Report) -> Self {
        let mut live = Self { formats: stored.formats, ..Self::default() };
        for (kind, reasons) in stored.notes {
            for (reason, Occurrences { count, first_places }) in reasons {
                let noted = input::Occurrences { count, first_places };
                live.notes.entry(kind.into()).or_default().insert(reason, noted);
            }
        }
        live
    }
}
