//! Exact sums by step of time: of the flows that start in it, and of all flows spread evenly over
//! their durations.

use crate::flow::{Period, Weight};

use super::Sums;

/// The steps in which some flow starts or ends. Between them, traffic runs at a constant rate.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Times {
    /// The length of a step in milliseconds. Steps are counted from 1970.
    pub width: u64,
    /// In order.
    pub steps: Vec<Step>,
}

/// Running sums over all time up to one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step {
    pub number: u64,
    /// The flows that start before its end.
    pub started: Sums,
    /// The spread traffic before its start, and before its end.
    pub spread: [Sums; 2],
}

impl Times {
    pub fn period(&self, step: &Step) -> Period {
        Period::new(step.number * self.width, (step.number + 1) * self.width)
    }

    /// The last step that has ended by `time`, and the one after it.
    fn around(&self, time: u64) -> (Option<&Step>, Option<&Step>) {
        let ended = self.steps.partition_point(|step| self.period(step).end <= time);
        (self.steps[..ended].last(), self.steps.get(ended))
    }

    /// The weight of all flows that have a start time.
    pub fn total(&self, weight: Weight) -> u128 {
        self.steps.last().map_or(0, |step| step.started[weight as usize])
    }

    /// The weight of the flows that start before `time`; `None` if that cuts through some step.
    pub fn started_before(&self, time: u64, weight: Weight) -> Option<u128> {
        let (last, next) = self.around(time);
        let before = last.map_or(0, |step| step.started[weight as usize]);
        let is_cut = next.is_some_and(|next| {
            self.period(next).start < time && next.started[weight as usize] > before
        });
        (!is_cut).then_some(before)
    }

    /// The spread weight before `time`; `None` if that cuts through some step.
    pub fn spread_before(&self, time: u64, weight: Weight) -> Option<u128> {
        let (last, next) = self.around(time);
        if next.is_some_and(|next| self.period(next).start < time) {
            return None;
        }
        let Some(last) = last else { return Some(0) };
        let from = last.spread[1][weight as usize];
        let Some(next) = next else { return Some(from) };
        let between = Period::new(self.period(last).end, self.period(next).start);
        let amount = next.spread[0][weight as usize] - from;
        let passed = amount.checked_mul((time - between.start).into())?;
        Some(from + passed.checked_div(between.millis().into()).unwrap_or(0))
    }
}
