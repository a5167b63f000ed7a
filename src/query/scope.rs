//! The traffic that a view or a command is about, and what it is compared against.

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashMap;

use crate::flow::Period;
use crate::flow::{Field, Prefix, Side, Weight};
use crate::sampling::float;
use crate::summary::Dataset;

use super::grouping::Key;
use super::times::Times;
use super::{Confidence, Estimate, Grouping, Order, Query, Reading, Selection, Unit};

#[derive(Clone)]
pub struct Scope {
    /// What selects this traffic from the whole dataset.
    pub query: Query,
    pub(super) now: Traffic,
    pub(super) before: Option<Traffic>,
    weight: Weight,
    rates: bool,
}

#[derive(Clone)]
pub(super) struct Traffic {
    pub selection: Selection,
    pub times: Times,
}

/// The other side of a comparison: other data, another time, or both.
#[derive(Clone, Copy, Default)]
pub struct Against<'a> {
    pub dataset: Option<&'a Dataset>,
    pub period: Option<Period>,
}

impl Traffic {
    fn narrow(&self, query: &Query) -> Self {
        Self { selection: self.selection.narrow(query), times: self.times.within(query) }
    }

    fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        let selection = Selection::of(dataset, weight, confidence)?;
        Ok(Self { selection, times: Times::of(dataset) })
    }
}

impl Scope {
    /// All the traffic of `dataset`, in totals.
    pub fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        let now = Traffic::of(dataset, weight, confidence)?;
        Ok(Self { query: Query::ANY, now, before: None, weight, rates: false })
    }

    /// In rates, wherever there is a time to divide by.
    pub fn in_rates(self, rates: bool) -> Self {
        Self { rates, ..self }
    }

    /// Sets this traffic of `dataset` beside the like traffic of `against`.
    ///
    /// Conditions on time choose only this side. If there are none and the other side is a
    /// period of the same data, this side is the rest of the time.
    pub fn compared(&self, dataset: &Dataset, against: Against) -> Result<Self> {
        if against.dataset.is_none() && against.period.is_none() {
            return Ok(self.clone());
        }
        let other = against.dataset.unwrap_or(dataset);
        let period = against.period.map_or(Query::ANY, Query::period);
        let query = Query::all_of([self.query.timeless(), period.clone()]);
        query.check(other).context("cannot compare")?;
        let before = Traffic::of(other, self.weight, self.now.selection.confidence);
        let before = before.context("cannot compare")?.narrow(&query);
        let is_rest = against.dataset.is_none() && !self.query.mentions(Field::Start);
        let this = if is_rest { self.narrow(&!period) } else { self.clone() };
        let [timed, other_timed] = [&this.now, &before].map(|side| side.times.millis().is_some());
        ensure!(
            (timed || dataset.totals.span.is_none())
                && (other_timed || other.totals.span.is_none()),
            "cannot compare: one side has no data in its period"
        );
        // Data without times can still be compared, in totals.
        Ok(Self { before: Some(before), rates: timed && other_timed, ..this })
    }

    /// The traffic here, on both sides, that also matches `query`.
    pub fn narrow(&self, query: &Query) -> Self {
        Self {
            query: Query::all_of([self.query.clone(), query.clone()]),
            now: self.now.narrow(query),
            before: self.before.as_ref().map(|before| before.narrow(query)),
            ..*self
        }
    }

    pub fn is_compared(&self) -> bool {
        self.before.is_some()
    }

    pub(super) fn sides(&self) -> impl Iterator<Item = &Traffic> {
        [&self.now].into_iter().chain(&self.before)
    }

    pub(super) fn unit_over(&self, times: &Times) -> Unit {
        Unit { weight: self.weight, millis: times.millis().filter(|_| self.rates) }
    }

    pub fn unit(&self) -> Unit {
        self.unit_over(&self.now.times)
    }

    pub fn reading(&self) -> Reading {
        let against = |side: &Traffic| (side.selection.aware(), self.unit_over(&side.times));
        let against = self.before.as_ref().map(against);
        Reading { answer: self.now.selection.answer(), unit: self.unit(), against }
    }

    /// See [`Selection::answer_by_groups`].
    pub(super) fn reading_by_groups(&self, grouping: &Grouping, query: &Query) -> Reading {
        let answer = |side: &Traffic| side.selection.answer_by_groups(grouping, query);
        let against = |side: &Traffic| (answer(side).aware, self.unit_over(&side.times));
        Reading {
            answer: answer(&self.now),
            unit: self.unit(),
            against: self.before.as_ref().map(against),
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
    pub fn readings(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Reading> {
        let against = self.before.as_ref().map(|before| {
            (before.selection.answers(grouping, keys), self.unit_over(&before.times))
        });
        let answers = self.now.selection.answers(grouping, keys).into_iter().enumerate();
        let readings = answers.map(|(at, answer)| Reading {
            answer,
            unit: match grouping.period(&keys[at]) {
                Some(period) => self.unit_over(&self.now.times.within(&Query::period(period))),
                None => self.unit(),
            },
            against: against.as_ref().map(|(answers, unit)| (answers[at].aware, *unit)),
        });
        readings.collect()
    }

    /// The groups that either side shows to have traffic, the most notable first.
    pub fn ranked(&self, grouping: &Grouping, order: Order) -> Vec<Key> {
        if self.before.is_none() {
            return self.now.selection.ranked(grouping);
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
        let readings = self.readings(grouping, &listed);
        let mut rows: Vec<_> = listed.into_iter().zip(readings).collect();
        // The ranking rounded once for each summary.
        order.sort(&mut rows, |(key, reading)| ((grouping.period(key), *key), reading));
        Top { rows, unlisted }
    }
}

pub struct Top {
    pub rows: Vec<(Key, Reading)>,
    /// How many other groups the aware samples show to have traffic.
    pub unlisted: usize,
}

#[cfg(test)]
impl From<Selection> for Scope {
    fn from(selection: Selection) -> Self {
        let weight = selection.aware.first().map_or(Weight::Bytes, |part| part.weight);
        let now = Traffic { selection, times: Times::default() };
        Self { query: Query::ANY, now, before: None, weight, rates: false }
    }
}
