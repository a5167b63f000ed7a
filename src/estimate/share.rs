//! The fraction of a selection that matches a filter, with an interval of its own.

use crate::filter::Filter;
use crate::sampling::{IntervalMethod, float};

use super::group::Key;
use super::interval::Evidence;
use super::per_group::{self, Split};
use super::{Estimate, Grouping, Selection};

/// A fraction with its confidence interval: `0 ≤ lower ≤ value ≤ upper ≤ 1`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Share {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

/// The share of `all` that matches `filter`, where `part` is `all` narrowed by `filter`.
pub fn of_filter(all: &Selection, filter: &Filter, part: &Selection) -> Option<Share> {
    let rest = || all.narrow_aware(&!filter.clone()).aware_evidence();
    from_evidence(all, &all.aware(), &part.aware_evidence(), rest)
}

/// The share of `all` in each of `keys`. The grouping must ignore addresses.
pub fn of_groups(all: &Selection, grouping: &Grouping, keys: &[Key]) -> Vec<Option<Share>> {
    let whole = all.aware();
    let share = |split: &Split| from_evidence(all, &whole, &split.group, || split.rest);
    per_group::splits(all, grouping, keys).iter().map(share).collect()
}

/// The share of `part` in a `total` that is exact; `None` if that is 0.
pub fn of_total(part: &Estimate, total: u128) -> Option<Share> {
    if total == 0 {
        return None;
    }
    let [lower, value, upper] =
        [part.lower, part.value, part.upper].map(|weight| (float(weight) / float(total)).min(1.0));
    Some(Share { value, lower, upper })
}

/// The share of `part` in `whole`, which is the estimate of `all`; `None` if that is 0.
/// `rest` may take a scan, so it is called only if needed.
fn from_evidence(
    all: &Selection,
    whole: &Estimate,
    part: &Evidence,
    rest: impl FnOnce() -> Evidence,
) -> Option<Share> {
    if whole.value == 0 {
        return None;
    }
    if whole.is_exact() {
        return of_total(&part.estimate(all.total, all.confidence), whole.value);
    }
    // The part and the whole share samples, so their errors partly cancel, which dividing
    // their limits would miss. The part and the rest share none, and the share rises with
    // one and falls with the other. Pairing their opposite limits allows for any correlation.
    let mut confidence = all.confidence;
    if confidence.method == IntervalMethod::Chernoff {
        // A proof has to divide the risk between the part and the rest.
        confidence.level = f64::midpoint(confidence.level, 1.0);
    }
    let part = part.estimate(all.total, confidence);
    let rest = rest().estimate(all.total, confidence);
    let value = fraction(part.value, rest.value)?;
    Some(Share {
        value,
        lower: fraction(part.lower, rest.upper).unwrap_or(value),
        upper: fraction(part.upper, rest.lower).unwrap_or(value),
    })
}

fn fraction(part: u128, rest: u128) -> Option<f64> {
    let whole = part + rest;
    if whole > 0 { Some(float(part) / float(whole)) } else { None }
}
