//! What the user can say about how logs are read.

use anyhow::{Error, Result};
use jiff::fmt::temporal::{DateTimeParser, DateTimePrinter};
use jiff::tz::TimeZone;

use super::columns::Columns;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// Day first: 31/01/2024
    Dmy,
    /// Month first: 01/31/2024
    Mdy,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// Of times that name none.
    pub zone: TimeZone,
    /// Scales the records that state no rate of their own; at least 1.
    pub sampling_rate: u64,
    /// Stop with an error at the first traffic that cannot be read.
    pub strict: bool,
    /// The meaning of columns or keys whose names do not tell it.
    pub columns: Columns,
    /// Of dates such as 01/02/2024.
    pub date_order: Option<DateOrder>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            zone: TimeZone::UTC,
            sampling_rate: 1,
            strict: false,
            columns: Columns::default(),
            date_order: None,
        }
    }
}

/// The options that decide which flows a log gives, as a summary records them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReadSettings {
    /// `None` for a local zone that has no name.
    pub zone: Option<String>,
    pub sampling_rate: u64,
    /// As `--columns` takes them.
    pub columns: Option<String>,
    pub date_order: Option<DateOrder>,
}

impl Options {
    pub fn read_settings(&self) -> ReadSettings {
        let zone = DateTimePrinter::new().time_zone_to_string(&self.zone).ok();
        let columns = Some(self.columns.to_string()).filter(|columns| !columns.is_empty());
        ReadSettings {
            zone,
            sampling_rate: self.sampling_rate,
            columns,
            date_order: self.date_order,
        }
    }

    pub fn from_read_settings(reading: &ReadSettings) -> Result<Self> {
        let zone = reading.zone.as_ref().map(|name| DateTimeParser::new().parse_time_zone(name));
        let columns = reading.columns.as_deref().map(str::parse).transpose();
        Ok(Self {
            zone: zone.transpose()?.unwrap_or_else(TimeZone::system),
            sampling_rate: reading.sampling_rate.max(1),
            strict: false,
            columns: columns.map_err(Error::msg)?.unwrap_or_default(),
            date_order: reading.date_order,
        })
    }
}
