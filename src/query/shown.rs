//! Estimates as text, with no more digits than their intervals support.

use crate::flow::Weight;
use crate::flow::units::{Rounding, amount, digit_count, rounded_amount};
use crate::sampling::float;

use super::{Answer, Confidence, Estimate};

impl Estimate {
    /// The distance to the farther end of the interval.
    fn margin(&self) -> u128 {
        (self.upper - self.value).max(self.value - self.lower)
    }

    /// Digits of `number` down to the margin's leading one, and `extra` more.
    fn digits(&self, number: u128, extra: u32) -> u32 {
        (digit_count(number) + 1 + extra).saturating_sub(digit_count(self.margin())).max(1)
    }

    /// Whether no sample matches, so that only an upper limit is known.
    pub fn is_unseen(&self) -> bool {
        self.value == 0 && !self.is_exact()
    }

    /// Whether it rests on so few samples that it could be off by more than half.
    pub fn is_rough(&self) -> bool {
        self.margin() > self.value / 2
    }
}

impl Answer {
    /// The aware estimate, with an interval that takes in both.
    pub fn extent(&self) -> Estimate {
        let (aware, baseline) = (&self.aware, self.baseline.unwrap_or(self.aware));
        Estimate {
            lower: aware.lower.min(baseline.lower),
            upper: aware.upper.max(baseline.upper),
            ..*aware
        }
    }
}

/// Where `value` lies between the ends of `scale`, from 0 to 1.
pub fn place(value: u128, scale: &Estimate) -> f64 {
    if scale.is_exact() {
        0.5
    } else {
        float(value - scale.lower) / float(scale.upper - scale.lower)
    }
}

/// `1.92 TB`, or `≤40 MB` where no sample matches.
pub fn value(estimate: &Estimate, weight: Weight) -> String {
    if estimate.is_exact() {
        amount(estimate.value, weight)
    } else if estimate.is_unseen() {
        format!("≤{}", rounded_amount(estimate.upper, weight, 2, Rounding::Up))
    } else {
        // A margin that starts with 1 or 2 is as large as the error of rounding to its place.
        let margin = estimate.margin();
        let extra = margin < 3 * 10u128.pow(digit_count(margin) - 1);
        let digits = estimate.digits(estimate.value, extra.into()).min(3);
        rounded_amount(estimate.value, weight, digits, Rounding::Nearest)
    }
}

/// The margin relative to the estimate, rounded up: `exact`, `±.4%`, `±12%`, `rough`.
pub fn margin(estimate: &Estimate) -> String {
    let percent = 100.0 * float(estimate.margin()) / float(estimate.value);
    if estimate.is_exact() {
        "exact".into()
    } else if estimate.is_unseen() {
        String::new()
    } else if percent <= 0.9 {
        format!("±.{}%", (percent * 10.0).ceil())
    } else if percent <= 99.0 {
        format!("±{}%", percent.ceil())
    } else {
        "rough".into()
    }
}

/// The two ends of the interval, rounded outwards.
pub fn limits(estimate: &Estimate, weight: Weight) -> [String; 2] {
    [(estimate.lower, Rounding::Down), (estimate.upper, Rounding::Up)].map(|(end, rounding)| {
        if estimate.is_exact() {
            amount(end, weight)
        } else {
            rounded_amount(end, weight, estimate.digits(end, 1).min(4), rounding)
        }
    })
}

/// `1.87 TB – 1.97 TB`; nothing for an exact answer.
pub fn interval(estimate: &Estimate, weight: Weight) -> String {
    if estimate.is_exact() { String::new() } else { limits(estimate, weight).join(" – ") }
}

/// `95%`.
pub fn level(confidence: Confidence) -> String {
    format!("{}%", (confidence.level * 1e9).round() / 1e7)
}

/// How many times narrower the aware interval is than the baseline's, if neither is exact.
pub fn narrowing(Answer { aware, baseline }: &Answer) -> Option<f64> {
    let width = |estimate: &Estimate| {
        (!estimate.is_exact()).then(|| float(estimate.upper - estimate.lower))
    };
    Some(width(baseline.as_ref()?)? / width(aware)?)
}

/// The estimate's part of `whole`, from 0 to 1.
pub fn fraction(estimate: &Estimate, whole: &Estimate) -> f64 {
    (float(estimate.value) / float(whole.value.max(1))).min(1.0)
}

/// The same as a percentage: `42%`, `3.1%`, `<.1%`.
pub fn share(estimate: &Estimate, whole: &Estimate) -> String {
    match 100.0 * fraction(estimate, whole) {
        _ if estimate.value == 0 => String::new(),
        percent if percent < 0.1 => "<.1%".into(),
        percent if percent < 0.95 || percent < 9.95 && !estimate.is_rough() => {
            format!("{percent:.1}%")
        }
        percent => format!("{percent:.0}%"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_interval() {
        for ((lower, middle, upper), expected) in [
            ((1_923_456, 1_923_456, 1_923_456), ["1.92 MB", "exact", "1.92 MB", "1.92 MB"]),
            ((1_919_000, 1_923_456, 1_928_001), ["1.92 MB", "±.3%", "1.919 MB", "1.929 MB"]),
            ((1_610_000, 1_923_456, 2_270_000), ["1.9 MB", "±19%", "1.61 MB", "2.27 MB"]),
            ((1_100, 43_456, 242_000), ["40 kB", "rough", "1 kB", "250 kB"]),
            ((0, 0, 160_300), ["≤170 kB", "", "0 B", "170 kB"]),
            ((0, 0, 0), ["0 B", "exact", "0 B", "0 B"]),
        ] {
            let estimate = Estimate { value: middle, lower, upper, samples: 0 };
            let [low, high] = limits(&estimate, Weight::Bytes);
            assert_eq!([value(&estimate, Weight::Bytes), margin(&estimate), low, high], expected);
        }
    }
}
