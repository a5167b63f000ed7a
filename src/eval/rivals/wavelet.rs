//! The standard two-dimensional Haar transform, cut down to its largest coefficients.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use anyhow::Result;

use crate::summary::format::encoded_length;

use super::{BITS, Point, Rival, overlap};

/// What makes a coefficient large.
#[derive(Clone, Copy)]
pub enum Norm {
    /// The size in the orthonormal basis, as in the paper: the least squared error over single
    /// pairs. On sparse data that spends everything on the finest details of the heaviest pairs.
    Energy,
    /// The plain sum, which is in proportion to the most that a coefficient adds to any range.
    RangeSums,
}

impl Norm {
    /// The factor that one axis gives a coefficient, at each level.
    fn scales(self) -> [f64; BITS as usize] {
        let power = match self {
            Self::Energy => -0.5,
            Self::RangeSums => 0.0,
        };
        std::array::from_fn(|level| (Haar(1 << level).width() as f64).powf(power))
    }
}

/// A basis function of one axis. 0 is the constant; the others are numbered as in a heap, and
/// are 1 on the first half of a prefix and -1 on the second.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Haar(u32);

impl Haar {
    const CONSTANT: Self = Self(0);
    const ROOT: Self = Self(1);

    fn level(self) -> u32 {
        self.0.max(1).ilog2()
    }

    fn width(self) -> u64 {
        1 << (BITS - self.level())
    }

    fn is_first_half(self, address: u32) -> bool {
        self == Self::CONSTANT || u64::from(address) & (self.width() / 2) == 0
    }

    fn halves(self) -> Option<[Self; 2]> {
        (self.level() + 1 < BITS).then(|| [Self(2 * self.0), Self(2 * self.0 + 1)])
    }

    /// The function's sum over a range, divided by its squared length.
    #[inline]
    fn share(self, range: &Range<u64>) -> f64 {
        let width = self.width();
        if self == Self::CONSTANT {
            return overlap(range, 0..width) / width as f64;
        }
        let start = u64::from(self.0 - (1 << self.level())) * width;
        let middle = start + width / 2;
        (overlap(range, start..middle) - overlap(range, middle..start + width)) / width as f64
    }
}

/// The largest coefficients, in the order of their basis functions.
pub struct Wavelet(Vec<Coefficient>);

/// The sum of all weights, with the signs of a source function and a destination function.
struct Coefficient {
    src: Haar,
    dst: Haar,
    sum: f64,
}

impl Wavelet {
    pub fn new(points: &[Point], size: usize, norm: Norm) -> Self {
        let mut search = Search { size, scales: norm.scales(), largest: BinaryHeap::new() };
        let mut points = points.to_vec();
        points.sort_unstable_by_key(|point| point.at[1]);
        search.row(Haar::CONSTANT, &points);
        search.sources(Haar::ROOT, points);
        let mut kept = Vec::new();
        for Reverse(Candidate { basis: Reverse([src, dst]), sum_bits, .. }) in search.largest {
            kept.push(Coefficient { src, dst, sum: f64::from_bits(sum_bits) });
        }
        kept.sort_unstable_by_key(|coefficient| (coefficient.src, coefficient.dst));
        Self(kept)
    }
}

impl Rival for Wavelet {
    fn entries(&self) -> usize {
        self.0.len()
    }

    fn bytes(&self) -> Result<usize> {
        let mut before = 0;
        encoded_length(self.0.iter().map(|&Coefficient { src, dst, sum }| {
            let step = src.0 - std::mem::replace(&mut before, src.0);
            [step.into(), dst.0.into(), (sum < 0.0).into(), sum.abs() as u128]
        }))
    }

    fn sum(&self, [sources, destinations]: &[Range<u64>; 2]) -> f64 {
        let rows =
            self.0.chunk_by(|a, b| a.src == b.src).map(|row| (row[0].src.share(sources), row));
        let sums = rows.filter(|(share, _)| *share != 0.0).map(|(share, row)| {
            share
                * row
                    .iter()
                    .map(|Coefficient { dst, sum, .. }| sum * dst.share(destinations))
                    .sum::<f64>()
        });
        sums.sum()
    }
}

