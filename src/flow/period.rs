//! A stretch of time.

use super::time::LATEST;

/// The milliseconds from `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Period {
    pub start: u64,
    pub end: u64,
}

impl Period {
    /// Every time at which a flow can start.
    pub const ALL: Self = Self { start: 0, end: LATEST + 1 };

    pub fn new(start: u64, end: u64) -> Self {
        Self { start, end }
    }

    /// The period whose first and last milliseconds are `first` and `last`.
    pub fn through(first: u64, last: u64) -> Self {
        Self { start: first, end: last.saturating_add(1) }
    }

    /// The last millisecond within the period.
    pub fn last(self) -> u64 {
        self.end.saturating_sub(1)
    }

    pub fn millis(self) -> u64 {
        self.end.saturating_sub(self.start)
    }

    #[inline]
    pub fn contains(self, time: u64) -> bool {
        self.start <= time && time < self.end
    }

    /// Whether all of `inner` lies within this period.
    pub fn covers(self, inner: Self) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    /// The time that both have, if any.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let shared = Self { start: self.start.max(other.start), end: self.end.min(other.end) };
        (shared.start < shared.end).then_some(shared)
    }

    /// The shortest period that covers both.
    pub fn hull(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_period_has_its_start_and_not_its_end() {
        let period = Period::new(10, 20);
        assert_eq!([9, 10, 19, 20].map(|time| period.contains(time)), [false, true, true, false]);
        assert_eq!(period, Period::through(10, 19));
        assert!(period.overlaps(Period::new(19, 30)) && !period.overlaps(Period::new(20, 30)));
        assert!(period.covers(period) && !period.covers(Period::through(10, 20)));
    }
}
