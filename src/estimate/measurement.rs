//! An answer as a row shows it: in some unit, and perhaps beside an earlier one.

use crate::flow::Weight;
use crate::sampling::float;

use super::{Estimate, Estimates, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measurement {
    /// Always a total.
    pub estimates: Estimates,
    pub unit: Unit,
    /// What it is compared against. Both units are rates, or neither is.
    pub reference: Option<(Estimate, Unit)>,
}

/// A difference between two converted estimates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Change {
    /// Whether the two intervals do not even touch.
    pub fn is_clear(&self) -> bool {
        self.lower > 0.0 || self.upper < 0.0
    }
}

impl Default for Measurement {
    fn default() -> Self {
        Self { estimates: Estimates::default(), unit: Weight::Bytes.into(), reference: None }
    }
}

impl Measurement {
    /// The aware estimate in its unit.
    pub fn converted(&self) -> Estimate {
        self.unit.convert(&self.estimates.aware)
    }

    /// The converted estimate, with an interval that takes in all of those here.
    pub fn extent(&self, exact: Option<u128>) -> Estimate {
        let baseline = self.estimates.baseline.map(|baseline| (baseline, self.unit));
        let exact = exact.map(|exact| (Estimate::exactly(exact), self.unit));
        let others = baseline
            .into_iter()
            .chain(self.reference)
            .chain(exact)
            .map(|(total, unit)| unit.convert(&total));
        others.fold(self.converted(), |all, one| Estimate {
            lower: all.lower.min(one.lower),
            upper: all.upper.max(one.upper),
            ..all
        })
    }

    pub fn change(&self) -> Option<Change> {
        let (before, unit) = self.reference?;
        let (now, before) = (self.converted(), unit.convert(&before));
        let less = |a: u128, b: u128| if a < b { -float(b - a) } else { float(a - b) };
        Some(Change {
            value: less(now.value, before.value),
            lower: less(now.lower, before.upper),
            upper: less(now.upper, before.lower),
        })
    }

    /// How much it stands out: by its change if it has one, or else by its size.
    pub fn prominence(&self) -> f64 {
        self.change().map_or(float(self.converted().value), |change| change.value.abs())
    }
}

/// How rows are sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The largest rise or fall first; without a comparison, the heaviest or most specific
    Change,
    /// The heaviest first
    Size,
    /// By address, port or time
    Key,
}

impl Order {
    pub fn sort<T, K: Ord>(self, rows: &mut [T], parts: impl Fn(&T) -> (K, &Measurement)) {
        rows.sort_by(|a, b| {
            let ((a_key, a), (b_key, b)) = (parts(a), parts(b));
            match self {
                Self::Key => a_key.cmp(&b_key),
                Self::Change if a.reference.is_some() => b.prominence().total_cmp(&a.prominence()),
                _ => b.estimates.aware.value.cmp(&a.estimates.aware.value),
            }
        });
    }
}
