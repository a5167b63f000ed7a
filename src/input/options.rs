//! What the user can say about how logs are read.

use anyhow::Result;
use jiff::fmt::temporal::{DateTimeParser, DateTimePrinter};
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub struct Options {
    /// Of times that name none.
    pub zone: TimeZone,
    /// Scales the records that state no rate of their own; at least 1.
    pub sampling_rate: u64,
    /// Stop with an error at the first traffic that cannot be read.
    pub strict: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { zone: TimeZone::UTC, sampling_rate: 1, strict: false }
    }
}

/// The options that decide which flows a log gives, as a summary records them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading {
    /// `None` for a local zone that has no name.
    pub zone: Option<String>,
    pub sampling_rate: u64,
}

impl Options {
    pub fn reading(&self) -> Reading {
        let zone = DateTimePrinter::new().time_zone_to_string(&self.zone).ok();
        Reading { zone, sampling_rate: self.sampling_rate }
    }

    pub fn from_reading(reading: &Reading) -> Result<Self> {
        let zone = reading.zone.as_ref().map(|name| DateTimeParser::new().parse_time_zone(name));
        Ok(Self {
            zone: zone.transpose()?.unwrap_or_else(TimeZone::system),
            sampling_rate: reading.sampling_rate.max(1),
            strict: false,
        })
    }
}
