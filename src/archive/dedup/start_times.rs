//! When the flows of a log start, hour by hour.

use rustc_hash::FxHashMap;

use crate::flow::{Field, Flow, Period};
use crate::summary::{LogFingerprint, around_mean, fewer_periods};

const HOUR: u64 = 3_600_000;

const YEAR: u64 = 365 * 24 * HOUR;

/// Flows that are further than this from all others are strays, or have a wrong clock.
const LONGEST_PAUSE: u64 = 24 * HOUR;

/// The statistics of each hour, counted from 1970, in which some flow starts.
#[derive(Default)]
pub struct StartTimes {
    hours: FxHashMap<u64, Statistics>,
    flows: u64,
}

#[derive(Clone, Copy)]
struct Statistics {
    span: Period,
    /// The span of the end times.
    ends: Period,
    /// The places in the log of the first flow and the last.
    places: [u64; 2],
    sum: u128,
    count: u64,
}

impl Statistics {
    fn of(start: u64, end: u64, place: u64) -> Self {
        let [span, ends] = [start, end].map(|time| Period::through(time, time));
        Self { span, ends, places: [place; 2], sum: start.into(), count: 1 }
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self {
            span: self.span.hull(other.span),
            ends: self.ends.hull(other.ends),
            places: [self.places[0].min(other.places[0]), self.places[1].max(other.places[1])],
            sum: self.sum + other.sum,
            count: self.count + other.count,
        }
    }

    /// Whether these flows, which lie apart from the `busiest`, are of a time that was observed too.
    /// Strays are few, and a wrong clock is years off or has its flows among the others.
    fn is_observed_beside(self, busiest: Self) -> bool {
        let is_in_turn = self.places[1] < busiest.places[0] || busiest.places[1] < self.places[0];
        is_in_turn
            && 100 * self.count >= busiest.count
            && self.mean().abs_diff(busiest.mean()) < YEAR
    }

    fn mean(self) -> u64 {
        (self.sum / u128::from(self.count)) as u64
    }
}

impl StartTimes {
    pub fn add_all(&mut self, flows: &[Flow]) {
        // Nearly every flow is of the same hour as the one before, which saves looking that up.
        let mut run: Option<Statistics> = None;
        for flow in flows {
            let Some(start) = flow.get(Field::Start) else { continue };
            let one = Statistics::of(start, flow.get(Field::End).unwrap_or(start), self.flows);
            self.flows += 1;
            match &mut run {
                Some(run) if run.span.start / HOUR == start / HOUR => *run = run.plus(one),
                _ => self.store(run.replace(one)),
            }
        }
        self.store(run);
    }

    fn store(&mut self, run: Option<Statistics>) {
        if let Some(run) = run {
            let hour = self.hours.entry(run.span.start / HOUR);
            hour.and_modify(|hour| *hour = hour.plus(run)).or_insert(run);
        }
    }

    /// Sets all that `log` says of times.
    pub fn describe(self, log: &mut LogFingerprint) {
        let mut hours: Vec<Statistics> = self.hours.into_values().collect();
        hours.sort_unstable_by_key(|hour| hour.span);
        let sum = |hours: &[Statistics]| hours.iter().copied().reduce(Statistics::plus);
        let Some(all) = sum(&hours) else { return };
        log.span = Some(all.span);
        log.mean_start = Some(all.mean());

        let whole_hour = |hour: &Statistics| {
            let start = hour.span.start / HOUR * HOUR;
            Period::new(start, start + HOUR).intersection(all.span)
        };
        let periods = fewer_periods(hours.iter().filter_map(whole_hour).collect());
        if periods.len() > 1 {
            log.start_periods = periods;
        }

        let clusters = hours.chunk_by(|a, b| b.span.start - a.span.end <= LONGEST_PAUSE);
        let clusters = Vec::from_iter(clusters.filter_map(sum));
        let Some(&busiest) = clusters.iter().max_by_key(|cluster| cluster.count) else { return };
        if busiest.count < all.count {
            log.busy_period = Some(around_mean(busiest.span, busiest.mean()));
        }

        let others = clusters.into_iter().filter(|cluster| cluster.is_observed_beside(busiest));
        let Statistics { span, ends, .. } = others.fold(busiest, Statistics::plus);
        // A collector cuts its logs by when flows end. A log that was cut by starts has those closer.
        let exported = if ends.millis() < span.millis() { ends } else { span };
        log.exported = (exported != all.span).then_some(exported);
    }
}
