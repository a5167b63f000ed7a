//! The time that some traffic could have started in, which a rate divides by.

use crate::flow::Period;
use crate::flow::units::counted;
use crate::flow::{Field, Prefix};
use crate::summary::Dataset;

use super::Query;
use super::matching::Extents;
use super::verdict::Verdict;

/// Disjoint periods, in order.
#[derive(Clone, Debug, Default)]
pub struct Times(Vec<Period>);

impl Times {
    /// From the first start to the last, in whole seconds, since many logs know no finer ones.
    pub fn of(dataset: &Dataset) -> Self {
        let in_seconds =
            |span: Period| Period::new(span.start / 1000 * 1000, span.end.next_multiple_of(1000));
        let all = Self(dataset.totals.span.map(in_seconds).into_iter().collect());
        // A summary by pair has no times to be cut by, and counts whole.
        match dataset.period.filter(|_| !dataset.is_by_pair()) {
            Some(period) => all.within(&Query::period(period)),
            None => all,
        }
    }

    /// Why rates of `dataset` may mislead.
    pub fn doubt(dataset: &Dataset) -> Option<String> {
        let untimed = dataset.totals.flows_without(Field::Start);
        (untimed > 0 && dataset.totals.span.is_some() && dataset.period.is_none()).then(|| {
            format!(
                "no start time in {}; rates count them in the time of the rest",
                counted(untimed, "flow")
            )
        })
    }

    /// The part in which a flow could match `query`.
    pub fn within(&self, query: &Query) -> Self {
        let mut cuts = Vec::new();
        query.collect_time_limits(&mut cuts);
        cuts.sort_unstable();
        cuts.dedup();
        let pieces = self.0.iter().flat_map(|&Period { start: from, end: to }| {
            let inner = cuts.iter().copied().filter(move |cut| from < *cut && *cut < to);
            [from]
                .into_iter()
                .chain(inner.clone())
                .zip(inner.chain([to]))
                .map(|(start, end)| Period::new(start, end))
        });
        Self(pieces.filter(|piece| query.meets(*piece)).collect())
    }

    /// Their length, unless it is 0.
    pub fn millis(&self) -> Option<u64> {
        Some(self.0.iter().map(|period| period.millis()).sum()).filter(|millis| *millis > 0)
    }

    pub fn hull(&self) -> Option<Period> {
        Some(self.0.first()?.hull(*self.0.last()?))
    }
}

impl Query {
    /// The flows that start within `period`.
    pub fn period(period: Period) -> Self {
        Self::within(Field::Start, period.end.checked_sub(1).map(|last| (period.start, last)))
    }

    /// `dataset`, limited to the time in which this could match, so that fewer logs are needed.
    pub fn within_its_time(&self, dataset: &Dataset) -> Dataset {
        let period = Times::of(dataset).within(self).hull().unwrap_or(Period::new(0, 1));
        let is_timed =
            dataset.totals.flows_without(Field::Start) == 0 && self.mentions(Field::Start);
        Dataset { period: is_timed.then_some(period).or(dataset.period), ..dataset.clone() }
    }

    /// Whether a flow that starts in `period` could match.
    pub fn meets(&self, period: Period) -> bool {
        self.verdict(Prefix::ANY, Prefix::ANY, &Extents::starting(period)) != Verdict::Outside
    }

    /// This query without those of its conditions that only say when.
    pub(super) fn timeless(&self) -> Self {
        match self {
            Self::And(parts) => Self::all_of(parts.iter().map(Self::timeless)),
            _ if self.is_only_about_time() && self.mentions(Field::Start) => Self::ANY,
            _ => self.clone(),
        }
    }

    fn is_only_about_time(&self) -> bool {
        match self {
            Self::Net(..) => false,
            Self::In(field, _) => *field == Field::Start,
            Self::Not(inner) => inner.is_only_about_time(),
            Self::And(parts) | Self::Or(parts) => parts.iter().all(Self::is_only_about_time),
        }
    }

    fn collect_time_limits(&self, limits: &mut Vec<u64>) {
        match self {
            Self::In(Field::Start, ranges) => {
                limits
                    .extend(ranges.as_slice().iter().flat_map(|&(first, last)| [first, last + 1]));
            }
            Self::Net(..) | Self::In(..) => {}
            Self::Not(inner) => inner.collect_time_limits(limits),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.collect_time_limits(limits));
            }
        }
    }
}
