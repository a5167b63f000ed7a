//! Traffic over time. A flow counts wholly in the bin where it starts.

use std::ops::RangeInclusive;

use jiff::tz::TimeZone;

use crate::estimate::{BinWidth, Bins, Dimension, Estimate, Grouping, Scope, Unit};
use crate::filter::Filter;
use crate::flow::{Period, time};

use super::{Item, Label, Term, ViewKind};

pub struct Timeline {
    pub bins: Bins,
    /// One item for each bin, empty or not.
    pub items: Vec<Item>,
    /// Each bin's rate in `unit`, over the part of the bin that the scope covers.
    pub rates: Vec<Estimate>,
    pub unit: Unit,
    /// The bins that the scope covers at least half of, or all bins if there is none. In a
    /// sliver of a bin, at either end of the data, one flow's rate would dwarf all the rest.
    pub well_covered: Vec<usize>,
    /// The well-covered bin with the highest rate.
    pub peak: usize,
}

/// The period in which a flow of `scope` could start.
pub fn period(scope: &Scope) -> Option<Period> {
    scope.current.times.hull()
}

/// The traffic of `scope` in bins of `width`; `None` if the scope covers no time.
pub fn timeline(scope: &Scope, width: BinWidth, zone: &TimeZone) -> Option<Timeline> {
    let bins = Bins::covering(period(scope)?, width, zone);
    let grouping = Grouping::new(&[Dimension::Time(Some(width))]).with_bins(bins.clone());
    let measurements = scope.measurements(&grouping, &grouping.every_bin());
    let unit = Unit { millis: Some(width.millis()), ..scope.unit() };
    let mut items = Vec::new();
    let mut rates = Vec::new();
    let mut well_covered = Vec::new();
    for (bin, mut measurement) in measurements.into_iter().enumerate() {
        let term = period_term(bins.period(bin), zone);
        let times = scope.current.times.within(&term.traffic());
        let millis = times.millis();
        if times.is_empty() {
            // The cells cannot tell that two conditions on time contradict each other.
            measurement.estimates = scope.narrow(&!Filter::ANY).measurement().estimates;
        }
        // Long flows of the next log can start in a gap.
        let covered = millis.or(unit.millis);
        rates.push(Unit { millis: covered, ..unit }.convert(&measurement.estimates.aware));
        items.push(Item::new(term, vec![Label::Text(bins.label(bin))], measurement));
        if 2 * millis.unwrap_or(0) >= width.millis() {
            well_covered.push(bin);
        }
    }
    if well_covered.is_empty() {
        well_covered.extend(0..bins.count());
    }
    // Reversed, so that the earliest of equal rates wins.
    let peak = well_covered.iter().copied().rev().max_by_key(|&bin| rates[bin].value)?;
    Some(Timeline { bins, items, rates, unit, well_covered, peak })
}

impl Timeline {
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
