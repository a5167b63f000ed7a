//! The standard two-dimensional Haar transform, cut down to its largest coefficients.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use anyhow::Result;

use crate::summary::format::packed_length;

use super::{BITS, Point, Rival, overlap};

/// What makes a coefficient large.
#[derive(Clone, Copy)]
pub enum Norm {
    /// Its size in the orthonormal basis, as in the paper: the least squared error over single
    /// pairs. On sparse data that spends everything on the finest details of the heaviest pairs.
    Energy,
    /// Its plain sum, which is in proportion to the most that it adds to any range.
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

    /// Its sum over a range, divided by its squared length.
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

/// Each coefficient is a sum of the weights, with the signs of two basis functions.
pub struct Wavelet(Vec<([Haar; 2], f64)>);

impl Wavelet {
    pub fn new(points: &[Point], size: usize, norm: Norm) -> Self {
        let mut search = Search { size, scales: norm.scales(), largest: BinaryHeap::new() };
        let mut points = points.to_vec();
        points.sort_unstable_by_key(|point| point.at[1]);
        search.row(Haar::CONSTANT, &points);
        search.sources(Haar::ROOT, points);
        let kept = search
            .largest
            .into_iter()
            .map(|Reverse((_, Reverse(basis), sum))| (basis, f64::from_bits(sum)));
        let mut kept: Vec<_> = kept.collect();
        kept.sort_unstable_by_key(|(basis, _)| *basis);
        Self(kept)
    }
}

impl Rival for Wavelet {
    fn entries(&self) -> usize {
        self.0.len()
    }

    fn bytes(&self) -> Result<usize> {
        let mut before = 0;
        packed_length(self.0.iter().map(|&([src, dst], sum)| {
            let step = src.0 - std::mem::replace(&mut before, src.0);
            [step.into(), dst.0.into(), (sum < 0.0).into(), sum.abs() as u128]
        }))
    }

    fn sum(&self, [sources, destinations]: &[Range<u64>; 2]) -> f64 {
        let rows =
            self.0.chunk_by(|a, b| a.0[0] == b.0[0]).map(|row| (row[0].0[0].share(sources), row));
        let sums = rows.filter(|(share, _)| *share != 0.0).map(|(share, row)| {
            share * row.iter().map(|([_, dst], sum)| sum * dst.share(destinations)).sum::<f64>()
        });
        sums.sum()
    }
}

/// Finds the same coefficients as the full transform, which has a thousand for each point,
/// but passes over prefixes too light to have a large one. Recursion is 64 deep at most.
struct Search {
    size: usize,
    scales: [f64; BITS as usize],
    /// Smallest on top, and of equals the finest.
    largest: BinaryHeap<Reverse<Found>>,
}

/// A normalised size, a basis and a sum. The bits of positive floats are ordered as they are.
type Found = (u64, Reverse<[Haar; 2]>, u64);

/// The points under one source function, in the order of their destinations.
struct Row<'a> {
    src: Haar,
    points: &'a [Point],
    /// The signed and the plain sum of the weights before each point, and of all.
    running: Vec<[f64; 2]>,
}

impl Search {
    fn is_worth(&self, normalised: f64) -> bool {
        let least = self.largest.peek().filter(|_| self.largest.len() >= self.size);
        normalised > least.map_or(0.0, |Reverse(least)| f64::from_bits(least.0))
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
        if self.is_worth(normalised) {
            self.largest.push(Reverse((normalised.to_bits(), Reverse(basis), sum.to_bits())));
            if self.largest.len() > self.size {
                self.largest.pop();
            }
        }
    }

    fn sources(&mut self, src: Haar, points: Vec<Point>) {
        let weight: f64 = points.iter().map(|point| point.weight).sum();
        if !self.is_worth(weight * self.best_scale(src) * self.best_scale(Haar::ROOT)) {
            return;
        }
        self.row(src, &points);
        let Some([first, second]) = src.halves() else { return };
        let halves = points.into_iter().partition(|point| src.is_first_half(point.at[0]));
        self.sources(first, halves.0);
        self.sources(second, halves.1);
    }

    fn row(&mut self, src: Haar, points: &[Point]) {
        let (mut running, mut sums) = (vec![[0.0; 2]], [0.0; 2]);
        for &Point { at, weight } in points {
            sums = [
                sums[0] + if src.is_first_half(at[0]) { weight } else { -weight },
                sums[1] + weight,
            ];
            running.push(sums);
        }
        self.offer([src, Haar::CONSTANT], sums[0]);
        self.destinations(&Row { src, points, running }, Haar::ROOT, 0..points.len());
    }

    fn destinations(&mut self, row: &Row, dst: Haar, span: Range<usize>) {
        let [before, after] = [span.start, span.end].map(|place| row.running[place]);
        if !self.is_worth((after[1] - before[1]) * self.scale(row.src) * self.best_scale(dst)) {
            return;
        }
        let within = &row.points[span.clone()];
        let middle = span.start + within.partition_point(|point| dst.is_first_half(point.at[1]));
        let at_middle = row.running[middle][0];
        self.offer([row.src, dst], (at_middle - before[0]) - (after[0] - at_middle));
        if let Some([first, second]) = dst.halves() {
            self.destinations(row, first, span.start..middle);
            self.destinations(row, second, middle..span.end);
        }
    }
}
