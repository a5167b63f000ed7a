//! One line of the list of logs. Its structs are the format, so their names are keys in files.

use serde::{Deserialize, Serialize};

use crate::flow::Period;
use crate::summary::format::v1::records;
use crate::summary::{Link, LogFingerprint, Sketch};

/// A fingerprint: what version 1 has of it, and the rest.
#[derive(Serialize, Deserialize)]
pub struct LogLine(records::Source, Additions);

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Additions {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    periods: Vec<(u64, u64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    busy: Option<(u64, u64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exported: Option<(u64, u64)>,
    /// The sum, the stem's hash and the least hashes.
    #[serde(skip_serializing_if = "Option::is_none")]
    sketch: Option<(u64, u64, Vec<u64>)>,
    #[serde(skip_serializing_if = "is_default")]
    copy: u32,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    links: Vec<Link>,
    #[serde(skip_serializing_if = "is_default")]
    unread: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl From<&LogFingerprint> for LogLine {
    fn from(log: &LogFingerprint) -> Self {
        let ends = |period: &Period| (period.start, period.last());
        let additions = Additions {
            periods: log.start_periods.iter().map(ends).collect(),
            busy: log.busy_period.as_ref().map(ends),
            exported: log.exported.as_ref().map(ends),
            sketch: log.sketch.clone().map(|it| (it.sum, it.stem_hash, it.least_hashes)),
            copy: log.copy,
            links: log.links.clone(),
            unread: log.is_unread,
        };
        Self(log.into(), additions)
    }
}

impl From<LogLine> for LogFingerprint {
    fn from(LogLine(source, additions): LogLine) -> Self {
        let period = |(first, last)| Period::through(first, last);
        let sketch = |(sum, stem_hash, least_hashes)| Sketch { sum, stem_hash, least_hashes };
        Self {
            start_periods: additions.periods.into_iter().map(period).collect(),
            busy_period: additions.busy.map(period),
            exported: additions.exported.map(period),
            sketch: additions.sketch.map(sketch),
            copy: additions.copy,
            links: additions.links,
            is_unread: additions.unread,
            ..source.into()
        }
    }
}
