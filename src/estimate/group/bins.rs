//! Cutting time into round units of the user's zone.
//!
//! A [`BinWidth`] is a round length of time, and [`Bins`] cut a period into such lengths.

use std::fmt;
use std::str::FromStr;

use jiff::tz::TimeZone;

use crate::estimate::Edges;
use crate::flow::{Field, Flow, Period, time};

const MINUTE: u32 = 60;
const HOUR: u32 = 60 * MINUTE;
const DAY: u32 = 24 * HOUR;
const WEEK: u32 = 7 * DAY;
const UNITS: [(u32, char); 5] = [(WEEK, 'w'), (DAY, 'd'), (HOUR, 'h'), (MINUTE, 'm'), (1, 's')];

/// The length of a bin, in seconds: a week, or a divisor of a day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BinWidth(u32);

impl BinWidth {
    pub const MINUTE: Self = Self(MINUTE);
    pub const FIVE_MINUTES: Self = Self(5 * MINUTE);
    pub const HOUR: Self = Self(HOUR);
    pub const DAY: Self = Self(DAY);
    pub const WEEK: Self = Self(WEEK);

    /// The widths that are chosen from where the user names none, the finest first.
    pub fn ladder() -> impl DoubleEndedIterator<Item = Self> {
        let sixtieths = [1, MINUTE].into_iter().flat_map(|u| [1, 2, 5, 10, 15, 30].map(|n| n * u));
        sixtieths.chain([1, 2, 3, 6, 12, 24].map(|hours| hours * HOUR)).chain([WEEK]).map(Self)
    }

    /// The finest width that cuts a period into at most `most` bins, or else the coarsest.
    pub fn fitting(period: Period, most: usize) -> Self {
        Self::ladder().find(|width| width.bins_in(period) <= most as u64).unwrap_or(Self::WEEK)
    }

    pub fn finer(self) -> Self {
        Self::ladder().rfind(|width| *width < self).unwrap_or(self)
    }

    pub fn coarser(self) -> Self {
        Self::ladder().find(|width| *width > self).unwrap_or(self)
    }

    pub fn millis(self) -> u64 {
        1000 * u64::from(self.0)
    }

    /// At most how many bins a period touches.
    pub fn bins_in(self, period: Period) -> u64 {
        period.millis().div_ceil(self.millis()) + 1
    }

    /// Whether a bin of this width starts at `millis`.
    pub fn starts_at(self, millis: u64, zone: &TimeZone) -> bool {
        self.around(millis, zone).start == millis
    }

    /// The bin that holds `millis`.
    fn around(self, millis: u64, zone: &TimeZone) -> Period {
        let offset =
            |at: i64| 1000 * i64::from(time::zoned(at.max(0) as u64, zone).offset().seconds());
        let at = millis as i64;
        let width = self.millis() as i64;
        // 1970 began on a Thursday, and weeks begin on Mondays.
        let monday_to_thursday = 3 * Self::DAY.millis() as i64;
        let into = (at + offset(at) + monday_to_thursday).rem_euclid(width);
        // Long bins follow the clock when it changes; short ones keep their length.
        let on_the_clock = |edge: i64| match edge + offset(at) - offset(edge) {
            moved if self.0 > HOUR && offset(moved) == offset(edge) => moved,
            _ => edge,
        };
        let start = on_the_clock(at - into);
        let end = on_the_clock(at - into + width);
        Period::new(start.clamp(0, at) as u64, end.max(at + 1) as u64)
    }
}

impl FromStr for BinWidth {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let seconds = UNITS.into_iter().find_map(|(seconds, letter)| {
            text.strip_suffix(letter)?.parse::<u32>().ok()?.checked_mul(seconds)
        });
        let is_round = |seconds: &u32| *seconds == WEEK || DAY.is_multiple_of(*seconds);
        seconds.filter(is_round).map(Self).ok_or_else(|| {
            "expected a length that divides a day, as in time/30s, time/5m or time/1d, or 1w".into()
        })
    }
}

impl fmt::Display for BinWidth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = UNITS.into_iter().find(|unit| self.0.is_multiple_of(unit.0));
        let (seconds, letter) = unit.unwrap_or((1, 's'));
        write!(f, "{}{letter}", self.0 / seconds)
    }
}

