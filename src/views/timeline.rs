//! Traffic over time: spread over the durations of its flows, or counted where each starts.

use std::ops::RangeInclusive;

use jiff::tz::TimeZone;

use crate::estimate::{Bins, Dimension, Estimate, Estimates, Grouping, Measurement, Scope, Unit};
use crate::filter::Filter;
use crate::flow::{Field, Period, time};

use super::{Item, Label, Term, ViewKind};

pub struct Timeline {
    pub bins: Bins,
    /// One item for each bin, empty or not.
    pub items: Vec<Item>,
    /// Each bin's rate in `unit`, over the part of the bin that has logs.
    pub rates: Vec<Estimate>,
    pub unit: Unit,
    /// The bins that lie at least half within the period, or all bins if there is none. In a
    /// sliver of a bin, at either end of the data, one flow's rate would dwarf all the rest.
    pub well_covered: Vec<usize>,
    /// The well-covered bin with the highest rate.
    pub peak: usize,
    /// Rates that describe the whole period, each with its name.
    pub statistics: Vec<(&'static str, Measurement)>,
    pub layers: Layers,
}

/// The parts that a timeline is drawn in.
pub enum Layers {
    None,
    /// The heaviest groups, which leave the rest of the traffic above them.
    Stacked(Vec<Layer>),
    /// One direction above the axis, and the other below.
    Mirrored([Layer; 2]),
}

pub struct Layer {
    pub label: String,
    pub rates: Vec<Estimate>,
}

/// The period in which a flow of `scope` could start.
pub fn period(scope: &Scope) -> Option<Period> {
    scope.current.times.hull()
}

/// An item for each of `bins`, with the flows of `scope` that start in it.
pub fn by_start(scope: &Scope, bins: &Bins) -> Vec<Item> {
    let grouping = Grouping::new(&[Dimension::Time(Some(bins.width))]).with_bins(bins.clone());
    let mut items = Vec::new();
    for (bin, mut measurement) in
        scope.measurements(&grouping, &grouping.every_bin()).into_iter().enumerate()
    {
        let term = period_term(bins.period(bin), &bins.zone);
        if scope.current.times.within(&term.traffic()).is_empty() {
            // The cells cannot tell that two conditions on time contradict each other.
            measurement.estimates = scope.narrow(&!Filter::ANY).measurement().estimates;
        }
        items.push(Item::new(term, vec![Label::Text(bins.label(bin))], measurement));
    }
    items
}

/// The traffic of `scope` that runs in each of `bins`, which cover `period`.
pub fn timeline(scope: &Scope, period: Period, bins: Bins) -> Timeline {
    let series = scope.current.series(&bins.edges());
    let unit = Unit { millis: Some(bins.width.millis()), ..scope.unit() };
    let times = &scope.current.times;
    let mut items = Vec::new();
    let mut rates = Vec::new();
    let mut well_covered = Vec::new();
    for (bin, &estimates) in series.estimates().iter().enumerate() {
        let whole = bins.period(bin);
        let nothing = Estimates {
            aware: Estimate::default(),
            baseline: estimates.baseline.and(Some(Estimate::default())),
            ..estimates
        };
        let is_asked = times.asked_millis(whole) > 0;
        let estimates = if is_asked { estimates } else { nothing };
        let missing = times.within(&Filter::period(whole)).missing();
        // A bin that the question cuts still has all its traffic, but one at the data's end has not.
        let with_data = times.active().and_then(|active| active.intersection(whole));
        let with_logs = with_data.map_or(0, Period::millis).saturating_sub(missing.everywhere);
        let covered = if with_logs > 0 && !missing.is_total() { with_logs } else { whole.millis() };
        let rate_unit = Unit { millis: Some(covered), ..unit };
        rates.push(rate_unit.convert(&estimates.aware));
        let inside = period.intersection(whole).map_or(0, Period::millis);
        if is_asked && 2 * inside.min(with_logs) >= bins.width.millis() {
            well_covered.push(bin);
        }
        let measurement = Measurement {
            estimates,
            unit: if scope.has_rates() { rate_unit } else { scope.unit() },
            reference: None,
            missing: [missing, Default::default()],
        };
        let running = Filter::all_of([
            Filter::within(Field::Start, [(0, whole.last())]),
            Filter::within(Field::End, [(whole.start, u64::MAX)]),
        ]);
        let term = Term::labelled(ViewKind::Timeline, time::period(whole, &bins.zone), running);
        items.push(Item::new(term, vec![Label::Text(bins.label(bin))], measurement));
    }
    if well_covered.is_empty() {
        well_covered.extend(0..bins.count());
    }
    // Reversed, so that the earliest of equal rates wins.
    let peak = well_covered.iter().copied().rev().max_by_key(|&bin| rates[bin].value).unwrap_or(0);
    Timeline {
        bins,
        items,
        rates,
        unit,
        well_covered,
        peak,
        statistics: Vec::new(),
        layers: Layers::None,
    }
}

impl Timeline {
    /// Adds the mean of `scope`, and the peak and the 95th percentile of its five-minute rates.
    pub fn with_statistics(mut self, scope: &Scope) -> Self {
        let mean = scope.clone().in_rates(true).measurement();
        self.statistics.extend(mean.unit.millis.map(|_| ("mean", mean)));
        if let Some(rates) = super::five_minute_rates(scope, false) {
            self.statistics.extend([
                ("5-minute peak", rates.percentile(100.0)),
                ("95th percentile", rates.percentile(95.0)),
            ]);
        }
        self
    }

    pub fn period(&self, bins: &RangeInclusive<usize>) -> Period {
        self.bins.period(*bins.start()).hull(self.bins.period(*bins.end()))
    }

    pub fn term(&self, bins: &RangeInclusive<usize>) -> Term {
        period_term(self.period(bins), &self.bins.zone)
    }
}

fn period_term(period: Period, zone: &TimeZone) -> Term {
    Term::labelled(ViewKind::Timeline, time::period(period, zone), Filter::period(period))
}
