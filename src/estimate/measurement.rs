//! Estimates together with their unit, and with any reference that they are compared with.

use crate::flow::Weight;
use crate::sampling::float;

use super::{Estimate, Estimates, Missing, Unit};

/// What one row reports of its traffic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measurement {
    /// The estimates as totals, even if `unit` is a rate.
    pub estimates: Estimates,
    pub unit: Unit,
    /// The reference's aware total and its unit. Both units are rates, or neither is.
    pub reference: Option<(Estimate, Unit)>,
    /// The time without logs that bears on the estimates, and on the reference.
    pub missing: [Missing; 2],
}

/// The current estimate less the reference, each converted to its unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Change {
    /// Whether the current interval and the reference's do not even touch.
    pub fn is_clear(&self) -> bool {
        self.lower > 0.0 || self.upper < 0.0
    }
}

impl Default for Measurement {
    fn default() -> Self {
        Self {
            estimates: Estimates::default(),
            unit: Weight::Bytes.into(),
            reference: None,
            missing: Default::default(),
        }
    }
}

impl Measurement {
    /// Whether there is no traffic only because there are no logs.
    pub fn has_no_data(&self) -> bool {
        self.missing[0].is_total() && self.estimates.aware.upper == 0
    }

    /// Whether the estimates lack traffic for want of logs. A rate leaves whole outages out.
    pub fn is_short_of_logs(&self) -> bool {
        let Missing { everywhere, somewhere, .. } = self.missing[0];
        somewhere > if self.unit.millis.is_some() { everywhere } else { 0 }
    }

    /// The aware estimate in its unit.
    pub fn converted(&self) -> Estimate {
        self.unit.convert(&self.estimates.aware)
    }

    /// The converted estimate, widened to span the baseline, the reference and `exact`.
    pub fn extent(&self, exact: Option<u128>) -> Estimate {
        let baseline = self.estimates.baseline.map(|baseline| (baseline, self.unit));
        let exact = exact.map(|exact| (Estimate::exactly(exact), self.unit));
        let mut extent = self.converted();
        for (total, unit) in [baseline, self.reference, exact].into_iter().flatten() {
            let other = unit.convert(&total);
            extent.lower = extent.lower.min(other.lower);
            extent.upper = extent.upper.max(other.upper);
        }
        extent
    }

    /// The change from the reference, if there is one.
    pub fn change(&self) -> Option<Change> {
        let (reference, reference_unit) = self.reference?;
        let reference = allowing_for(reference_unit.convert(&reference), self.missing[1]);
        let current = allowing_for(self.converted(), self.missing[0]);
        // With a source missing for most of the time, even a zero says nothing.
        let unknown = |own: Estimate, missing: Missing, other: Estimate| {
            let is_unknown = missing.partial_share() >= 0.5;
            Estimate { upper: own.upper.max(if is_unknown { other.upper } else { 0 }), ..own }
        };
        let [current, reference] = [
            unknown(current, self.missing[0], reference),
            unknown(reference, self.missing[1], current),
        ];
        let difference = |a: u128, b: u128| if a < b { -float(b - a) } else { float(a - b) };
        Some(Change {
            value: difference(current.value, reference.value),
            lower: difference(current.lower, reference.upper),
            upper: difference(current.upper, reference.lower),
        })
    }

    /// How much the measurement stands out: by its change if it has one, or else by its size.
    pub fn prominence(&self) -> f64 {
        self.change().map_or(float(self.converted().value), |change| change.value.abs())
    }
}

/// `rate`, with limits that hold wherever exactly its gaps end, and even if the sources that are
/// `missing` at times carry all the traffic. So an outage is never a clear change.
fn allowing_for(rate: Estimate, missing: Missing) -> Estimate {
    /// A source that is missing throughout could have any traffic; this stands for that.
    const LEAST_OBSERVED: f64 = 1e-3;

    let stretch = 1.0 + missing.doubt();
    let rate = if missing.everywhere == 0 {
        rate
    } else {
        let lower = (float(rate.lower) / stretch) as u128;
        Estimate { lower, upper: (float(rate.upper) * stretch).ceil() as u128, ..rate }
    };
    if missing.somewhere == missing.everywhere {
        return rate;
    }
    let observed = (1.0 - missing.partial_share()).max(LEAST_OBSERVED);
    Estimate { upper: (float(rate.upper) / observed).ceil() as u128, ..rate }
}