/// Consecutive bins of one width, numbered from 0.
#[derive(Clone, Debug)]
pub struct Bins {
    pub width: BinWidth,
    pub zone: TimeZone,
    /// Where each bin starts, and then where the last one ends.
    edges: Vec<u64>,
}

impl Bins {
    pub fn covering(period: Period, width: BinWidth, zone: &TimeZone) -> Self {
        let next = |&edge: &u64| (edge < period.end).then(|| width.around(edge, zone).end);
        let edges =
            std::iter::successors(Some(width.around(period.start, zone).start), next).collect();
        Self { width, zone: zone.clone(), edges }
    }

    pub fn count(&self) -> usize {
        self.edges.len() - 1
    }

    /// The bin that holds `millis`, or else the nearest.
    #[inline]
    pub fn nearest(&self, millis: u64) -> usize {
        // Bins are equally long unless the clock changes.
        let likely = (millis.saturating_sub(self.edges[0]) / self.width.millis()) as usize;
        if let Some(&[from, to]) = self.edges.get(likely..likely + 2)
            && (from..to).contains(&millis)
        {
            return likely;
        }
        self.edges[..self.count()].partition_point(|edge| *edge <= millis).saturating_sub(1)
    }

    /// The bin in which `flow` starts, if it has a start time.
    #[inline]
    pub(super) fn of(&self, flow: &Flow) -> Option<u32> {
        Some(self.nearest(flow.get(Field::Start)?) as u32)
    }

    pub fn period(&self, bin: usize) -> Period {
        Period::new(self.edges[bin], self.edges[bin + 1])
    }

    pub fn edges(&self) -> Edges {
        Edges(self.edges[..].into())
    }

    /// When a bin starts: `2026-03-01 14:05 UTC`.
    pub fn label(&self, bin: usize) -> String {
        let seconds = if self.width.0.is_multiple_of(MINUTE) { "" } else { ":%S" };
        let format = format!("%Y-%m-%d %H:%M{seconds} %Z");
        time::zoned(self.edges[bin], &self.zone).strftime(&format).to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(zone: &str, from: &str, to: &str, width: &str) -> Vec<String> {
        let zone = TimeZone::posix(zone).unwrap();
        let [from, to] = [from, to].map(|text| time::parse(text, &zone).unwrap());
        let bins = Bins::covering(Period::new(from, to), width.parse().unwrap(), &zone);
        (0..bins.count()).map(|bin| bins.label(bin)[5..].to_owned()).collect()
    }

    #[test]
    fn bins_are_round_in_the_zone_even_when_its_clock_changes() {
        const OSLO: &str = "CET-1CEST,M3.5.0,M10.5.0/3";
        assert_eq!(
            labels("IST-5:30", "2026-03-01T14:10", "2026-03-01T15:10", "1h"),
            ["03-01 14:00 IST", "03-01 15:00 IST"]
        );
        assert_eq!(
            labels(OSLO, "2026-03-29T12:00", "2026-03-30T12:00", "1d"),
            ["03-29 00:00 CET", "03-30 00:00 CEST"]
        );
        assert_eq!(
            labels(OSLO, "2026-10-25T01:30", "2026-10-25T03:30", "1h"),
            ["10-25 01:00 CEST", "10-25 02:00 CEST", "10-25 02:00 CET", "10-25 03:00 CET"]
        );
        assert_eq!(
            labels(OSLO, "2026-10-25T01:30", "2026-10-25T07:00", "6h"),
            ["10-25 00:00 CEST", "10-25 06:00 CET"]
        );
        assert_eq!(labels("UTC0", "2026-03-01", "2026-03-02", "1w"), ["02-23 00:00 UTC"]);
    }

    #[test]
    fn a_width_has_to_divide_a_day() {
        for wrong in ["7m", "0s", "2d", "5", "m", "99999999999h"] {
            assert!(wrong.parse::<BinWidth>().is_err(), "{wrong}");
        }
        assert_eq!("120s".parse::<BinWidth>().unwrap().to_string(), "2m");
    }
}
