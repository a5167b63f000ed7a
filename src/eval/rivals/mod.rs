//! Summaries made for range sums, over the plane of IPv4 sources and destinations.

mod qdigest;
mod sketch;
#[cfg(test)]
mod tests;
mod wavelet;

pub use qdigest::QDigest;
pub use sketch::Sketch;
pub use wavelet::{Norm, Wavelet};

use std::ops::Range;

use anyhow::Result;

use crate::flow::{Flow, Weight};
use crate::sampling::float;

use super::built::{Built, Guess};
use super::workload::Question;

/// Bits in an address.
const BITS: u32 = 32;

/// The weight from one address to another.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub at: [u32; 2],
    pub weight: f64,
}

/// One point for each pair with any weight. The flows are all IPv4.
pub fn points(flows: &[Flow], weight: Weight) -> Vec<Point> {
    let ends = |flow: &Flow| [flow.src, flow.dst].map(|addr| addr.mapped() as u32);
    let mut weighed: Vec<_> = flows.iter().map(|flow| (ends(flow), weight.of(flow))).collect();
    weighed.retain(|(_, weight)| *weight > 0);
    weighed.sort_unstable();
    let points = weighed.chunk_by(|a, b| a.0 == b.0).map(|same| Point {
        at: same[0].0,
        weight: float(same.iter().map(|(_, weight)| u128::from(*weight)).sum()),
    });
    points.collect()
}

pub trait Rival {
    fn entries(&self) -> usize;
    fn bytes(&self) -> Result<usize>;
    /// The estimated weight in a rectangle that is not empty.
    fn sum(&self, rectangle: &[Range<u64>; 2]) -> f64;
}

/// Every rival is told the total, as the samples are, and never answers beyond it or below 0.
struct Clamped<R> {
    rival: R,
    total: f64,
}

pub fn built<R: Rival + 'static>(
    points: Vec<Point>,
    new: impl Fn(&[Point]) -> R,
) -> Box<dyn Built> {
    Box::new(Clamped { rival: new(&points), total: points.iter().map(|point| point.weight).sum() })
}

impl<R: Rival> Built for Clamped<R> {
    fn entries(&self) -> usize {
        self.rival.entries()
    }

    fn bytes(&self) -> Result<usize> {
        self.rival.bytes()
    }

    fn guess(&self, question: &Question) -> Guess {
        let rectangles = question.rectangles.iter().filter_map(|rectangle| rectangle.ipv4());
        let sum: f64 = rectangles.map(|rectangle| self.rival.sum(&rectangle)).sum();
        Guess { value: sum.min(self.total).max(0.0), limits: None }
    }
}

/// How many addresses two ranges share.
#[inline]
fn overlap(a: &Range<u64>, b: Range<u64>) -> f64 {
    a.end.min(b.end).saturating_sub(a.start.max(b.start)) as f64
}
