//! The traffic that a view or a command is about, and what it is compared with.

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashMap;

use crate::filter::{Filter, without_time};
use crate::flow::{Field, Period, Prefix, Side, Weight};
use crate::sampling::float;
use crate::summary::Dataset;

use super::group::Key;
use super::{
    Confidence, Estimate, Estimates, Grouping, Measurement, ObservedTime, Order, Selection, Share,
    Unit, per_group, share,
};

/// A selection, its unit, and any reference that it is compared with.
#[derive(Clone)]
pub struct Scope {
    /// The filter that selects this traffic from the whole dataset.
    pub filter: Filter,
    pub current: Operand,
    reference: Option<Operand>,
    weight: Weight,
    /// Whether to measure in rates rather than in totals.
    rates: bool,
}

/// One side of a comparison, or the only side: some traffic, and the time that it was seen in.
#[derive(Clone)]
pub struct Operand {
    pub selection: Selection,
    pub times: ObservedTime,
}

/// What to compare a scope with: other data, another time, or both.
#[derive(Clone, Copy, Default)]
pub struct Reference<'a> {
    pub dataset: Option<&'a Dataset>,
    pub period: Option<Period>,
}

/// The most notable groups of a scope.
pub struct Top {
    pub rows: Vec<(Key, Measurement)>,
    /// How many other groups the aware samples show to have traffic.
    pub unlisted: usize,
}

impl Operand {
    fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        let selection = Selection::of(dataset, weight, confidence)?;
        Ok(Self { selection, times: ObservedTime::of(dataset) })
    }

    fn narrow(&self, filter: &Filter) -> Self {
        Self { selection: self.selection.narrow(filter), times: self.times.within(filter) }
    }
}

