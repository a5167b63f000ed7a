//! Going down the pyramid of a small collector.

mod answers;
mod statistics;
mod views;

use std::ops::ControlFlow;

use crate::archive::Pyramid;
use crate::estimate::{Confidence, Estimate};
use crate::flow::Weight;

use super::Refiner;

fn refiner(pyramid: &Pyramid) -> Refiner<'_> {
    let monitor = &|_| ControlFlow::Continue(());
    Refiner { pyramid, weight: Weight::Bytes, confidence: Confidence::default(), monitor }
}

fn holds(estimate: &Estimate, truth: u128) -> bool {
    (estimate.lower..=estimate.upper).contains(&truth)
}
