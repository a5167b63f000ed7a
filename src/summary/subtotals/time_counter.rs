//! Adding up [`Times`], with steps that widen as the flows cover more time.
//!
//! A flow changes the rate of traffic where it starts and where it ends, so it touches two steps
//! however long it is.

use rustc_hash::FxHashMap;

use crate::flow::{Field, Flow, Weight};

use super::times::{Step, Times};
use super::{Sums, add, sums_of};

const SECOND: u64 = 1000;
const HOUR: u64 = 3600 * SECOND;
/// The widths of steps in seconds, each a multiple of the one before. Further ones double.
const WIDTHS: [u64; 11] = [1, 5, 10, 30, 60, 300, 900, 1800, 3600, 21_600, 86_400];
const LEAST_ROOM: usize = 64;

/// Spread amounts have this many binary places, which keeps their sums exact. With them, a rate
/// that is rounded down misplaces less than one byte or flow over the longest duration.
const PLACES: u32 = 32;

/// What the flows that start or end in one step add.
#[derive(Clone, Copy, Default)]
struct Changes {
    started: Sums,
    /// The traffic in the step, less what the rate at its start accounts for.
    amount: [i128; Weight::ALL.len()],
    /// The change in the traffic per millisecond, from the start of the step to its end.
    rate: [i128; Weight::ALL.len()],
}

#[derive(Clone)]
pub struct TimeCounter {
    size: usize,
    width: u64,
    steps: FxHashMap<u64, Changes>,
}

impl TimeCounter {
    pub fn new(size: usize) -> Self {
        Self { size, width: SECOND, steps: FxHashMap::default() }
    }

    pub fn add_flows(&mut self, mut flows: &[Flow]) {
        while let Some((flow, rest)) = flows.split_first() {
            flows = rest;
            let Some(start) = flow.get(Field::Start) else { continue };
            let end = flow.get(Field::End).unwrap_or(start);
            let number = start / self.width;
            let step = number * self.width..(number + 1) * self.width;
            let mut sums = sums_of(flow);
            if end <= step.end {
                // The flows that follow are often within the same step, which saves looking it up.
                let is_within =
                    |flow: &Flow, field| flow.get(field).is_some_and(|it| step.contains(&it));
                while let Some((next, rest)) = flows.split_first()
                    && is_within(next, Field::Start)
                    && is_within(next, Field::End)
                {
                    add(&mut sums, sums_of(next));
                    flows = rest;
                }
            }
            self.add(start, end, sums, sums);
        }
    }

    pub fn add_part(&mut self, part: &Times) {
        let less = |a: Sums, b: Sums| std::array::from_fn(|index| a[index] - b[index]);
        self.widen_to(part.width);
        let mut last: Option<&Step> = None;
        for step in &part.steps {
            let start = part.period(step).start;
            if let Some(last) = last
                && last.spread[1] != step.spread[0]
            {
                let between = less(step.spread[0], last.spread[1]);
                self.add(part.period(last).end, start, Sums::default(), between);
            }
            let started = less(step.started, last.map_or(Sums::default(), |last| last.started));
            self.add(start, start, started, less(step.spread[1], step.spread[0]));
            last = Some(step);
        }
    }

    /// Counts `started` at `start`, and spreads `spread` evenly from there to `end`.
    #[inline]
    fn add(&mut self, start: u64, end: u64, started: Sums, spread: Sums) {
        let width = self.width;
        let left_in_step = |time: u64| i128::from(width - time % width);
        let amounts = spread.map(|amount| (amount as i128) << PLACES);
        let first = self.steps.entry(start / width).or_default();
        add(&mut first.started, started);
        if i128::from(end - start) <= left_in_step(start) {
            for (sum, amount) in first.amount.iter_mut().zip(amounts) {
                *sum += amount;
            }
        } else {
            let duration = i128::from(end - start);
            let rates = amounts.map(|amount| amount / duration);
            for (index, rate) in rates.into_iter().enumerate() {
                first.amount[index] += amounts[index] - rate * (duration - left_in_step(start));
                first.rate[index] += rate;
            }
            let last = self.steps.entry(end / width).or_default();
            for (index, rate) in rates.into_iter().enumerate() {
                last.amount[index] -= rate * left_in_step(end);
                last.rate[index] -= rate;
            }
        }
        while self.steps.len() > self.room() {
            self.widen_to(self.width + 1);
        }
    }

    /// How many steps are kept. A year of hours fits at the default size, since days and weeks
    /// begin at a whole hour in most zones.
    fn room(&self) -> usize {
        let room = if self.width < HOUR { self.size / 10 * 3 } else { self.size };
        room.max(LEAST_ROOM)
    }

    /// Makes the steps at least `least` long.
    #[cold]
    fn widen_to(&mut self, least: u64) {
        let old = self.width;
        while self.width < least {
            let mut widths = WIDTHS.into_iter().map(|seconds| seconds * SECOND);
            self.width = widths.find(|width| *width > self.width).unwrap_or(2 * self.width);
        }
        if self.width == old {
            return;
        }
        for (number, changes) in std::mem::take(&mut self.steps) {
            let wider = number * old / self.width;
            let added_time = i128::from((wider + 1) * self.width - (number + 1) * old);
            let sum = self.steps.entry(wider).or_default();
            add(&mut sum.started, changes.started);
            for (index, rate) in changes.rate.into_iter().enumerate() {
                sum.amount[index] += changes.amount[index] + rate * added_time;
                sum.rate[index] += rate;
            }
        }
    }

    pub fn finish(self) -> Times {
        let mut changes = Vec::from_iter(self.steps);
        changes.sort_unstable_by_key(|(number, _)| *number);
        let rounded =
            |amounts: [i128; 3]| amounts.map(|it| (it as u128 + (1 << (PLACES - 1))) >> PLACES);
        let mut steps: Vec<Step> = Vec::with_capacity(changes.len());
        let mut running = Changes::default();
        for (number, changes) in changes {
            let skipped = steps.last().map_or(0, |last| number - last.number - 1);
            let run_for = |running: &mut Changes, steps: u64| {
                for (amount, rate) in running.amount.iter_mut().zip(running.rate) {
                    *amount += rate * i128::from(steps * self.width);
                }
            };
            run_for(&mut running, skipped);
            let before = rounded(running.amount);
            run_for(&mut running, 1);
            add(&mut running.started, changes.started);
            for index in 0..Weight::ALL.len() {
                running.amount[index] += changes.amount[index];
                running.rate[index] += changes.rate[index];
            }
            steps.push(Step {
                number,
                started: running.started,
                spread: [before, rounded(running.amount)],
            });
        }
        Times { width: self.width, steps }
    }
}

impl Times {
    /// Whether a counter can have made steps of `width`, so that others can be merged with them.
    pub fn is_width(width: u64) -> bool {
        let longest = WIDTHS[WIDTHS.len() - 1] * SECOND;
        WIDTHS.iter().any(|seconds| seconds * SECOND == width)
            || width.is_multiple_of(longest) && (width / longest).is_power_of_two()
    }
}
