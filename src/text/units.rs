//! Numbers as people read them.

use crate::flow::Weight;

/// The direction in which a number is rounded.
#[derive(Clone, Copy)]
pub enum Rounding {
    Down,
    Nearest,
    Up,
}

impl Rounding {
    /// Divides `value` by `step`, rounding in this direction.
    pub fn divide(self, value: u128, step: u128) -> u128 {
        match self {
            Self::Down => value / step,
            Self::Nearest => value.saturating_add(step / 2) / step,
            Self::Up => value.div_ceil(step),
        }
    }
}

/// Formats a number with thousands separators: `1,234,567`.
pub fn grouped(number: impl Into<u128>) -> String {
    let digits = number.into().to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Formats a count with its noun: `1 row`, `2,000 rows`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub fn digit_count(number: u128) -> u32 {
    number.checked_ilog10().map_or(1, |log| log + 1)
}

/// An amount to three digits: `41.7 TB`, `9.80M`.
pub fn amount(value: u128, weight: Weight) -> String {
    rounded_amount(value, weight, 3, Rounding::Nearest)
}

/// An amount to `digits` significant digits, in powers of 1000.
pub fn rounded_amount(value: u128, weight: Weight, digits: u32, rounding: Rounding) -> String {
    const BYTES: [&str; 9] = [" B", " kB", " MB", " GB", " TB", " PB", " EB", " ZB", " YB"];
    const COUNTS: [&str; 9] = ["", "k", "M", "G", "T", "P", "E", "Z", "Y"];

    let step = 10u128.pow(digit_count(value).saturating_sub(digits));
    let value = rounding.divide(value, step).saturating_mul(step);
    let power = ((digit_count(value) - 1) / 3).min(BYTES.len() as u32 - 1);
    let unit = if weight == Weight::Bytes { BYTES } else { COUNTS }[power as usize];
    let scale = 1000u128.pow(power);
    let whole = value / scale;
    match digits.saturating_sub(digit_count(whole)).min(3 * power) {
        0 => format!("{whole}{unit}"),
        decimals => {
            let fraction = value % scale / (scale / 10u128.pow(decimals));
            format!("{whole}.{fraction:0width$}{unit}", width = decimals as usize)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_keep_their_digits_across_units() {
        for (value, shown) in [
            (0, "0 B"),
            (999, "999 B"),
            (1_000, "1.00 kB"),
            (999_600, "1.00 MB"),
            (41_749_000_000_000, "41.7 TB"),
            (1 << 70, "1.18 ZB"),
        ] {
            assert_eq!(amount(value, Weight::Bytes), shown);
        }
        assert_eq!(amount(42, Weight::Flows), "42");
        assert_eq!(rounded_amount(1_201, Weight::Flows, 2, Rounding::Up), "1.3k");
        assert_eq!(rounded_amount(199_999, Weight::Flows, 1, Rounding::Down), "100k");
        assert_eq!(grouped(1_234_567u64), "1,234,567");
    }
}
