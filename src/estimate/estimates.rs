//! The results of estimation.

use crate::summary::Level;

/// A weight with its confidence interval: `lower ≤ value ≤ upper`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Estimate {
    pub value: u128,
    pub lower: u128,
    pub upper: u128,
    /// What the weight is certain to reach; at most `lower`.
    pub floor: u128,
    /// How many sampled flows match.
    pub samples: u64,
}

impl Estimate {
    pub fn exactly(value: u128) -> Self {
        Self { value, lower: value, upper: value, floor: value, samples: 0 }
    }

    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    pub fn width(&self) -> u128 {
        self.upper - self.lower
    }

    /// The distance to the farther end of the interval.
    pub fn margin(&self) -> u128 {
        (self.upper - self.value).max(self.value - self.lower)
    }

    /// Whether no sample matches, so that only an upper limit is known.
    pub fn is_unseen(&self) -> bool {
        self.value == 0 && !self.is_exact()
    }
}

/// The estimates of one filter from the aware samples and from the baselines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Estimates {
    pub aware: Estimate,
    /// `None` if some summary has no baseline.
    pub baseline: Option<Estimate>,
    /// The level of the summaries, or logs, that they came from.
    pub level: Level,
}
