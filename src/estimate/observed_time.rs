//! The time that some traffic could have started in, which a rate divides by.

use crate::filter::Filter;
use crate::flow::{Field, Period};
use crate::summary::Dataset;
use crate::text::units::counted;

/// Disjoint periods, in order.
#[derive(Clone, Debug, Default)]
pub struct ObservedTime(Vec<Period>);

impl ObservedTime {
    /// From the first start to the last, in whole seconds, since many logs know no finer ones.
    pub fn of(dataset: &Dataset) -> Self {
        let in_seconds =
            |span: Period| Period::new(span.start / 1000 * 1000, span.end.next_multiple_of(1000));
        let all = Self(dataset.totals.span.map(in_seconds).into_iter().collect());
        // A summary by pair has no times to be cut by, and counts whole.
        match dataset.period.filter(|_| !dataset.is_by_pair()) {
            Some(period) => all.within(&Filter::period(period)),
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
    pub fn within(&self, query: &Filter) -> Self {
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

/// `dataset`, limited to the time in which `filter` could match, so that fewer logs are needed.
pub fn limit_to_time_of(filter: &Filter, dataset: &Dataset) -> Dataset {
    let period = ObservedTime::of(dataset).within(filter).hull().unwrap_or(Period::new(0, 1));
    let is_timed = dataset.totals.flows_without(Field::Start) == 0 && filter.mentions(Field::Start);
    Dataset { period: is_timed.then_some(period).or(dataset.period), ..dataset.clone() }
}
