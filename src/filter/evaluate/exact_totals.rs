//! Sums over flows themselves, with no sampling, to verify an estimate.

use crate::flow::{Flow, Weight};

/// The exact sum of each weight, indexed by [`Weight`].
pub type ExactTotals = [u128; Weight::ALL.len()];

#[inline]
pub fn add(totals: &mut ExactTotals, flow: &Flow) {
    for weight in Weight::ALL {
        totals[weight as usize] += u128::from(weight.of(flow));
    }
}