impl Scope {
    /// All the traffic of `dataset`, in totals.
    pub fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        let current = Operand::of(dataset, weight, confidence)?;
        Ok(Self { filter: Filter::ANY, current, reference: None, weight, rates: false })
    }

    /// Chooses rates or totals. Without a time to divide by, a rate falls back to a total.
    pub fn in_rates(self, rates: bool) -> Self {
        Self { rates, ..self }
    }

    /// Compares this scope, which is of `dataset`, with the traffic that its filter matches in
    /// `reference`.
    ///
    /// Conditions on time apply to the current side only. If there are none and the reference is
    /// a period of the same data, the current side is the rest of the time.
    pub fn compared(&self, dataset: &Dataset, reference: Reference) -> Result<Self> {
        if reference.dataset.is_none() && reference.period.is_none() {
            return Ok(self.clone());
        }
        let reference_dataset = reference.dataset.unwrap_or(dataset);
        let period = reference.period.map_or(Filter::ANY, Filter::period);
        let filter = Filter::all_of([without_time(&self.filter), period.clone()]);
        filter.check(reference_dataset).context("cannot compare")?;
        let operand =
            Operand::of(reference_dataset, self.weight, self.current.selection.confidence)
                .context("cannot compare")?
                .narrow(&filter);
        let is_rest_of_time = reference.dataset.is_none() && !self.filter.mentions(Field::Start);
        let scope = if is_rest_of_time { self.narrow(&!period) } else { self.clone() };
        let current_has_time = scope.current.times.millis().is_some();
        let reference_has_time = operand.times.millis().is_some();
        ensure!(
            (current_has_time || dataset.totals.span.is_none())
                && (reference_has_time || reference_dataset.totals.span.is_none()),
            "cannot compare: one side has no data in its period"
        );
        // Data without times can still be compared, in totals.
        let rates = current_has_time && reference_has_time;
        Ok(Self { reference: Some(operand), rates, ..scope })
    }

    /// The traffic here, current and reference, that also matches `filter`.
    pub fn narrow(&self, filter: &Filter) -> Self {
        Self {
            filter: Filter::all_of([self.filter.clone(), filter.clone()]),
            current: self.current.narrow(filter),
            reference: self.reference.as_ref().map(|reference| reference.narrow(filter)),
            ..*self
        }
    }

    pub fn is_compared(&self) -> bool {
        self.reference.is_some()
    }

    /// The current operand, and then the reference if there is one.
    pub fn operands(&self) -> impl Iterator<Item = &Operand> {
        [&self.current].into_iter().chain(&self.reference)
    }

    /// Whether there is certainly no traffic here, current or reference.
    pub fn is_empty(&self) -> bool {
        self.operands().all(|operand| operand.selection.aware().upper == 0)
    }

    /// The longest prefix around the traffic that either operand shows inside `within`.
    pub fn hull(&self, side: Side, within: Prefix) -> Option<Prefix> {
        self.operands()
            .filter_map(|operand| operand.selection.hull(side, within))
            .reduce(Prefix::hull)
    }

    /// The unit of the current operand.
    pub fn unit(&self) -> Unit {
        self.unit_over(&self.current.times)
    }

    fn unit_over(&self, times: &ObservedTime) -> Unit {
        let millis = if self.rates { times.millis() } else { None };
        Unit { weight: self.weight, millis }
    }

    /// The measurement of all the traffic here.
    pub fn measurement(&self) -> Measurement {
        let estimates = self.current.selection.estimates();
        self.with_reference(estimates, Selection::aware)
    }

    /// The measurement of `filter`, which must match whole groups of a grouping by prefix.
    /// Just after those groups were ranked, this is far quicker than narrowing.
    pub fn measurement_by_groups(&self, grouping: &Grouping, filter: &Filter) -> Measurement {
        let estimates =
            |selection: &Selection| per_group::estimates_of_union(selection, grouping, filter);
        self.with_reference(estimates(&self.current.selection), |other| estimates(other).aware)
    }

    /// Pairs the current `estimates` with what `estimate` finds in the reference.
    fn with_reference(
        &self,
        estimates: Estimates,
        estimate: impl Fn(&Selection) -> Estimate,
    ) -> Measurement {
        let measure =
            |operand: &Operand| (estimate(&operand.selection), self.unit_over(&operand.times));
        Measurement {
            estimates,
            unit: self.unit(),
            reference: self.reference.as_ref().map(measure),
        }
    }

    /// The measurement of each of `keys`, which need not have traffic here.
    pub fn measurements(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Measurement> {
        let current = per_group::estimates(&self.current.selection, grouping, keys);
        let mut measurements = Vec::with_capacity(keys.len());
        for (key, estimates) in keys.iter().zip(current) {
            let unit = match grouping.period(key) {
                Some(period) => self.unit_over(&self.current.times.within(&Filter::period(period))),
                None => self.unit(),
            };
            measurements.push(Measurement { estimates, unit, reference: None });
        }
        if let Some(operand) = &self.reference {
            let unit = self.unit_over(&operand.times);
            let reference = per_group::estimates(&operand.selection, grouping, keys);
            for (measurement, estimates) in measurements.iter_mut().zip(reference) {
                measurement.reference = Some((estimates.aware, unit));
            }
        }
        measurements
    }

    /// The groups that either operand shows to have traffic, the most notable first: the largest,
    /// or in a comparison the most changed, unless `order` is by size.
    pub fn ranked(&self, grouping: &Grouping, order: Order) -> Vec<Key> {
        if self.reference.is_none() {
            return per_group::ranked(&self.current.selection, grouping);
        }
        let mut sizes: FxHashMap<Key, [f64; 2]> = FxHashMap::default();
        for (index, operand) in self.operands().enumerate() {
            let unit = self.unit_over(&operand.times);
            for (key, value) in per_group::point_estimates(&operand.selection, grouping) {
                let size = unit.convert(&Estimate::exactly(value)).value;
                sizes.entry(key).or_default()[index] = float(size);
            }
        }
        let score = |[current, reference]: [f64; 2]| match order {
            Order::Size => current,
            Order::Change | Order::Key => (current - reference).abs(),
        };
        let mut ranked: Vec<_> = sizes.into_iter().map(|(key, size)| (score(size), key)).collect();
        ranked.sort_unstable_by(|(a_score, a_key), (b_score, b_key)| {
            b_score.total_cmp(a_score).then(a_key.cmp(b_key))
        });
        ranked.into_iter().map(|(_, key)| key).collect()
    }

    /// The most notable groups, at most `limit` of them, in `order`.
    pub fn top(&self, grouping: &Grouping, order: Order, limit: usize) -> Top {
        let mut listed = self.ranked(grouping, order);
        let unlisted = listed.len().saturating_sub(limit);
        listed.truncate(limit);
        let measurements = self.measurements(grouping, &listed);
        let mut rows: Vec<_> = listed.into_iter().zip(measurements).collect();
        // Even an order by size can differ from the ranking, which rounds each summary's part.
        order.sort(&mut rows, |(key, measurement)| ((grouping.period(key), *key), measurement));
        Top { rows, unlisted }
    }

    /// The share of the current traffic that matches `filter`; `None` if none of it is sampled.
    /// `part` has to be this scope narrowed by `filter`.
    pub fn share(&self, filter: &Filter, part: &Self) -> Option<Share> {
        share::of_filter(&self.current.selection, filter, &part.current.selection)
    }

    /// The share of the current traffic in each of `keys`. The grouping must ignore addresses.
    pub fn shares(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Option<Share>> {
        share::of_groups(&self.current.selection, grouping, keys)
    }
}

#[cfg(test)]
impl From<Selection> for Scope {
    fn from(selection: Selection) -> Self {
        let weight = selection.aware.first().map_or(Weight::Bytes, |matched| matched.weight);
        let current = Operand { selection, times: ObservedTime::default() };
        Self { filter: Filter::ANY, current, reference: None, weight, rates: false }
    }
}
