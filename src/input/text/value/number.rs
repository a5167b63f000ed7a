//! Whole numbers, read exactly: never through floating point.

use super::{Notation, Observed, Unreadable};

/// A number that is nothing but digits, and short enough not to overflow.
#[inline]
pub fn digits(text: &[u8]) -> Option<u64> {
    if text.is_empty() || text.len() > 19 {
        return None;
    }
    text.iter().try_fold(0, |value: u64, byte| {
        let digit = byte.wrapping_sub(b'0');
        (digit < 10).then(|| value * 10 + u64::from(digit))
    })
}

/// The milliseconds in the digits after a decimal mark.
#[inline]
pub fn fraction_as_millis(fraction: &[u8]) -> Option<u64> {
    let (kept, rest) = fraction.split_at(fraction.len().min(3));
    let millis = digits(kept)? * [100, 10, 1][kept.len() - 1];
    rest.iter().all(u8::is_ascii_digit).then_some(millis)
}

/// The milliseconds in a number of seconds. Durations often have three decimals, so a point is the
/// decimal mark, and so is a comma in a table whose thousands have a point.
#[inline]
pub fn seconds_as_millis(text: &[u8], usual_grouping: u8) -> Option<u64> {
    let point = text.iter().position(|byte| *byte == b'.');
    let plain = || {
        let millis = digits(&text[..point.unwrap_or(text.len())])?.checked_mul(1000)?;
        millis.checked_add(point.map_or(Some(0), |at| fraction_as_millis(&text[at + 1..]))?)
    };
    plain().or_else(|| {
        let mut notation = Notation::default();
        notation.clues.decimal_mark.add(if usual_grouping == b'.' { b',' } else { b'.' });
        Decimal::read(text, &mut notation).ok()?.shifted(3)?.try_into().ok()
    })
}

/// A count of bytes or packets, or a sampling rate.
#[inline]
pub fn count(text: &[u8], notation: &mut Notation) -> Result<u64, Unreadable> {
    match digits(text) {
        Some(count) => Ok(count),
        None => Decimal::read(text, notation)?.whole(),
    }
}

/// `digits` times ten to the `exponent`.
#[derive(Clone, Copy)]
pub struct Decimal {
    digits: u128,
    exponent: i32,
}

impl Decimal {
    /// Reads thousands separators, a decimal point or comma, and scientific notation.
    #[cold]
    pub fn read(text: &[u8], notation: &mut Notation) -> Result<Self, Unreadable> {
        let text = text.strip_prefix(b"+").unwrap_or(text);
        let (body, exponent) = match text.iter().position(|byte| matches!(byte, b'e' | b'E')) {
            Some(at) => (&text[..at], Some(exponent(&text[at + 1..]).ok_or(Unreadable::Garbled)?)),
            None => (text, None),
        };
        let groups = Groups::read(body).ok_or(Unreadable::Garbled)?;
        let decimals = groups.decimals(exponent.is_some(), notation)?;
        let exponent = exponent.unwrap_or(0) - decimals;
        notation.rounded |= exponent > 0;
        Ok(Self { digits: groups.digits, exponent })
    }

    /// The value times ten to the `power`, less any fraction.
    pub fn shifted(self, power: i32) -> Option<u128> {
        let exponent = self.exponent + power;
        let factor = 10_u128.checked_pow(exponent.unsigned_abs())?;
        if exponent < 0 { Some(self.digits / factor) } else { self.digits.checked_mul(factor) }
    }

    pub fn decimals(self) -> i32 {
        -self.exponent
    }

    pub fn whole(self) -> Result<u64, Unreadable> {
        let value = self.shifted(0).ok_or(Unreadable::Garbled)?;
        let restored = Self { digits: value, exponent: 0 }.shifted(-self.exponent);
        if restored != Some(self.digits) {
            return Err(Unreadable::Fractional);
        }
        value.try_into().map_err(|_| Unreadable::Garbled)
    }
}

fn exponent(text: &[u8]) -> Option<i32> {
    str::from_utf8(text).ok()?.parse::<i8>().ok().map(i32::from)
}

/// Runs of digits with a mark between each two. Spaces and apostrophes count as the mark ` `.
struct Groups {
    digits: u128,
    /// Whether the number starts as a grouped one does: with one to three digits, and no zero.
    starts_short: bool,
    /// The mark that is known to group, since a further mark follows it.
    grouping: Option<u8>,
    /// The last mark, and the number of digits after it.
    last: Option<(u8, i32)>,
}

