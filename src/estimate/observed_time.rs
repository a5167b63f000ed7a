//! The time that some traffic could have started in, which a rate divides by.

use crate::filter::{Filter, time_limits};
use crate::flow::{Field, Period};
use crate::summary::Dataset;
use crate::text::units::counted;

const MILLIS_PER_SECOND: u64 = 1000;

/// The time that some traffic could have started in, as disjoint periods in order.
#[derive(Clone, Debug, Default)]
pub struct ObservedTime(Vec<Period>);

impl ObservedTime {
    /// From the first start to the last, in whole seconds, since many logs know no finer ones.
    pub fn of(dataset: &Dataset) -> Self {
        let Some(span) = dataset.totals.span else { return Self::default() };
        let start = span.start / MILLIS_PER_SECOND * MILLIS_PER_SECOND;
        let all = Self(vec![Period::new(start, span.end.next_multiple_of(MILLIS_PER_SECOND))]);
        match dataset.period {
            // A summary by pair has no times to be cut by, and counts whole.
            Some(period) if !dataset.is_by_pair() => all.within(&Filter::period(period)),
            _ => all,
        }
    }

    /// A warning, if rates of `dataset` may mislead.
    pub fn rate_warning(dataset: &Dataset) -> Option<String> {
        let untimed = dataset.totals.flows_without(Field::Start);
        if untimed == 0 || dataset.totals.span.is_none() || dataset.period.is_some() {
            return None;
        }
        Some(format!(
            "no start time in {}; rates count them in the time of the rest",
            counted(untimed, "flow")
        ))
    }

    /// The part of this time in which a flow could match `filter`.
    pub fn within(&self, filter: &Filter) -> Self {
        let cuts = time_limits(filter);
        let mut pieces = Vec::new();
        for period in &self.0 {
            let inner_cuts = cuts.iter().filter(|&&cut| period.start < cut && cut < period.end);
            let mut start = period.start;
            for &end in inner_cuts.chain([&period.end]) {
                let piece = Period::new(start, end);
                if filter.could_match_in(piece) {
                    pieces.push(piece);
                }
                start = end;
            }
        }
        Self(pieces)
    }

    /// The total length of the periods; `None` if it is 0.
    pub fn millis(&self) -> Option<u64> {
        let millis = self.0.iter().map(|period| period.millis()).sum();
        if millis > 0 { Some(millis) } else { None }
    }

    /// From the start of the first period to the end of the last.
    pub fn hull(&self) -> Option<Period> {
        Some(self.0.first()?.hull(*self.0.last()?))
    }
}
