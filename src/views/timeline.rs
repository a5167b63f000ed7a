//! Traffic over time. A flow counts wholly in the bin where it starts.

use std::ops::RangeInclusive;

use jiff::tz::TimeZone;

use crate::estimate::{BinWidth, Bins, Dimension, Estimate, Grouping, Scope, Unit};
use crate::filter::Filter;
use crate::flow::{Period, time};

use super::{Item, Term, ViewKind};

pub struct Timeline {
    pub bins: Bins,
    /// One for each bin, empty or not.
    pub items: Vec<Item>,
    /// Each bin's rate in `unit`, over the part of it that the scope takes in.
    pub rates: Vec<Estimate>,
    pub unit: Unit,
    /// The bin with the highest rate, and the rate that a chart has to reach.
    pub peak: usize,
    pub ceiling: u128,
}

impl Scope {
    /// From the first time at which a flow here could start, until after the last.
    pub fn period(&self) -> Option<Period> {
        self.current.times.hull()
    }

    /// `None` if the scope takes in no time.
    pub fn timeline(&self, width: BinWidth, zone: &TimeZone) -> Option<Timeline> {
        let bins = Bins::covering(self.period()?, width, zone);
        let grouping = Grouping::new(&[Dimension::Time(Some(width))]).with_bins(bins.clone());
        let measurements = self.measurements(&grouping, &grouping.every_bin());
        let unit = Unit { millis: Some(width.millis()), ..self.unit() };
        let (mut items, mut rates, mut well_covered) = (Vec::new(), Vec::new(), Vec::new());
        for (bin, mut measurement) in measurements.into_iter().enumerate() {
            let term = period_term(bins.period(bin), zone);
            let millis = self.current.times.within(&term.traffic()).millis();
            if millis.is_none() {
                // The cells cannot tell that two conditions on time contradict each other.
                measurement.estimates = self.narrow(&!Filter::ANY).measurement().estimates;
            }
            rates.push(Unit { millis, ..unit }.convert(&measurement.estimates.aware));
            items.push(Item::new(term, vec![bins.label(bin)], measurement));
            well_covered.extend((2 * millis.unwrap_or(0) >= width.millis()).then_some(bin));
        }
        // One flow in a sliver of a bin, at either end of the data, would dwarf all the rest.
        if well_covered.is_empty() {
            well_covered.extend(0..bins.count());
        }
        let peak = well_covered.iter().copied().rev().max_by_key(|&bin| rates[bin].value)?;
        let ceiling = well_covered.iter().map(|&bin| rates[bin].upper).max()?;
        Some(Timeline { bins, items, rates, unit, peak, ceiling })
    }
}

impl Timeline {
    /// The least round rate of which `steps` reach the ceiling.
    pub fn round_step(&self, steps: usize) -> u128 {
        let least = self.ceiling.div_ceil(steps as u128).max(10);
        let grain = 10u128.pow(least.ilog10() - 1);
        let round =
            [10, 12, 14, 16, 20, 24, 30, 40, 50, 60, 80, 100].map(|n| grain.saturating_mul(n));
        round.into_iter().find(|step| *step >= least).unwrap_or(least)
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
