//! Dates as people and programs write them.
//!
//! One pass sorts the text into numbers, a month name, a clock and an offset, and the order of
//! the numbers is settled afterwards. Trying a list of patterns would cost a parse for each.

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

use crate::input::DateOrder;

use super::number::fraction_as_millis;
use super::{Notation, Observed, Unreadable, digits, is_one_of};

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// The parts of a written date, before their order is settled.
#[derive(Default)]
pub struct DateParts {
    /// The numbers of the date, in the order written. A year in full is told by its size.
    numbers: [i16; 3],
    number_count: usize,
    /// What follows the first number.
    separator: u8,
    named_month: Option<i16>,
    /// Hour, minute and second.
    clock: Option<[i8; 3]>,
    millis: u64,
    /// Seconds east of Greenwich.
    offset: Option<i32>,
}

impl DateParts {
    /// Splits `text` into its parts. The date comes from `day` if `text` has only a clock.
    pub fn read(text: &[u8], day: &[u8]) -> Option<Self> {
        let (mut parts, rest) = Self::iso_start(text).unwrap_or((Self::default(), text));
        parts.scan(rest)?;
        if parts.number_count == 0 {
            // A spreadsheet gives a bare date the time 00:00, which must not win.
            let mut date = Self::default();
            date.scan(day)?;
            let Self { clock, millis, offset, .. } = parts;
            parts = Self { clock, millis, offset, ..date };
        }
        Some(parts)
    }

    /// The fast path for `2024-01-31 12:00:00`, as most logs have it. Also gives what follows.
    #[inline]
    fn iso_start(text: &[u8]) -> Option<(Self, &[u8])> {
        let (head, mut rest) = text.split_first_chunk::<19>()?;
        let marks = [head[4], head[7], head[10], head[13], head[16]];
        let [b'-' | b'/', b'-' | b'/', b' ' | b'T', b':', b':'] = marks else { return None };
        if rest.first().is_some_and(u8::is_ascii_digit) {
            return None;
        }
        let mut parts = Self::default();
        parts.add(&head[..4])?;
        parts.add(&head[5..7])?;
        parts.add(&head[8..10])?;
        parts.set_clock([&head[11..13], &head[14..16], &head[17..]], &mut rest)?;
        Some((parts, rest))
    }

    fn scan(&mut self, mut text: &[u8]) -> Option<()> {
        while let [first, rest @ ..] = text {
            match first {
                b'0'..=b'9' => self.take_number(&mut text)?,
                b'A'..=b'Z' | b'a'..=b'z' => {
                    self.add_word(take_while(&mut text, u8::is_ascii_alphabetic))?;
                }
                b'+' | b'-' if self.clock.is_some() => {
                    text = rest;
                    self.offset =
                        Some(take_offset(&mut text)? * if *first == b'-' { -1 } else { 1 });
                }
                // Beyond ASCII are the narrow spaces that newer systems put before AM and PM.
                b' ' | b'-' | b'/' | b'.' | b',' | b':' | b'@' | b'_' | b'\\' | 0x80.. => {
                    text = rest
                }
                _ => return None,
            }
        }
        Some(())
    }

    fn take_number(&mut self, text: &mut &[u8]) -> Option<()> {
        let run = take_while(text, u8::is_ascii_digit);
        match (run.len(), text.first()) {
            (1 | 2, Some(b':')) if self.clock.is_none() => {
                let minute = take_after(b':', text)?;
                let second = take_after(b':', text).unwrap_or(b"0");
                self.set_clock([run, minute, second], text)
            }
            (6, _) if self.number_count == 3 && self.clock.is_none() => {
                self.set_clock([&run[..2], &run[2..4], &run[4..]], text)
            }
            (8 | 14, _) => {
                self.add(&run[..4])?;
                self.add(&run[4..6])?;
                self.add(&run[6..8])?;
                self.scan(&run[8..])
            }
            (1 | 2 | 4, next) => {
                if self.number_count == 0 {
                    self.separator = next.copied().unwrap_or_default();
                }
                self.add(run)
            }
            _ => None,
        }
    }

    fn add(&mut self, number: &[u8]) -> Option<()> {
        *self.numbers.get_mut(self.number_count)? = digits(number)?.try_into().ok()?;
        self.number_count += 1;
        Some(())
    }

    fn set_clock(&mut self, [hour, minute, second]: [&[u8]; 3], rest: &mut &[u8]) -> Option<()> {
        let small = |part| i8::try_from(digits(part)?).ok();
        self.clock = Some([small(hour)?, small(minute)?, small(second)?]);
        if let Some(fraction) = take_after(b'.', rest).or_else(|| take_after(b',', rest)) {
            self.millis = fraction_as_millis(fraction)?;
        }
        Some(())
    }

