//! Times, held as milliseconds since 1970 in UTC.

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

use super::Period;

/// The last millisecond of 2099.
pub const LATEST: u64 = 4_102_444_800_000 - 1;
const MINUTE: u64 = 60_000;

/// The times at which a flow can really have started: from 1995, which is before NetFlow and
/// after the dates that routers without a clock boot into, until a year from now.
pub fn believable() -> Period {
    const START_OF_1995: u64 = 788_918_400_000;
    // In case it is this machine's clock that is behind.
    const START_OF_2027: u64 = 1_798_761_600_000;
    const YEAR: u64 = 366 * 86_400_000;
    let now = u64::try_from(Timestamp::now().as_millisecond()).unwrap_or(0);
    Period::new(START_OF_1995, (now.max(START_OF_2027) + YEAR).min(LATEST))
}

fn timestamp(millis: u64) -> Timestamp {
    let millis = i64::try_from(millis).unwrap_or(i64::MAX);
    Timestamp::from_millisecond(millis).unwrap_or(Timestamp::MAX)
}

pub fn zoned(millis: u64, zone: &TimeZone) -> ZonedDateTime {
    timestamp(millis).to_zoned_datetime(zone.clone())
}

/// Formats a time as `2026-03-01T14:00:00Z`, with milliseconds if there are any.
pub fn iso(millis: u64) -> String {
    timestamp(millis).to_string()
}

/// Reads a time that a user typed: ISO 8601, as short as a bare date, in `zone` unless it
/// names an offset.
pub fn parse(text: &str, zone: &TimeZone) -> Result<u64, &'static str> {
    let instant =
        text.parse::<Timestamp>().or_else(|_| zone.to_timestamp(text.parse::<DateTime>()?));
    let instant = instant.map_err(|_| "expected a time such as 2026-03-01T14:00")?;
    let millis = u64::try_from(instant.as_millisecond()).ok();
    millis.filter(|millis| *millis <= LATEST).ok_or("expected a time from 1970 to 2099")
}

/// The first and last minute of some data: `2026-03-01 14:00–14:59 UTC`.
pub fn span(span: Period, zone: &TimeZone) -> String {
    between(span.start, span.last(), "%H:%M", zone)
}

/// The bounds of a chosen period, with seconds if it needs them: `2026-03-01 14:00–15:00 UTC`.
pub fn period(Period { start, end }: Period, zone: &TimeZone) -> String {
    let is_round = start.is_multiple_of(MINUTE) && end.is_multiple_of(MINUTE);
    between(start, end, if is_round { "%H:%M" } else { "%H:%M:%S" }, zone)
}

/// Formats two times as a range. The second has a date only if that differs from the first's.
fn between(first: u64, last: u64, clock: &str, zone: &TimeZone) -> String {
    let first = zoned(first, zone);
    let last = zoned(last, zone);
    let separator = if first.date() == last.date() {
        "–"
    } else if first.year() == last.year() {
        " – %m-%d "
    } else {
        " – %Y-%m-%d "
    };
    let start = format!("%Y-%m-%d {clock}");
    let end = format!("{separator}{clock} %Z");
    format!("{}{}", first.strftime(&start), last.strftime(&end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_times_use_the_zone_unless_they_name_an_offset() {
        let zone = TimeZone::fixed(jiff::tz::offset(2));
        for (typed, meant) in [
            ("2026-03-01T14:00", "2026-03-01T12:00:00Z"),
            ("2026-03-01 14:00:05.25", "2026-03-01T12:00:05.25Z"),
            ("2026-03-01", "2026-02-28T22:00:00Z"),
            ("2026-03-01T14:00Z", "2026-03-01T14:00:00Z"),
            ("2026-03-01T14:00-05:00", "2026-03-01T19:00:00Z"),
        ] {
            assert_eq!(parse(typed, &zone).map(iso).as_deref(), Ok(meant));
        }
        assert!(parse("1969-01-01", &zone).is_err());
    }
}
