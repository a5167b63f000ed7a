//! The interval of what a list of rows leaves of its parent.

use super::Estimate;

/// Corrects the upper limit of `remainder` for selection bias.
///
/// A child is listed because it was sampled. So a child with few samples is probably
/// overestimated, and the remainder is underestimated by as much.
pub fn widen_remainder(remainder: &mut Estimate, parent: &Estimate, children: &[Estimate]) {
    if remainder.is_exact() {
        return;
    }
    let doubtful = children.iter().filter(|child| has_few_samples(child));
    let overestimate: u128 = doubtful.map(|child| child.value - child.lower).sum();
    remainder.upper = (remainder.upper + overestimate).min(parent.upper.max(remainder.upper));
}

/// Whether the margin is over half the estimate, as it is below about 20 samples. This is part
/// of the statistics, and independent of which rows a screen dims.
fn has_few_samples(estimate: &Estimate) -> bool {
    estimate.margin() > estimate.value / 2
}
