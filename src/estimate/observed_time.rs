//! The time that some traffic could have started in, which a rate divides by.

use std::sync::Arc;

use crate::filter::{Filter, by_start, time_limits};
use crate::flow::{Field, Period};
use crate::summary::{Dataset, Gap, Gaps};
use crate::text::units::counted;

const MILLIS_PER_SECOND: u64 = 1000;

const LONGEST_SLIVER: u64 = 10 * MILLIS_PER_SECOND;
/// Flows start some time before the log that has them, which blurs the ends of a gap this much.
const GAP_DOUBT: u64 = 60 * MILLIS_PER_SECOND;
const HOUR: u64 = 3600 * MILLIS_PER_SECOND;
/// Exporters end or renew most flows within this time, so a log has traffic from this long before.
const USUAL_TIMEOUT: u64 = 120 * MILLIS_PER_SECOND;
/// No logs for this long, and for far longer than there are logs, is a sign of a wrong clock.
const SHORTEST_CLOCK_ERROR: u64 = 90 * 24 * HOUR;

/// The time that some traffic could have started in, and how much of that has logs.
#[derive(Clone, Debug, Default)]
pub struct ObservedTime {
    /// Disjoint and in order.
    periods: Vec<Period>,
    /// When the flows were exported. A few long flows, or a wrong clock, make it differ from the span
    /// of their starts.
    exported: Option<Period>,
    /// When any flow of the dataset runs, whatever was asked.
    active: Option<Period>,
    /// The periods that were asked about, which may reach past the data; `None` for all time.
    asked: Option<Vec<Period>>,
    /// The periods that conditions on the end are about; flows of `active A..B` may start long
    /// before A, but a rate is over A..B.
    about: Option<Vec<Period>>,
    gaps: Arc<Gaps>,
}

/// How much of the time that a measurement is about has no logs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Missing {
    /// The milliseconds in which no source has a log.
    pub everywhere: u64,
    /// The milliseconds in which some source has none, those of `everywhere` included.
    pub somewhere: u64,
    /// The milliseconds that the measurement is about.
    pub of: u64,
}

impl Missing {
    /// Whether no log covers any of the time, so that a zero means nothing.
    pub fn is_total(self) -> bool {
        self.everywhere > 0
            && self.of.saturating_sub(self.everywhere) <= (self.of / 10).min(GAP_DOUBT)
    }

    /// By what fraction the time with logs may be off, since a gap has no sharp ends.
    pub fn doubt(self) -> f64 {
        if self.everywhere == 0 {
            return 0.0;
        }
        GAP_DOUBT.min(self.everywhere / 10) as f64
            / self.of.saturating_sub(self.everywhere).max(1) as f64
    }

    /// The part of the time with logs in which some source has none, from 0 to 1.
    pub fn partial_share(self) -> f64 {
        let observed = self.of.saturating_sub(self.everywhere).max(1);
        (self.somewhere - self.everywhere) as f64 / observed as f64
    }
}

impl ObservedTime {
    /// From the first start to the last, in whole seconds, since many logs know no finer ones.
    pub fn of(dataset: &Dataset) -> Self {
        let whole_seconds = |span: Period| {
            let start = span.start / MILLIS_PER_SECOND * MILLIS_PER_SECOND;
            Period::new(start, span.end.next_multiple_of(MILLIS_PER_SECOND))
        };
        let periods = Vec::from_iter(dataset.totals.span.map(whole_seconds));
        let exported = dataset.gaps.exported.map(whole_seconds);
        let active = dataset.totals.active_span().map(whole_seconds);
        let all = Self {
            periods,
            exported,
            active,
            asked: None,
            about: None,
            gaps: dataset.gaps.clone(),
        };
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
        let asked = match &self.asked {
            None if cuts.is_empty() => None,
            asked => Some(matching(asked.as_deref().unwrap_or(&[Period::ALL]), &cuts, filter)),
        };
        let about = if filter.mentions(Field::End) {
            let filter = by_start(filter);
            let earlier = self.about.as_deref().unwrap_or(&[Period::ALL]);
            Some(matching(earlier, &time_limits(&filter), &filter))
        } else {
            self.about.clone()
        };
        Self {
            about,
            periods: matching(&self.periods, &cuts, filter),
            exported: self.exported,
            active: self.active,
            asked,
            gaps: self.gaps.clone(),
        }
    }

    /// Whether no flow can start in it, not even in a gap.
    pub fn is_empty(&self) -> bool {
        self.periods.is_empty()
    }

    /// Whether only some of the time was asked about.
    pub fn is_limited(&self) -> bool {
        self.asked.is_some()
    }

    /// The periods in which flows were exported. If that leaves little of them, the question is about
    /// early starts, and they stay whole.
    fn observed(&self) -> Vec<Period> {
        let Some(exported) = self.exported else { return self.periods.clone() };
        if self.asked.is_none() && !self.periods.is_empty() {
            return vec![exported];
        }
        let within = Vec::from_iter(self.periods.iter().filter_map(|it| it.intersection(exported)));
        let is_enough = length(&within) >= (exported.millis() / 2).min(HOUR);
        if is_enough { within } else { self.periods.clone() }
    }