    fn add_word(&mut self, word: &[u8]) -> Option<()> {
        if is_one_of(word, &["t", "at", "st", "nd", "rd", "th"]) {
            return Some(());
        }
        if is_one_of(word, &["z", "utc", "gmt"]) {
            self.offset.get_or_insert(0);
        } else if is_one_of(word, &["am", "pm"]) {
            let hour = self.clock.as_mut().map(|[hour, ..]| hour).filter(|hour| **hour <= 12)?;
            *hour = *hour % 12 + if is_one_of(word, &["pm"]) { 12 } else { 0 };
        } else if let Some(month) = position_by_start(MONTHS, word) {
            self.named_month = Some(month + 1);
        } else {
            position_by_start(WEEKDAYS, word)?;
        }
        Some(())
    }

    pub fn millis(&self, zone: &TimeZone, notation: &mut Notation) -> Result<u64, Unreadable> {
        let (year, month, day) = self.date(notation)?;
        let [hour, minute, second] = self.clock.unwrap_or_default();
        let instant = || {
            let month = month.try_into().ok()?;
            let day = day.try_into().ok()?;
            let civil = DateTime::new(year, month, day, hour, minute, second, 0).ok()?;
            match self.offset {
                Some(seconds) => Offset::from_seconds(seconds).ok()?.to_timestamp(civil).ok(),
                None => zone.to_timestamp(civil).ok(),
            }
        };
        let seconds = instant().ok_or(Unreadable::Garbled)?.as_second();
        Ok(u64::try_from(seconds).unwrap_or(0) * 1000 + self.millis)
    }

    /// Year, month and day.
    fn date(&self, notation: &mut Notation) -> Result<(i16, i16, i16), Unreadable> {
        let in_full = |year| match year {
            ..70 => year + 2000,
            70..100 => year + 1900,
            _ => year,
        };
        match (&self.numbers[..self.number_count], self.named_month) {
            (&[year @ 100..=9999, month, day], None) | (&[year @ 100..=9999, day], Some(month)) => {
                Ok((year, month, day))
            }
            (&[day, year], Some(month)) => Ok((in_full(year), month, day)),
            (&[day, month, year], None) if self.separator == b'.' => {
                Ok((in_full(year), month, day))
            }
            // With dashes, a short year may as well come first.
            (&[first, second, year], None) if year >= 100 || self.separator == b'/' => {
                let (month, day) = month_and_day(first, second, notation)?;
                Ok((in_full(year), month, day))
            }
            ([] | [_] | [_, _], _) if self.clock.is_some() => Err(Unreadable::PartialDate),
            _ => Err(Unreadable::Garbled),
        }
    }
}

fn month_and_day(
    first: i16,
    second: i16,
    notation: &mut Notation,
) -> Result<(i16, i16), Unreadable> {
    let unambiguous = match (first, second) {
        (13..=31, 1..=12) => Some(DateOrder::Dmy),
        (1..=12, 13..=31) => Some(DateOrder::Mdy),
        (1..=12, 1..=12) => None,
        _ => return Err(Unreadable::Garbled),
    };
    if let Some(order) = unambiguous {
        notation.clues.date_order.add(order);
    }
    let order = match (notation.date_order.or(unambiguous), notation.clues.date_order) {
        (Some(order), _) | (None, Observed::Only(order)) => order,
        _ if first == second => DateOrder::Dmy,
        _ => {
            notation.in_doubt = true;
            return Err(Unreadable::AmbiguousDate);
        }
    };
    Ok(if order == DateOrder::Dmy { (second, first) } else { (first, second) })
}

/// The index among `names` of the one that starts with `word`, which has three letters or more.
fn position_by_start(names: &str, word: &[u8]) -> Option<i16> {
    let starts = |name: &str| {
        name.as_bytes().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    (0..).zip(names.split(' ')).find(|(_, name)| word.len() >= 3 && starts(name)).map(|(at, _)| at)
}

/// Takes a UTC offset written as `02`, `0200` or `02:00`, and returns it in seconds.
fn take_offset(text: &mut &[u8]) -> Option<i32> {
    let run = take_while(text, u8::is_ascii_digit);
    let (hours, minutes) = match run.len() {
        1 | 2 => (run, take_after(b':', text).unwrap_or(b"0")),
        4 => run.split_at(2),
        _ => return None,
    };
    let minutes = digits(minutes).filter(|minutes| *minutes < 60)?;
    (digits(hours)? * 3600 + minutes * 60).try_into().ok()
}

/// The digits after `mark`, if the text goes on with both.
fn take_after<'t>(mark: u8, text: &mut &'t [u8]) -> Option<&'t [u8]> {
    *text =
        text.strip_prefix(&[mark]).filter(|rest| rest.first().is_some_and(u8::is_ascii_digit))?;
    Some(take_while(text, u8::is_ascii_digit))
}

fn take_while<'t>(text: &mut &'t [u8], wanted: impl Fn(&u8) -> bool) -> &'t [u8] {
    let (taken, rest) = text.split_at(text.iter().take_while(|byte| wanted(byte)).count());
    *text = rest;
    taken
}
