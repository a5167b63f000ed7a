//! The unit of a measurement: a total of some weight, or a rate.

use crate::flow::Weight;
use crate::sampling::float;

use super::Estimate;

/// A weight as a total, or divided by some time to make a rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    pub weight: Weight,
    /// The time to divide by, which is never 0; `None` for a total.
    pub millis: Option<u64>,
}

impl From<Weight> for Unit {
    fn from(weight: Weight) -> Self {
        Self { weight, millis: None }
    }
}

impl Unit {
    /// Rates are fixed-point numbers with this many decimals, so that they round and compare as
    /// whole numbers do.
    pub const RATE_DECIMALS: u32 = 9;
    /// A converted rate of one per second.
    pub const ONE_PER_SECOND: u128 = 10u128.pow(Self::RATE_DECIMALS);

    pub fn seconds(self) -> Option<f64> {
        self.millis.map(|millis| float(millis.into()) / 1000.0)
    }

    /// Converts a total to this unit. A rate of bytes is in bits, and every rate is fixed-point.
    pub fn convert(self, total: &Estimate) -> Estimate {
        let Some(millis) = self.millis.map(u128::from) else { return *total };
        let factor = 1000 * Self::ONE_PER_SECOND * if self.weight == Weight::Bytes { 8 } else { 1 };
        let [floor, lower, value, upper] = [total.floor, total.lower, total.value, total.upper]
            .map(|n| n.saturating_mul(factor) / millis);
        // The division rounded down, which an upper limit must not.
        Estimate { floor, lower, value, upper: upper + u128::from(!total.is_exact()), ..*total }
    }

    /// A converted number as programs read it: a total, or a rate to six decimals.
    pub fn plain(self, converted: f64) -> f64 {
        if self.millis.is_some() { (converted / 1000.0).round() / 1e6 } else { converted }
    }
}
