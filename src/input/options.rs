//! What the user can say about how logs are read.

use anyhow::{Error, Result};
use jiff::fmt::temporal::{DateTimeParser, DateTimePrinter};
use jiff::tz::TimeZone;

use super::columns::Columns;

/// Which comes first in a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// Day first: 31/01/2024
    Dmy,
    /// Month first: 01/31/2024
    Mdy,
}

/// The user's options for reading logs.
#[derive(Clone, Debug)]
pub struct Options {
    /// The zone of times that state none.
    pub zone: TimeZone,
    /// Scales the records that state no rate of their own; at least 1.
    pub sampling_rate: u64,
    /// Stop with an error at the first traffic that cannot be read.
    pub strict: bool,
    /// The meaning of columns or keys whose names do not tell it.
    pub columns: Columns,
    /// The order of day and month in dates such as 01/02/2024.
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
    /// The column mapping, as `--columns` takes it.
    pub columns: Option<String>,
    pub date_order: Option<DateOrder>,
}

impl Options {
    pub fn read_settings(&self) -> ReadSettings {
        let zone = DateTimePrinter::new().time_zone_to_string(&self.zone).ok();
        let columns = self.columns.to_string();
        ReadSettings {
            zone,
            sampling_rate: self.sampling_rate,
            columns: if columns.is_empty() { None } else { Some(columns) },
            date_order: self.date_order,
        }
    }

    pub fn from_read_settings(settings: &ReadSettings) -> Result<Self> {
        let zone = settings.zone.as_ref().map(|name| DateTimeParser::new().parse_time_zone(name));
        let columns = settings.columns.as_deref().map(str::parse).transpose();
        Ok(Self {
            zone: zone.transpose()?.unwrap_or_else(TimeZone::system),
            sampling_rate: settings.sampling_rate.max(1),
            strict: false,
            columns: columns.map_err(Error::msg)?.unwrap_or_default(),
            date_order: settings.date_order,
        })
    }
}
