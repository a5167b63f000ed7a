//! Estimates as text, with no more digits than their intervals support.

use crate::estimate::{Change, Confidence, Estimate, Estimates, Measurement, Share, Unit};
use crate::flow::Weight;
use crate::sampling::float;
use crate::summary::Level;
use crate::text::units::{Rounding, digit_count, rounded_amount};

/// A number that is in `unit` already, to `digits` digits: `41.7 TB`, `92.6 Gbit/s`, `0.25/s`.
pub fn number(converted: u128, unit: Unit, digits: u32, rounding: Rounding) -> String {
    if unit.millis.is_none() {
        return rounded_amount(converted, unit.weight, digits, rounding);
    }
    let rate = if converted >= 1000 * Unit::ONE_PER_SECOND {
        let whole = match rounding {
            Rounding::Up => converted.div_ceil(Unit::ONE_PER_SECOND),
            _ => converted / Unit::ONE_PER_SECOND,
        };
        rounded_amount(whole, Weight::Flows, digits, rounding)
    } else {
        small_rate(converted, digits, rounding)
    };
    let (figures, si_prefix) = rate.split_at(rate.trim_end_matches(char::is_alphabetic).len());
    match unit.weight {
        Weight::Bytes => format!("{figures} {si_prefix}bit/s"),
        _ => format!("{figures}{si_prefix}/s"),
    }
}

/// A converted rate below 1000, with at most three decimals.
fn small_rate(rate: u128, digits: u32, rounding: Rounding) -> String {
    let dropped_digits = digit_count(rate).saturating_sub(digits).max(Unit::RATE_DECIMALS - 3);
    let grain = 10u128.pow(dropped_digits);
    let grains = rounding.divide(rate, grain);
    match (grains, rounding) {
        (0, Rounding::Nearest) if rate > 0 => "<.001".into(),
        (0, _) => "0".into(),
        _ => {
            let decimals = Unit::RATE_DECIMALS.saturating_sub(dropped_digits) as usize;
            format!("{:.decimals$}", float(grains * grain) / float(Unit::ONE_PER_SECOND))
        }
    }
}

/// The digits of `number` down to the leading one of the estimate's margin, and `extra` more.
fn supported_digits(estimate: &Estimate, number: u128, extra: u32) -> u32 {
    (digit_count(number) + 1 + extra).saturating_sub(digit_count(estimate.margin())).max(1)
}

/// Whether an estimate rests on so few samples that it could be off by more than half.
pub fn is_rough(estimate: &Estimate) -> bool {
    estimate.margin() > estimate.value / 2
}

/// The most characters that [`value`] usually takes.
pub fn widest_value(unit: Unit) -> usize {
    if unit.millis.is_some() && unit.weight == Weight::Bytes { 11 } else { 7 }
}

/// The most characters that [`interval`] usually takes, with a space on either side.
pub fn widest_interval(unit: Unit) -> usize {
    2 * widest_value(unit) + 7
}

/// Which of the intervals hold the true value, in words.
pub fn verdict(estimates: &Estimates, exact: u128) -> &'static str {
    let holds = |estimate: Estimate| (estimate.lower..=estimate.upper).contains(&exact);
    match (holds(estimates.aware), estimates.baseline.map(holds)) {
        (true, Some(true)) => "inside both intervals",
        (true, Some(false)) => "outside baseline interval",
        (true, None) => "inside the interval",
        (false, Some(false)) => "outside both intervals",
        (false, _) => "outside aware interval",
    }
}

/// Where `value` lies between the ends of `scale`, from 0 to 1.
pub fn position(value: u128, scale: &Estimate) -> f64 {
    if scale.is_exact() {
        0.5
    } else {
        float(value - scale.lower) / float(scale.upper - scale.lower)
    }
}

/// A total in `unit`: `1.92 TB`, or `≤40 MB` where no sample matches.
pub fn value(total: &Estimate, unit: impl Into<Unit>) -> String {
    let unit = unit.into();
    converted_value(&unit.convert(total), unit)
}