    /// The time that a rate divides by, less the gaps in which there is no log at all; `None` if 0.
    pub fn millis(&self) -> Option<u64> {
        let mut observed = self.observed();
        let about = self.about.iter().flatten();
        let shared =
            about.flat_map(|about| observed.iter().filter_map(|it| it.intersection(*about)));
        let shared: Vec<_> = shared.collect();
        if !shared.is_empty() {
            observed = shared;
        }
        let millis = length(&observed) - shared_millis(&observed, &self.gaps.everywhere);
        (millis > 0 && !self.missing().is_total()).then_some(millis)
    }

    /// How much of `period` was asked about and has logs.
    pub fn observed_millis(&self, period: Period) -> u64 {
        let parts = Vec::from_iter(self.observed().iter().filter_map(|it| it.intersection(period)));
        length(&parts) - shared_millis(&parts, &self.gaps.everywhere)
    }

    pub fn active(&self) -> Option<Period> {
        self.active
    }

    /// How much of `period` was asked about.
    pub fn asked_millis(&self, period: Period) -> u64 {
        self.asked.as_ref().map_or(period.millis(), |asked| shared_millis(asked, &[period]))
    }

    /// The period that holds the traffic, without strays and without a source whose clock is years off.
    pub fn window(&self) -> Option<Period> {
        let observed = self.observed();
        let hull = observed.first()?.hull(*observed.last()?);
        let with_logs = self.observed_millis(hull);
        let mut eras = vec![hull];
        for gap in self.gaps.everywhere.iter().filter(|gap| hull.covers(**gap)) {
            if gap.millis() > SHORTEST_CLOCK_ERROR.max(4 * with_logs)
                && let Some(era) = eras.pop()
            {
                eras.extend([Period::new(era.start, gap.start), Period::new(gap.end, era.end)]);
            }
        }
        // Of two that are about as long, the later is the likelier to be right.
        let longest = eras.iter().map(|era| self.observed_millis(*era)).max()?;
        let era = eras.into_iter().rfind(|era| 2 * self.observed_millis(*era) >= longest)?;
        // Much of the traffic in a short log ran before it was exported.
        let lead = if era.millis() <= 5 * USUAL_TIMEOUT { USUAL_TIMEOUT } else { 0 };
        let start = era.start.saturating_sub(lead).max(self.hull()?.start).min(era.start);
        (era.millis() > 0).then(|| Period::new(start, era.end))
    }

    pub fn missing(&self) -> Missing {
        let Some(extent) = self.gaps.extent else { return Missing::default() };
        let whole = [extent];
        let asked = self.asked.as_deref().unwrap_or(&whole);
        let of = shared_millis(asked, &whole);
        if of == 0 && self.is_empty() {
            // An open end is no gap, but a period that has nothing else is.
            let all = asked.iter().map(|period| period.millis()).sum();
            return Missing { everywhere: all, somewhere: all, of: all };
        }
        // The ends of a gap are known only to the nearest flow, so a sliver of one is none.
        let material = |gaps| match shared_millis(asked, gaps) {
            millis if millis <= (of / 50).min(LONGEST_SLIVER) => 0,
            millis => millis,
        };
        Missing {
            everywhere: material(&self.gaps.everywhere),
            somewhere: material(&self.gaps.somewhere),
            of,
        }
    }

    /// The gaps of single sources that lie in the time that was asked about.
    pub fn gaps(&self) -> impl Iterator<Item = &Gap> {
        let is_asked = |gap: &&Gap| {
            self.asked.as_ref().is_none_or(|asked| shared_millis(asked, &[gap.period]) > 0)
        };
        self.gaps.by_source.iter().filter(is_asked)
    }

    /// From the start of the first period to the end of the last.
    pub fn hull(&self) -> Option<Period> {
        Some(self.periods.first()?.hull(*self.periods.last()?))
    }
}

/// The pieces of `periods` in which a flow could match `filter`, whose time limits are `cuts`.
fn matching(periods: &[Period], cuts: &[u64], filter: &Filter) -> Vec<Period> {
    let mut pieces = Vec::new();
    for period in periods {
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
    pieces
}

fn length(periods: &[Period]) -> u64 {
    periods.iter().map(|period| period.millis()).sum()
}

/// The time that is both in `periods` and in the disjoint and `sorted` ones.
fn shared_millis(periods: &[Period], sorted: &[Period]) -> u64 {
    let in_one = |period: &Period| -> u64 {
        let from = &sorted[sorted.partition_point(|other| other.end <= period.start)..];
        from.iter().map_while(|other| other.intersection(*period)).map(Period::millis).sum()
    };
    periods.iter().map(in_one).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_gap(all: Period, gap: Period) -> ObservedTime {
        let gaps = Gaps {
            extent: Some(all),
            everywhere: vec![gap],
            somewhere: vec![gap],
            ..Gaps::default()
        };
        ObservedTime {
            periods: vec![all],
            exported: Some(all),
            gaps: gaps.into(),
            ..ObservedTime::default()
        }
    }

    #[test]
    fn an_outage_with_blurred_ends_has_no_data_and_no_rate() {
        let times = with_gap(Period::new(0, 3 * HOUR), Period::new(HOUR, 2 * HOUR - 20_000));
        let outage = times.within(&Filter::period(Period::new(HOUR, 2 * HOUR)));
        assert_eq!((outage.missing().is_total(), outage.millis()), (true, None));
    }

    #[test]
    fn the_window_leaves_out_a_source_whose_clock_is_years_behind() {
        let now = 200_000 * HOUR;
        let times = with_gap(Period::new(0, now + HOUR), Period::new(HOUR, now));
        assert_eq!(times.window(), Some(Period::new(now, now + HOUR)));
    }
}
