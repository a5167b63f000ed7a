//! The traffic that a view or a command is about, and what it is compared against.

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashMap;

use crate::filter::Filter;
use crate::flow::{Field, Period, Prefix, Side, Weight};
use crate::sampling::float;
use crate::summary::Dataset;

use super::group::Key;
use super::observed_time::ObservedTime;
use super::{Confidence, Estimate, Grouping, Measurement, Order, Selection, Unit};

#[derive(Clone)]
pub struct Scope {
    /// What selects this traffic from the whole dataset.
    pub filter: Filter,
    pub current: Operand,
    pub reference: Option<Operand>,
    weight: Weight,
    rates: bool,
}

#[derive(Clone)]
pub struct Operand {
    pub selection: Selection,
    pub times: ObservedTime,
}

/// The other side of a comparison: other data, another time, or both.
#[derive(Clone, Copy, Default)]
pub struct Reference<'a> {
    pub dataset: Option<&'a Dataset>,
    pub period: Option<Period>,
}

impl Operand {
    fn narrow(&self, filter: &Filter) -> Self {
        Self { selection: self.selection.narrow(filter), times: self.times.within(filter) }
    }

    fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        let selection = Selection::of(dataset, weight, confidence)?;
        Ok(Self { selection, times: ObservedTime::of(dataset) })
    }
}

