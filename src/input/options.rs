//! What the user can say about how logs are read.

use std::ops::Range;

use jiff::tz::TimeZone;

use super::{Columns, DateOrder};

#[derive(Clone, Debug)]
pub struct Options {
    /// Of times that name none.
    pub zone: TimeZone,
    /// Scales the records that state no rate of their own; at least 1.
    pub sampling_rate: u64,
    /// Keep only flows that start within this period.
    pub period: Option<Range<u64>>,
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
            period: None,
            strict: false,
            columns: Columns::default(),
            date_order: None,
        }
    }
}
