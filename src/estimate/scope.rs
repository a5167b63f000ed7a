//! The traffic that a view or a command is about, and what it is compared with.

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashMap;

use crate::filter::{Filter, without_time};
use crate::flow::{Period, Prefix, Side, Weight};
use crate::sampling::float;
use crate::summary::Dataset;

use super::group::Key;
use super::operand::Operand;
use super::{
    Confidence, Estimate, Estimates, Grouping, Lens, Measurement, Missing, ObservedTime, Order,
    Pick, Share, Unit, per_group, share,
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

impl Scope {
    /// All the traffic of `dataset`, in totals.
    pub fn of(dataset: &Dataset, weight: Weight, confidence: Confidence) -> Result<Self> {
        let current = Operand::of(dataset, weight, confidence, 0)?;
        Ok(Self { filter: Filter::ANY, current, reference: None, weight, rates: false })
    }

    /// This scope with what `lens` has refined. A narrower scope, or a comparison, keeps the lens.
    pub fn through(&self, lens: &Lens) -> Self {
        Self {
            filter: self.filter.clone(),
            current: self.current.through(lens),
            reference: self.reference.as_ref().map(|reference| reference.through(lens)),
            ..*self
        }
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
        let side = usize::from(reference.dataset.is_some());
        let operand =
            Operand::of(reference_dataset, self.weight, self.current.selection.confidence, side)
                .context("cannot compare")?
                .through(&self.current.lens)
                .narrow(&filter);
        let is_rest_of_time = reference.dataset.is_none() && !self.filter.mentions_time();
        let scope = if is_rest_of_time { self.narrow(&!period) } else { self.clone() };
        let current_has_time = scope.current.times.millis().is_some();
        let reference_has_time = operand.times.millis().is_some();
        ensure!(
            (current_has_time
                || dataset.totals.span.is_none() && !scope.current.times.missing().is_total())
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

    pub fn has_rates(&self) -> bool {
        self.rates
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

    /// The time without logs in the current `times` and in the reference's. It does not bear on a
    /// plain total of all that there is.
    fn missing(&self, times: &ObservedTime) -> [Missing; 2] {
        let matters = times.is_limited() || self.rates || self.is_compared();
        let reference = self.reference.as_ref().map(|reference| reference.times.missing());
        [matters.then(|| times.missing()), reference].map(Option::unwrap_or_default)
    }

    /// The measurement of all the traffic here.
    pub fn measurement(&self) -> Measurement {
        self.measure(Operand::estimates)
    }

    /// The measurement of `filter`, which must match whole groups of a grouping by prefix.
    /// Just after those groups were ranked, this is far quicker than narrowing.
    pub fn measurement_by_groups(&self, grouping: &Grouping, filter: &Filter) -> Measurement {
        self.measure(|operand| operand.estimates_of_union(grouping, filter))
    }

    /// What `estimates` finds in the current operand, and in the reference.
    fn measure(&self, estimates: impl Fn(&Operand) -> Estimates) -> Measurement {
        let of_reference =
            |operand: &Operand| (estimates(operand).aware, self.unit_over(&operand.times));
        Measurement {
            estimates: estimates(&self.current),
            unit: self.unit(),
            reference: self.reference.as_ref().map(of_reference),
            missing: self.missing(&self.current.times),
        }
    }

    /// The measurement of each of `keys`, which need not have traffic here.
    pub fn measurements(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Measurement> {
        self.measure_groups(grouping, keys, None)
    }

    /// Like [`measurements`](Self::measurements), for keys that were picked for being large.
    /// That can only lower their lower limits.
    pub fn measurements_of_picked(
        &self,
        grouping: &Grouping,
        keys: &[Key],
        pick: Pick,
    ) -> Vec<Measurement> {
        self.measure_groups(grouping, keys, Some(pick))
    }

    fn measure_groups(
        &self,
        grouping: &Grouping,
        keys: &[Key],
        pick: Option<Pick>,
    ) -> Vec<Measurement> {
        let current = self.current.estimates_of_groups(grouping, keys, pick);
        let mut measurements = Vec::with_capacity(keys.len());
        for (key, estimates) in keys.iter().zip(current) {
            let in_bin =
                grouping.period(key).map(|bin| self.current.times.within(&Filter::period(bin)));
            let times = in_bin.as_ref().unwrap_or(&self.current.times);
            let unit = self.unit_over(times);
            measurements.push(Measurement {
                estimates,
                unit,
                reference: None,
                missing: self.missing(times),
            });
        }
        if let Some(operand) = &self.reference {
            let unit = self.unit_over(&operand.times);
            let reference = operand.estimates_of_groups(grouping, keys, pick);
            for (measurement, estimates) in measurements.iter_mut().zip(reference) {
                measurement.reference = Some((estimates.aware, unit));
            }
        }
        measurements
    }

    /// The groups that either operand shows to have traffic, the most notable first: the largest,
    /// or in a comparison the most changed, unless `order` is by size.
    pub fn ranked(&self, grouping: &Grouping, order: Order) -> Vec<Key> {
        for operand in self.operands() {
            operand.note_listing(false);
        }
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
        let pick = Pick { listed: listed.len(), seen: listed.len() + unlisted };
        let measurements = self.measurements_of_picked(grouping, &listed, pick);
        let mut rows: Vec<_> = listed.into_iter().zip(measurements).collect();
        // Even an order by size can differ from the ranking, which rounds each summary's part.
        order.sort(&mut rows, |(key, measurement)| ((grouping.period(key), *key), measurement));
        Top { rows, unlisted }
    }

    /// The share of the current traffic that matches `filter`; `None` if none of it is sampled.
    /// `part` has to be this scope narrowed by `filter`.
    pub fn share(&self, filter: &Filter, part: &Self) -> Option<Share> {
        match self.current.refined_total() {
            Some(total) => share::of_total(&part.current.estimates().aware, total),
            None => share::of_filter(&self.current.selection, filter, &part.current.selection),
        }
    }

    /// The share of the current traffic in each of `keys`. The grouping must ignore addresses.
    pub fn shares(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Option<Share>> {
        let Some(total) = self.current.refined_total() else {
            return share::of_groups(&self.current.selection, grouping, keys);
        };
        let parts = self.current.estimates_of_groups(grouping, keys, None);
        parts.iter().map(|part| share::of_total(&part.aware, total)).collect()
    }
}

#[cfg(test)]
impl From<super::Selection> for Scope {
    fn from(selection: super::Selection) -> Self {
        let weight = selection.aware.first().map_or(Weight::Bytes, |matched| matched.weight);
        let current = Operand::new(selection, ObservedTime::default(), 0);
        Self { filter: Filter::ANY, current, reference: None, weight, rates: false }
    }
}
