//! Tests of the answers, against sums over the flows themselves.

mod answers;
mod groups;
mod matching;
mod outline;
mod statistics;
mod terms;

use crate::flow::Weight;
use crate::summary::Summary;

use super::{Confidence, Selection};

fn everything(summary: &Summary, weight: Weight) -> Selection<'_> {
    Selection::new(summary, weight, Confidence::default()).unwrap()
}

/// All the traffic, in each weight that the summary has.
fn each_weight(summary: &Summary) -> impl Iterator<Item = (Weight, Selection<'_>)> {
    summary.samples.iter().map(|samples| (samples.weight, everything(summary, samples.weight)))
}
