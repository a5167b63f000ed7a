//! Start times: counted from 1970 in any unit, or written as a date.

use std::ops::Range;

use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};

use crate::flow::time::LATEST;

use super::date::DateParts;
use super::number::{Decimal, fraction_as_millis};
use super::{Notation, Unreadable, digits};

/// Reads a time as milliseconds since 1970. `day` is the cell of a separate date column, or empty.
///
/// A time out of range becomes the nearest that a flow can hold, which is still absurd enough
/// to be reported as such.
#[inline]
pub fn time(
    text: &[u8],
    day: &[u8],
    zone: &TimeZone,
    notation: &mut Notation,
) -> Result<u64, Unreadable> {
    let millis = match plain_epoch(text) {
        Some(millis) if !notation.clues.has_day_numbers => millis,
        _ => written_time(text, day, zone, notation)?,
    };
    Ok(millis.min(LATEST))
}

/// The power of ten that turns an epoch time into milliseconds. The believable times of
/// seconds, milliseconds, microseconds and nanoseconds lie far apart.
#[inline]
fn unit(whole: u64) -> i32 {
    match whole {
        ..100_000_000_000 => 3,
        100_000_000_000..100_000_000_000_000 => 0,
        100_000_000_000_000..100_000_000_000_000_000 => -3,
        _ => -6,
    }
}

#[inline]
fn plain_epoch(text: &[u8]) -> Option<u64> {
    if let Some((seconds, [b'.', fraction @ ..])) = text.split_at_checked(10) {
        return Some(digits(seconds)? * 1000 + fraction_as_millis(fraction)?);
    }
    if is_compact_date(text) {
        return None;
    }
    let whole = digits(text)?;
    Some(match unit(whole) {
        3 => whole * 1000,
        power => whole / 10_u64.pow(power.unsigned_abs()),
    })
}

/// Whether `text` is like `20240131` or `20240131120000`; neither is a believable epoch time.
fn is_compact_date(text: &[u8]) -> bool {
    matches!(text.len(), 8 | 14) && (text.starts_with(b"19") || text.starts_with(b"20"))
}

fn written_time(
    text: &[u8],
    day: &[u8],
    zone: &TimeZone,
    notation: &mut Notation,
) -> Result<u64, Unreadable> {
    let from_date = DateParts::read(text, day).ok_or(Unreadable::Garbled);
    let why = match from_date.and_then(|written| written.millis(zone, notation)) {
        Ok(millis) => return Ok(millis),
        Err(why) => why,
    };
    // Times often keep their point where counters have a comma, so they are no clue to those.
    let mut own = Notation::default();
    let number = Decimal::read(text, &mut own).map_err(|_| why)?;
    notation.rounded |= own.rounded;
    day_number(number, zone, notation).or_else(|| epoch(number)).ok_or(why)
}

fn epoch(number: Decimal) -> Option<u64> {
    number.shifted(unit(number.shifted(0)?.try_into().ok()?))?.try_into().ok()
}

/// A date that a spreadsheet saved without its formatting, such as `45322.5833333333`.
fn day_number(number: Decimal, zone: &TimeZone, notation: &mut Notation) -> Option<u64> {
    const DAY_OF_1970: u128 = 25_569;
    const YEARS_1995_TO_2099: Range<u128> = 34_700..73_051;
    if !YEARS_1995_TO_2099.contains(&number.shifted(0)?) {
        return None;
    }
    // A router without a clock counts such seconds, but never finer than nanoseconds.
    notation.clues.has_day_numbers |= number.decimals() > 9;
    if !notation.clues.has_day_numbers {
        return None;
    }
    let trillionths = number.shifted(12)? - DAY_OF_1970 * 10_u128.pow(12);
    // A day has 864 * 10^5 milliseconds; this rounds to the nearest.
    let millis = (trillionths * 864 + 5_000_000) / 10_000_000;
    let civil = Offset::UTC.to_datetime(Timestamp::from_millisecond(millis.try_into().ok()?).ok()?);
    zone.to_timestamp(civil).ok()?.as_millisecond().try_into().ok()
}

#[cfg(test)]
mod tests {
    use crate::flow::time::iso;

    use super::*;

    /// Reads each text in turn, two hours east of Greenwich, and gives the last.
    fn read(texts: &[&str]) -> Result<String, Unreadable> {
        let zone = TimeZone::fixed(jiff::tz::offset(2));
        let mut notation = Notation::default();
        texts
            .iter()
            .try_fold(0, |_, text| time(text.as_bytes(), b"", &zone, &mut notation))
            .map(iso)
    }

    #[test]
    fn every_spelling_gives_the_same_instant() {
        for text in [
            "1706702400",
            "1706702400.000999",
            "1706702400000",
            "1706702400000999",
            "1706702400000999999",
            "1,706,702,400",
            "1706702400,000",
            "1.7067024E+09",
            "2024-01-31 14:00",
            "2024-01-31T12:00:00Z",
            "2024-01-31T13:00:00.000400+0100",
            "2024-01-31 06:30:00 -05:30",
            "2024-01-31 12:00:00 UTC",
            "2024/01/31T14:00:00.000",
            "20240131140000",
            "20240131T120000Z",
            "31.01.2024 14:00:00,000",
            "31/01/2024 14:00",
            "1/31/24 2:00:00 PM",
            "31-Jan-24 14:00",
            "January 31, 2024 2:00 pm",
            "Jan 31st, 2024 @ 14:00:00.000",
            "Wed, 31 Jan 2024 12:00:00 GMT",
            "Wed Jan 31 14:00:00 2024",
            "31/Jan/2024:12:00:00 +0000",
        ] {
            assert_eq!(read(&[text]).as_deref(), Ok("2024-01-31T12:00:00Z"), "{text}");
        }
        assert_eq!(read(&["1706702400.5"]).unwrap(), "2024-01-31T12:00:00.5Z");
        assert_eq!(read(&["1/31/2024 12:05 AM"]).unwrap(), "2024-01-30T22:05:00Z");
    }

    #[test]
    fn day_numbers_are_told_from_the_seconds_of_a_router_without_a_clock() {
        assert_eq!(read(&["45322.5833333333"]).unwrap(), "2024-01-31T12:00:00Z");
        assert_eq!(read(&["45322.5833333333", "45322"]).unwrap(), "2024-01-30T22:00:00Z");
        assert_eq!(read(&["45322.583"]).unwrap(), "1970-01-01T12:35:22.583Z");
    }

    #[test]
    fn day_and_month_are_never_guessed() {
        assert_eq!(read(&["01/02/2024 12:00"]), Err(Unreadable::AmbiguousDate));
        assert_eq!(read(&["31/01/2024", "01/02/2024 12:00"]).unwrap(), "2024-02-01T10:00:00Z");
        assert_eq!(read(&["01/31/2024", "01/02/2024 12:00"]).unwrap(), "2024-01-02T10:00:00Z");
        assert_eq!(read(&["02/02/2024 12:00"]).unwrap(), "2024-02-02T10:00:00Z");
    }

    #[test]
    fn broken_and_partial_dates_are_refused() {
        for text in ["2024-02-30 12:00", "2024-01-31 25:00", "2024-01-31 12:00 XYZ", "soon"] {
            assert_eq!(read(&[text]), Err(Unreadable::Garbled), "{text}");
        }
        for text in ["01/31.12:00:00.250000", "12:00:00.25", "Jan 31 12:00:00"] {
            assert_eq!(read(&[text]), Err(Unreadable::PartialDate), "{text}");
        }
    }
}
