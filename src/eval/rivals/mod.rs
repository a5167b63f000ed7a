//! Summaries made for range sums, over the plane of IPv4 sources and destinations.
//!
//! [`Wavelet`], [`QDigest`] and [`Sketch`] are each built from [`Point`]s, and implement [`Rival`].
//! [`clamped`] makes an [`Estimator`] of any of them.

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

use super::estimator::{Estimate, Estimator};
use super::workload::Query;

/// The number of bits in an IPv4 address.
const BITS: u32 = 32;

/// The weight from one address to another.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// The source, then the destination.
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

/// A summary that is not a sample, and estimates the weight in rectangles.
pub trait Rival {
    fn entries(&self) -> usize;
    fn bytes(&self) -> Result<usize>;
    /// The estimated weight in a rectangle that is not empty.
    fn sum(&self, rectangle: &[Range<u64>; 2]) -> f64;
}

/// A rival that is told the total, as the samples are, and never answers beyond it or below 0.
struct Clamped<R> {
    rival: R,
    total: f64,
}

/// Builds a rival of `points` with `new`, and keeps its answers between 0 and their total.
pub fn clamped<R: Rival + 'static>(
    points: Vec<Point>,
    new: impl Fn(&[Point]) -> R,
) -> Box<dyn Estimator> {
    Box::new(Clamped { rival: new(&points), total: points.iter().map(|point| point.weight).sum() })
}

impl<R: Rival> Estimator for Clamped<R> {
    fn entries(&self) -> usize {
        self.rival.entries()
    }

    fn bytes(&self) -> Result<usize> {
        self.rival.bytes()
    }

    fn estimate(&self, query: &Query) -> Estimate {
        let rectangles = query.rectangles.iter().filter_map(|rectangle| rectangle.ipv4());
        let sum: f64 = rectangles.map(|rectangle| self.rival.sum(&rectangle)).sum();
        Estimate { value: sum.min(self.total).max(0.0), limits: None }
    }
}

/// How many addresses two ranges share.
#[inline]
fn overlap(a: &Range<u64>, b: Range<u64>) -> f64 {
    a.end.min(b.end).saturating_sub(a.start.max(b.start)) as f64
}
