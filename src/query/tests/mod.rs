//! Tests of the answers, against sums over the flows themselves.

mod answers;
mod comparisons;
mod groups;
mod hot;
mod matching;
mod outline;
mod stages;
mod statistics;
mod terms;
mod time;
mod views;

use crate::flow::{Totals, Weight};
use crate::summary::{Dataset, Summary};

use super::{Answer, Confidence, Estimate, Scope, Selection};

/// The aware estimate and the baseline.
fn both(answer: Answer) -> [Estimate; 2] {
    [answer.aware, answer.baseline.unwrap()]
}

fn everything(summary: &Summary, weight: Weight) -> Selection {
    Selection::new(std::slice::from_ref(summary), weight, Confidence::default()).unwrap()
}

fn dataset(summaries: Vec<Summary>) -> Dataset {
    let mut totals = Totals::default();
    summaries.iter().for_each(|summary| totals.merge(&summary.totals));
    Dataset { summaries, totals, ..Dataset::default() }
}

fn scope(dataset: &Dataset, weight: Weight) -> Scope {
    Scope::of(dataset, weight, Confidence::default()).unwrap()
}

/// All the traffic, in each weight that the summary has.
fn each_weight(summary: &Summary) -> impl Iterator<Item = (Weight, Selection)> {
    summary.samples.iter().map(|samples| (samples.weight, everything(summary, samples.weight)))
}