/// Finds the same coefficients as the full transform, which has a thousand for each point,
/// but passes over prefixes too light to have a large one. Recursion is 64 deep at most.
struct Search {
    size: usize,
    scales: [f64; BITS as usize],
    /// The largest coefficients so far, with the smallest on top, and of equals the finest.
    largest: BinaryHeap<Reverse<Candidate>>,
}

/// A coefficient, ordered by its normalised size. Floats are held as bits, which for positive
/// ones are in the same order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    normalised_bits: u64,
    basis: Reverse<[Haar; 2]>,
    sum_bits: u64,
}

/// The points under one source function, in the order of their destinations.
struct Row<'a> {
    src: Haar,
    points: &'a [Point],
    /// The sums of the weights before each point, and of all.
    running: Vec<RunningSum>,
}

#[derive(Clone, Copy, Default)]
struct RunningSum {
    /// The sum with the signs of the row's source function.
    signed: f64,
    /// The sum without signs, which bounds every coefficient.
    plain: f64,
}

impl Search {
    /// Whether a coefficient of this normalised size would be among the largest so far.
    fn would_keep(&self, normalised: f64) -> bool {
        match self.largest.peek() {
            Some(Reverse(least)) if self.largest.len() >= self.size => {
                normalised > f64::from_bits(least.normalised_bits)
            }
            _ => normalised > 0.0,
        }
    }

    fn scale(&self, haar: Haar) -> f64 {
        self.scales[haar.level() as usize]
    }

    /// The greatest scale of this function and those within it.
    fn best_scale(&self, haar: Haar) -> f64 {
        self.scale(haar).max(self.scales[BITS as usize - 1])
    }

    fn offer(&mut self, basis @ [src, dst]: [Haar; 2], sum: f64) {
        let normalised = sum.abs() * self.scale(src) * self.scale(dst);
        if self.would_keep(normalised) {
            self.largest.push(Reverse(Candidate {
                normalised_bits: normalised.to_bits(),
                basis: Reverse(basis),
                sum_bits: sum.to_bits(),
            }));
            if self.largest.len() > self.size {
                self.largest.pop();
            }
        }
    }

    fn sources(&mut self, src: Haar, points: Vec<Point>) {
        let weight: f64 = points.iter().map(|point| point.weight).sum();
        if !self.would_keep(weight * self.best_scale(src) * self.best_scale(Haar::ROOT)) {
            return;
        }
        self.row(src, &points);
        let Some([first, second]) = src.halves() else { return };
        let (in_first, in_second) =
            points.into_iter().partition(|point| src.is_first_half(point.at[0]));
        self.sources(first, in_first);
        self.sources(second, in_second);
    }

    fn row(&mut self, src: Haar, points: &[Point]) {
        let mut sums = RunningSum::default();
        let mut running = vec![sums];
        for &Point { at, weight } in points {
            sums.signed += if src.is_first_half(at[0]) { weight } else { -weight };
            sums.plain += weight;
            running.push(sums);
        }
        self.offer([src, Haar::CONSTANT], sums.signed);
        self.destinations(&Row { src, points, running }, Haar::ROOT, 0..points.len());
    }

    fn destinations(&mut self, row: &Row, dst: Haar, span: Range<usize>) {
        let before = row.running[span.start];
        let after = row.running[span.end];
        if !self
            .would_keep((after.plain - before.plain) * self.scale(row.src) * self.best_scale(dst))
        {
            return;
        }
        let within = &row.points[span.clone()];
        let middle = span.start + within.partition_point(|point| dst.is_first_half(point.at[1]));
        let at_middle = row.running[middle].signed;
        self.offer([row.src, dst], (at_middle - before.signed) - (after.signed - at_middle));
        if let Some([first, second]) = dst.halves() {
            self.destinations(row, first, span.start..middle);
            self.destinations(row, second, middle..span.end);
        }
    }
}
