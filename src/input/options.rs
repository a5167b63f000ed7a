//! What the user can say about how logs are read.

use std::ops::Range;

use jiff::tz::TimeZone;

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
}

impl Default for Options {
    fn default() -> Self {
        Self { zone: TimeZone::UTC, sampling_rate: 1, period: None, strict: false }
    }
}
