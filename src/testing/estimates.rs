//! Shorthands for estimating from summaries.

use crate::estimate::{Confidence, Estimate, Estimates, Scope, Selection};
use crate::flow::{Totals, Weight};
use crate::summary::{Dataset, Summary};

/// The aware estimate and the baseline.
pub fn both(estimates: Estimates) -> [Estimate; 2] {
    [estimates.aware, estimates.baseline.unwrap()]
}

pub fn everything(summary: &Summary, weight: Weight) -> Selection {
    Selection::new(std::slice::from_ref(summary), weight, Confidence::default()).unwrap()
}

pub fn dataset(summaries: Vec<Summary>) -> Dataset {
    let mut totals = Totals::default();
    for summary in &summaries {
        totals.merge(&summary.totals);
    }
    Dataset { summaries, totals, ..Dataset::default() }
}

pub fn scope(dataset: &Dataset, weight: Weight) -> Scope {
    Scope::of(dataset, weight, Confidence::default()).unwrap()
}

/// All the traffic, in each weight that the summary has.
pub fn each_weight(summary: &Summary) -> impl Iterator<Item = (Weight, Selection)> {
    summary.samples.iter().map(|samples| (samples.weight, everything(summary, samples.weight)))
}

/// The estimates of a `row` of a list, less what they allow for its having been picked. That may
/// only have moved the lower limit from that of the row's `query` towards what is certain.
#[track_caller]
pub fn unpicked(mut row: Estimates, query: &Estimates) -> Estimates {
    assert!(
        [query.aware.floor, row.aware.lower, query.aware.lower].is_sorted(),
        "{row:?} {query:?}"
    );
    row.aware.lower = query.aware.lower;
    row
}