impl Scope {
    /// All the traffic of `dataset`, in totals.
    pub fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        let now = Operand::of(dataset, weight, confidence)?;
        Ok(Self { filter: Filter::ANY, current: now, reference: None, weight, rates: false })
    }

    /// In rates, wherever there is a time to divide by.
    pub fn in_rates(self, rates: bool) -> Self {
        Self { rates, ..self }
    }

    /// Sets this traffic of `dataset` beside the like traffic of `against`.
    ///
    /// Conditions on time choose only this side. If there are none and the other side is a
    /// period of the same data, this side is the rest of the time.
    pub fn compared(&self, dataset: &Dataset, against: Reference) -> Result<Self> {
        if against.dataset.is_none() && against.period.is_none() {
            return Ok(self.clone());
        }
        let other = against.dataset.unwrap_or(dataset);
        let period = against.period.map_or(Filter::ANY, Filter::period);
        let filter = Filter::all_of([self.filter.timeless(), period.clone()]);
        filter.check(other).context("cannot compare")?;
        let before = Operand::of(other, self.weight, self.current.selection.confidence);
        let before = before.context("cannot compare")?.narrow(&filter);
        let is_rest = against.dataset.is_none() && !self.filter.mentions(Field::Start);
        let this = if is_rest { self.narrow(&!period) } else { self.clone() };
        let [timed, other_timed] =
            [&this.current, &before].map(|side| side.times.millis().is_some());
        ensure!(
            (timed || dataset.totals.span.is_none())
                && (other_timed || other.totals.span.is_none()),
            "cannot compare: one side has no data in its period"
        );
        // Data without times can still be compared, in totals.
        Ok(Self { reference: Some(before), rates: timed && other_timed, ..this })
    }

    /// The traffic here, on both sides, that also matches `filter`.
    pub fn narrow(&self, filter: &Filter) -> Self {
        Self {
            filter: Filter::all_of([self.filter.clone(), filter.clone()]),
            current: self.current.narrow(filter),
            reference: self.reference.as_ref().map(|before| before.narrow(filter)),
            ..*self
        }
    }

    pub fn is_compared(&self) -> bool {
        self.reference.is_some()
    }

    pub fn sides(&self) -> impl Iterator<Item = &Operand> {
        [&self.current].into_iter().chain(&self.reference)
    }

    pub fn unit_over(&self, times: &ObservedTime) -> Unit {
        Unit { weight: self.weight, millis: times.millis().filter(|_| self.rates) }
    }

    pub fn unit(&self) -> Unit {
        self.unit_over(&self.current.times)
    }

    pub fn measurement(&self) -> Measurement {
        let against = |side: &Operand| (side.selection.aware(), self.unit_over(&side.times));
        let against = self.reference.as_ref().map(against);
        Measurement {
            estimates: self.current.selection.estimates(),
            unit: self.unit(),
            reference: against,
        }
    }

    /// See [`Selection::answer_by_groups`].
    pub fn measurement_by_groups(&self, grouping: &Grouping, filter: &Filter) -> Measurement {
        let estimates = |side: &Operand| side.selection.answer_by_groups(grouping, filter);
        let against = |side: &Operand| (estimates(side).aware, self.unit_over(&side.times));
        Measurement {
            estimates: estimates(&self.current),
            unit: self.unit(),
            reference: self.reference.as_ref().map(against),
        }
    }

    /// Whether there is certainly no traffic here, on either side.
    pub fn is_empty(&self) -> bool {
        self.sides().all(|traffic| traffic.selection.aware().upper == 0)
    }

    /// The longest prefix around the traffic that either side shows inside `within`.
    pub fn hull(&self, side: Side, within: Prefix) -> Option<Prefix> {
        self.sides().filter_map(|traffic| traffic.selection.hull(side, within)).reduce(Prefix::hull)
    }

    /// The reading for each of `keys`, which need not have traffic here.
    pub fn measurements(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Measurement> {
        let against = self.reference.as_ref().map(|before| {
            (before.selection.answers(grouping, keys), self.unit_over(&before.times))
        });
        let answers = self.current.selection.answers(grouping, keys).into_iter().enumerate();
        let measurements = answers.map(|(at, estimates)| Measurement {
            estimates,
            unit: match grouping.period(&keys[at]) {
                Some(period) => self.unit_over(&self.current.times.within(&Filter::period(period))),
                None => self.unit(),
            },
            reference: against.as_ref().map(|(answers, unit)| (answers[at].aware, *unit)),
        });
        measurements.collect()
    }

    /// The groups that either side shows to have traffic, the most notable first.
    pub fn ranked(&self, grouping: &Grouping, order: Order) -> Vec<Key> {
        if self.reference.is_none() {
            return self.current.selection.ranked(grouping);
        }
        let mut sizes: FxHashMap<Key, [f64; 2]> = FxHashMap::default();
        for (side, traffic) in self.sides().enumerate() {
            let unit = self.unit_over(&traffic.times);
            for (key, value) in traffic.selection.values(grouping) {
                let size = unit.convert(&Estimate::exactly(value)).value;
                sizes.entry(key).or_default()[side] = float(size);
            }
        }
        let notability = |[now, before]: [f64; 2]| match order {
            Order::Size => now,
            _ => (now - before).abs(),
        };
        let mut ranked: Vec<_> = sizes.into_iter().map(|(key, s)| (notability(s), key)).collect();
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        ranked.into_iter().map(|(_, key)| key).collect()
    }

    /// The `most` notable groups, in `order`.
    pub fn top(&self, grouping: &Grouping, order: Order, most: usize) -> Top {
        let mut listed = self.ranked(grouping, order);
        let unlisted = listed.len().saturating_sub(most);
        listed.truncate(most);
        let measurements = self.measurements(grouping, &listed);
        let mut rows: Vec<_> = listed.into_iter().zip(measurements).collect();
        // The ranking rounded once for each summary.
        order.sort(&mut rows, |(key, measurement)| ((grouping.period(key), *key), measurement));
        Top { rows, unlisted }
    }
}

pub struct Top {
    pub rows: Vec<(Key, Measurement)>,
    /// How many other groups the aware samples show to have traffic.
    pub unlisted: usize,
}

#[cfg(test)]
impl From<Selection> for Scope {
    fn from(selection: Selection) -> Self {
        let weight = selection.aware.first().map_or(Weight::Bytes, |part| part.weight);
        let now = Operand { selection, times: ObservedTime::default() };
        Self { filter: Filter::ANY, current: now, reference: None, weight, rates: false }
    }
}