impl Groups {
    fn read(mut text: &[u8]) -> Option<Self> {
        let first_run = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let starts_short = (1..=3).contains(&first_run) && text[0] != b'0';
        let mut groups = Self { digits: 0, starts_short, grouping: None, last: None };
        groups.take_digits(&mut text)?;
        while !text.is_empty() {
            let (mark, rest) = match text {
                [mark @ (b'.' | b','), rest @ ..] => (*mark, rest),
                // No-break and narrow spaces and the curly apostrophe, in UTF-8 or Windows-1252.
                [b' ' | b'\'' | 0xa0 | 0x92, rest @ ..]
                | [0xc2, 0xa0, rest @ ..]
                | [0xe2, 0x80, 0xaf | 0x89 | 0x99, rest @ ..] => (b' ', rest),
                _ => return None,
            };
            text = rest;
            if let Some((earlier, length)) = groups.last {
                let is_regular = *groups.grouping.get_or_insert(earlier) == earlier;
                if !(is_regular && length == 3 && starts_short) {
                    return None;
                }
            }
            groups.last = Some((mark, groups.take_digits(&mut text)?));
        }
        Some(groups)
    }

    fn take_digits(&mut self, text: &mut &[u8]) -> Option<i32> {
        let mut length = 0;
        while let [digit @ b'0'..=b'9', rest @ ..] = text {
            self.digits = self.digits.checked_mul(10)?.checked_add((digit - b'0').into())?;
            length += 1;
            *text = rest;
        }
        (length > 0).then_some(length)
    }

    /// How many of the digits are decimals.
    fn decimals(&self, is_scientific: bool, notation: &mut Notation) -> Result<i32, Unreadable> {
        let Some((mark, length)) = self.last else { return Ok(0) };
        let could_group = self.starts_short && length == 3 && !is_scientific;
        if mark == b' ' || self.grouping == Some(mark) {
            if !could_group || self.grouping.is_some_and(|earlier| earlier != mark) {
                return Err(Unreadable::Garbled);
            }
            if mark != b' ' {
                notation.clues.decimal_mark.add(if mark == b'.' { b',' } else { b'.' });
            }
            return Ok(0);
        }
        if !could_group || self.grouping.is_some() {
            notation.clues.decimal_mark.add(mark);
            return Ok(length);
        }
        notation.in_doubt |= notation.clues.decimal_mark == Observed::None;
        match notation.clues.decimal_mark {
            Observed::Only(decimal) => Ok(if decimal == mark { length } else { 0 }),
            Observed::None if mark == notation.usual_grouping => Ok(0),
            _ => Err(Unreadable::AmbiguousNumber),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(texts: &[&str]) -> Result<u64, Unreadable> {
        let mut notation = Notation { usual_grouping: b',', ..Notation::default() };
        texts.iter().try_fold(0, |_, text| count(text.as_bytes(), &mut notation))
    }

    #[test]
    fn every_spelling_gives_the_exact_number() {
        for text in [
            "1234567",
            "+1234567",
            "1,234,567",
            "1.234.567",
            "1 234 567",
            "1\u{a0}234\u{202f}567,00",
            "1'234'567",
            "1,234,567.000",
            "1234567.0",
            "1.234567e6",
            "1,234567E+06",
            "12345670e-1",
        ] {
            assert_eq!(read(&[text]), Ok(1_234_567), "{text}");
        }
        assert_eq!(read(&["18446744073709551615"]), Ok(u64::MAX));
        assert_eq!(read(&["9.007199254740993e15"]), Ok((1 << 53) + 1));
    }

    #[test]
    fn what_is_not_a_count_is_refused() {
        for text in ["", "-5", "4.5 M", "1,23,4", "12 34", "1e99", "18446744073709551616", "NaN"] {
            assert_eq!(read(&[text]), Err(Unreadable::Garbled), "{text}");
        }
        assert_eq!(read(&["12.5"]), Err(Unreadable::Fractional));
    }

    #[test]
    fn other_values_settle_a_lone_mark() {
        assert_eq!(read(&["1,500"]), Ok(1500));
        assert_eq!(read(&["2.000"]), Err(Unreadable::AmbiguousNumber));
        assert_eq!(read(&["1.234.567", "2.000"]), Ok(2000));
        assert_eq!(read(&["1500.000", "2.000"]), Ok(2));
        assert_eq!(read(&["1500,0", "2,000"]), Ok(2));
        assert_eq!(read(&["1500,0", "7.0", "2,000"]), Err(Unreadable::AmbiguousNumber));
    }
}
