//! When the flows of a log start, hour by hour.

use rustc_hash::FxHashMap;

use crate::flow::{Field, Flow, Period};
use crate::summary::{LogFingerprint, around_mean, fewer_periods};

const HOUR: u64 = 3_600_000;

/// Flows that are further than this from all others are strays, or have a wrong clock.
const LONGEST_PAUSE: u64 = 24 * HOUR;

/// The statistics of each hour, counted from 1970, in which some flow starts.
#[derive(Default)]
pub struct StartTimes(FxHashMap<u64, Statistics>);

#[derive(Clone, Copy)]
struct Statistics {
    span: Period,
    sum: u128,
    count: u64,
}

impl Statistics {
    fn of(start: u64) -> Self {
        Self { span: Period::through(start, start), sum: start.into(), count: 1 }
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self {
            span: self.span.hull(other.span),
            sum: self.sum + other.sum,
            count: self.count + other.count,
        }
    }

    fn mean(self) -> u64 {
        (self.sum / u128::from(self.count)) as u64
    }
}

impl StartTimes {
    pub fn add_all(&mut self, flows: &[Flow]) {
        // Nearly every flow is of the same hour as the one before, which saves looking that up.
        let mut run: Option<Statistics> = None;
        for start in flows.iter().filter_map(|flow| flow.get(Field::Start)) {
            match &mut run {
                Some(run) if run.span.start / HOUR == start / HOUR => {
                    *run = run.plus(Statistics::of(start))
                }
                _ => self.store(run.replace(Statistics::of(start))),
            }
        }
        self.store(run);
    }

    fn store(&mut self, run: Option<Statistics>) {
        if let Some(run) = run {
            let hour = self.0.entry(run.span.start / HOUR);
            hour.and_modify(|hour| *hour = hour.plus(run)).or_insert(run);
        }
    }

    /// Sets all that `log` says of times.
    pub fn describe(self, log: &mut LogFingerprint) {
        let mut hours: Vec<Statistics> = self.0.into_values().collect();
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
        if let Some(busiest) = clusters.filter_map(sum).max_by_key(|cluster| cluster.count)
            && busiest.count < all.count
        {
            log.busy_period = Some(around_mean(busiest.span, busiest.mean()));
        }
    }
}
