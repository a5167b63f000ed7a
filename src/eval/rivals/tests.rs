//! Each rival reaches the exact answers, given the room.

use rand::{RngExt, SeedableRng};

use crate::sampling::Random;

use super::*;

/// Points in clusters, with some at the very edges of the plane.
fn some_points() -> Vec<Point> {
    let mut random = Random::seed_from_u64(1);
    let mut address = || random.random::<u32>() & 0xc0c0_0103;
    let mut pairs: Vec<_> = (0..38).map(|_| [address(), address()]).collect();
    pairs.extend([[0, u32::MAX], [u32::MAX; 2]]);
    (1..).zip(pairs).map(|(rank, at)| Point { at, weight: f64::from(4000 / rank) }).collect()
}

/// The mean error over the total, on rectangles with corners at and beside the points.
fn error(rival: &impl Rival) -> f64 {
    let points = some_points();
    let mut random = Random::seed_from_u64(2);
    let mut range = |axis: usize| {
        let mut end = || u64::from(points[random.random_range(0..points.len())].at[axis]);
        let one = end();
        let other = end();
        one.min(other)..one.max(other) + 1
    };
    let within = |[src, dst]: &[Range<u64>; 2]| -> f64 {
        let inside =
            |point: &&Point| src.contains(&point.at[0].into()) && dst.contains(&point.at[1].into());
        points.iter().filter(inside).map(|point| point.weight).sum()
    };
    let whole = [0..1 << BITS, 0..1 << BITS];
    let rectangles = (1..60).map(|_| [range(0), range(1)]).chain([whole.clone()]);
    let errors = rectangles.map(|rectangle| (rival.sum(&rectangle) - within(&rectangle)).abs());
    errors.sum::<f64>() / 60.0 / within(&whole)
}

#[track_caller]
fn assert_converges<R: Rival>(sizes: [usize; 3], last: f64, new: impl Fn(&[Point], usize) -> R) {
    let errors = sizes.map(|size| {
        let rival = new(&some_points(), size);
        assert!((1..=size).contains(&rival.entries()));
        error(&rival)
    });
    assert!(errors[0] > errors[1] && errors[1] > errors[2] && errors[2] <= last, "{errors:?}");
}

#[test]
fn the_wavelet_converges_under_either_norm() {
    for norm in [Norm::Energy, Norm::RangeSums] {
        assert_converges([10, 15_000, 50_000], 1e-12, |points, size| {
            Wavelet::new(points, size, norm)
        });
    }
}

#[test]
fn the_wavelet_keeps_the_largest_coefficient_of_its_norm() {
    let point = [Point { at: [6, 4], weight: 8.0 }];
    // The finest detail has a quarter of the weight at each of four pairs, with signs.
    let finest = Wavelet::new(&point, 1, Norm::Energy);
    assert_eq!([finest.sum(&[6..7, 4..5]), finest.sum(&[7..8, 4..5])], [2.0, -2.0]);
    let mean = Wavelet::new(&point, 1, Norm::RangeSums);
    assert_eq!(mean.sum(&[0..1 << BITS, 0..1 << BITS]), 8.0);
}

#[test]
fn the_q_digest_converges() {
    assert_converges([3, 15, 40], 0.0, QDigest::new);
}

#[test]
fn the_sketch_converges() {
    assert_converges([300, 30_000, 6_000_000], 0.005, |points, size| Sketch::new(points, size, 1));
}