/// The [`value`] of an estimate that is in `unit` already.
pub fn converted_value(estimate: &Estimate, unit: Unit) -> String {
    if estimate.is_exact() {
        number(estimate.value, unit, 3, Rounding::Nearest)
    } else if estimate.is_unseen() {
        format!("≤{}", number(estimate.upper, unit, 2, Rounding::Up))
    } else {
        // A margin that starts with 1 or 2 is as large as the error of rounding to that digit.
        let margin = estimate.margin();
        let extra = margin < 3 * 10u128.pow(digit_count(margin) - 1);
        let digits = supported_digits(estimate, estimate.value, extra.into()).min(3);
        number(estimate.value, unit, digits, Rounding::Nearest)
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
pub fn limits(total: &Estimate, unit: impl Into<Unit>) -> [String; 2] {
    let unit = unit.into();
    converted_limits(&unit.convert(total), unit)
}

/// The [`limits`] of an estimate that is in `unit` already.
pub fn converted_limits(estimate: &Estimate, unit: Unit) -> [String; 2] {
    [(estimate.lower, Rounding::Down), (estimate.upper, Rounding::Up)].map(|(end, rounding)| {
        if estimate.is_exact() {
            number(end, unit, 3, Rounding::Nearest)
        } else {
            number(end, unit, supported_digits(estimate, end, 1).min(4), rounding)
        }
    })
}

/// An interval, as in `1.87 TB – 1.97 TB`; nothing for an exact estimate.
pub fn interval(estimate: &Estimate, unit: impl Into<Unit>) -> String {
    if estimate.is_exact() { String::new() } else { limits(estimate, unit).join(" – ") }
}

/// A confidence level: `95%`.
pub fn level(confidence: Confidence) -> String {
    percent(confidence.level)
}

/// A fraction that was chosen, not estimated.
pub fn percent(fraction: f64) -> String {
    format!("{}%", (fraction * 1e9).round() / 1e7)
}

/// The time that a rate is averaged over, in its two largest units: `5d 9h`, `45s`.
pub fn duration(millis: u64) -> String {
    let seconds = millis.div_ceil(1000);
    let counts = [seconds / 86_400, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60];
    let parts = counts.into_iter().zip("dhms".chars()).skip_while(|part| part.0 == 0).take(2);
    let parts = parts.filter(|part| part.0 > 0).map(|(count, unit)| format!("{count}{unit}"));
    parts.collect::<Vec<_>>().join(" ")
}

/// A factor: `×1.4`, `×250`.
pub fn multiple(times: f64) -> String {
    if times < 9.95 {
        format!("×{times:.1}")
    } else {
        format!("×{}", number(times.round() as u128, Weight::Flows.into(), 2, Rounding::Nearest))
    }
}

/// How many times narrower the aware interval is than the baseline's, if neither is exact.
pub fn narrowing(Estimates { aware, baseline, .. }: &Estimates) -> Option<f64> {
    let width = |estimate: &Estimate| {
        (!estimate.is_exact()).then(|| float(estimate.upper - estimate.lower))
    };
    Some(width(baseline.as_ref()?)? / width(aware)?)
}

/// The estimate's part of `whole`, from 0 to 1.
pub fn fraction(estimate: &Estimate, whole: &Estimate) -> f64 {
    (float(estimate.value) / float(whole.value.max(1))).min(1.0)
}

/// The estimate's part of `whole` as a percentage: `42%`, `3.1%`, `<.1%`.
pub fn share(estimate: &Estimate, whole: &Estimate) -> String {
    match 100.0 * fraction(estimate, whole) {
        _ if estimate.value == 0 => String::new(),
        percent if percent < 0.1 => "<.1%".into(),
        percent if percent < 0.95 || (percent < 9.95 && !is_rough(estimate)) => {
            format!("{percent:.1}%")
        }
        percent => format!("{percent:.0}%"),
    }
}

/// A share and its limits, rounded outwards: `42%` and `39–45%`. An exact one has no limits.
pub fn bounded_share(Share { value, lower, upper }: &Share) -> [String; 2] {
    let is_precise = upper - lower < 0.03 && *value < 0.9995;
    let is_under_one_percent = *value < 0.0095;
    let decimals = usize::from(is_precise || is_under_one_percent);
    let grains = if decimals == 1 { 1000.0 } else { 100.0 };
    let text = |rounded: f64| format!("{:.decimals$}", rounded * 100.0 / grains);
    let limits = format!("{}–{}%", text((lower * grains).floor()), text((upper * grains).ceil()));
    let value = match (value * grains).round() {
        0.0 if *value > 0.0 => "<.1%".into(),
        rounded => text(rounded) + "%",
    };
    [value, if lower == upper { String::new() } else { limits }]
}

/// A change with its sign: `+1.2 Gbit/s`.
pub fn change(change: &Change, unit: Unit) -> String {
    // The nearer limit decides, so that rounding cannot take the value past it.
    let margin = (change.upper - change.value).min(change.value - change.lower) as u128;
    let value = change.value.abs() as u128;
    let size = Estimate {
        value,
        lower: value,
        upper: value.saturating_add(margin),
        ..Estimate::default()
    };
    match value {
        0 => "0".into(),
        _ => format!("{}{}", sign(change.value), converted_value(&size, unit)),
    }
}

/// A change's interval, as in `-20 Mbit/s to +35 Mbit/s`, rounded outwards; nothing for an exact change.
pub fn change_interval(change: &Change, unit: Unit) -> String {
    let end = |end: f64, is_upper: bool| {
        let rounding = if (end > 0.0) == is_upper { Rounding::Up } else { Rounding::Down };
        format!("{}{}", sign(end), number(end.abs() as u128, unit, 3, rounding))
    };
    if change.lower == change.upper {
        return String::new();
    }
    format!("{} to {}", end(change.lower, false), end(change.upper, true))
}

/// `▲` or `▼` for a change that sampling cannot explain.
pub fn change_mark(change: &Change) -> &'static str {
    match (change.is_clear(), change.value > 0.0) {
        (false, _) => " ",
        (true, true) => "▲",
        (true, false) => "▼",
    }
}

fn sign(number: f64) -> char {
    if number < 0.0 { '-' } else { '+' }
}

/// A fraction as a user would type it: `5%`, `0.25%`.
pub fn percentage(fraction: f64) -> String {
    format!("{}%", (fraction * 1e8).round() / 1e6)
}

/// The speed of a link as a names file gives it: `100M`, `2.5G`.
pub fn speed(bits_per_second: u64) -> String {
    let bits = bits_per_second as f64;
    let mut scales = [(1e12, 'T'), (1e9, 'G'), (1e6, 'M')].into_iter();
    let (scale, letter) = scales.find(|(scale, _)| bits >= *scale).unwrap_or((1e3, 'k'));
    format!("{}{letter}", (100.0 * bits / scale).round() / 100.0)
}

/// A part of a link's capacity: `<.1%`, `3.1%`, `97%`, `104%`.
pub fn utilisation(fraction: f64) -> String {
    match 100.0 * fraction {
        0.0 => "0%".into(),
        ..0.1 => "<.1%".into(),
        percent @ ..9.95 => format!("{percent:.1}%"),
        percent => format!("{percent:.0}%"),
    }
}

/// What is read at `level`, as in "from hours".
pub fn sources(level: Level) -> &'static str {
    match level {
        Level::Log => "logs",
        Level::Summary => "summaries",
        Level::Hour => "hours",
        Level::Day => "days",
        Level::Month => "months",
        Level::Year => "years",
        Level::Merged => "merged summaries",
    }
}

/// The time without logs that bears on a measurement, if there is any: `no logs for 25 min`.
pub fn gaps(measurement: &Measurement) -> Option<String> {
    let [current, reference] = measurement.missing;
    let somewhere = current.somewhere + reference.somewhere;
    if current.is_total() {
        Some("no data".into())
    } else if somewhere > current.everywhere + reference.everywhere {
        Some(format!("logs missing for {}", duration(somewhere)))
    } else {
        (somewhere > 0).then(|| format!("no logs for {}", duration(somewhere)))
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
            let estimate = Estimate { value: middle, lower, upper, ..Estimate::default() };
            let [low, high] = limits(&estimate, Weight::Bytes);
            assert_eq!([value(&estimate, Weight::Bytes), margin(&estimate), low, high], expected);
        }
    }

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
            assert_eq!(value(&exact, unit), expected);
        }
    }
}
