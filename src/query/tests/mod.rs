//! Tests of the answers, against sums over the flows themselves.

mod answers;
mod groups;
mod matching;
mod outline;
mod stages;
mod statistics;
mod terms;
mod time;

use crate::flow::Weight;
use crate::summary::Summary;

use super::{Answer, Confidence, Estimate, Selection};

/// The aware estimate and the baseline.
fn both(answer: Answer) -> [Estimate; 2] {
    [answer.aware, answer.baseline.unwrap()]
}

fn everything(summary: &Summary, weight: Weight) -> Selection {
    Selection::new(std::slice::from_ref(summary), weight, Confidence::default()).unwrap()
}

/// All the traffic, in each weight that the summary has.
fn each_weight(summary: &Summary) -> impl Iterator<Item = (Weight, Selection)> {
    summary.samples.iter().map(|samples| (samples.weight, everything(summary, samples.weight)))
}
