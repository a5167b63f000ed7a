//! How full a link is.

use crate::flow::Weight;
use crate::sampling::float;

use super::{Measurement, ObservedTime};

/// A mean rate and its limits, as parts of a link's speed. They exceed 1 if that is set too low.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Utilisation {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Utilisation {
    /// The part of `bits_per_second` that `measurement` fills over `times`; `None` unless it is of
    /// bytes, and some time was observed.
    pub fn of(
        measurement: &Measurement,
        times: &ObservedTime,
        bits_per_second: u64,
    ) -> Option<Self> {
        if measurement.unit.weight != Weight::Bytes {
            return None;
        }
        let room = float(u128::from(bits_per_second) * u128::from(times.millis()?)) / 8000.0;
        let bytes = measurement.estimates.aware;
        let [value, lower, upper] =
            [bytes.value, bytes.lower, bytes.upper].map(|it| float(it) / room);
        Some(Self { value, lower, upper })
    }
}
