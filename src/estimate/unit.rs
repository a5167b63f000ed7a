//! Totals and rates.

use crate::flow::Weight;
use crate::sampling::float;
use crate::text::units::{Rounding, digit_count, rounded_amount};

use super::Estimate;

/// Rates are held in billionths, so that they round and compare as whole numbers do.
const RATE_DIGITS: u32 = 9;
const ONE: u128 = 10u128.pow(RATE_DIGITS);

/// How a weight is shown: as it is, or spread over some time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    pub weight: Weight,
    /// Never 0.
    pub millis: Option<u64>,
}

impl From<Weight> for Unit {
    fn from(weight: Weight) -> Self {
        Self { weight, millis: None }
    }
}

impl Unit {
    pub fn rate_name(weight: Weight) -> &'static str {
        match weight {
            Weight::Bytes => "bit/s",
            Weight::Packets => "packets/s",
            Weight::Flows => "flows/s",
        }
    }

    pub fn seconds(self) -> Option<f64> {
        self.millis.map(|millis| float(millis.into()) / 1000.0)
    }

    /// A total in this unit, for [`Self::text`] or [`Self::plain`].
    pub fn convert(self, total: &Estimate) -> Estimate {
        let Some(millis) = self.millis.map(u128::from) else { return *total };
        let factor = 1000 * ONE * if self.weight == Weight::Bytes { 8 } else { 1 };
        let [lower, value, upper] =
            [total.lower, total.value, total.upper].map(|n| n.saturating_mul(factor) / millis);
        Estimate { lower, value, upper: upper + u128::from(!total.is_exact()), ..*total }
    }

    /// A converted number as programs read it: bytes, or bits per second.
    pub fn plain(self, converted: f64) -> f64 {
        if self.millis.is_some() { (converted / 1000.0).round() / 1e6 } else { converted }
    }

    /// A converted number as people read it: `41.7 TB`, `92.6 Gbit/s`, `0.25/s`.
    pub fn text(self, converted: u128, digits: u32, rounding: Rounding) -> String {
        if self.millis.is_none() {
            return rounded_amount(converted, self.weight, digits, rounding);
        }
        let number = if converted >= 1000 * ONE {
            let whole = match rounding {
                Rounding::Up => converted.div_ceil(ONE),
                _ => converted / ONE,
            };
            rounded_amount(whole, Weight::Flows, digits, rounding)
        } else {
            small_rate(converted, digits, rounding)
        };
        let (number, multiple) =
            number.split_at(number.trim_end_matches(char::is_alphabetic).len());
        match self.weight {
            Weight::Bytes => format!("{number} {multiple}bit/s"),
            _ => format!("{number}{multiple}/s"),
        }
    }
}

/// A rate below 1000, with at most three decimals.
fn small_rate(rate: u128, digits: u32, rounding: Rounding) -> String {
    let place = digit_count(rate).saturating_sub(digits).max(RATE_DIGITS - 3);
    let grain = 10u128.pow(place);
    let grains = rounding.divide(rate, grain);
    match (grains, rounding) {
        (0, Rounding::Nearest) if rate > 0 => "<.001".into(),
        (0, _) => "0".into(),
        _ => {
            let decimals = RATE_DIGITS.saturating_sub(place) as usize;
            format!("{:.decimals$}", float(grains * grain) / float(ONE))
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::output::human;

    use super::*;

    #[test]
    fn rates_are_in_bits_or_counts_per_second() {
        for (total, weight, seconds, expected) in [
            (450_000_000, Weight::Bytes, 3600, "1.00 Mbit/s"),
            (100, Weight::Bytes, 60, "13.3 bit/s"),
            (90_000, Weight::Packets, 60, "1.50k/s"),
            (15, Weight::Flows, 60, "0.250/s"),
            (1, Weight::Flows, 86_400, "<.001/s"),
            (0, Weight::Flows, 60, "0/s"),
        ] {
            let exact = Estimate::exactly(total);
            let unit = Unit { weight, millis: Some(1000 * seconds) };
            assert_eq!(human::value(&exact, unit), expected);
        }
    }
}
