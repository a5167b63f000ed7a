//! Random queries, with their true answers.

use std::ops::Range;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde::Serialize;

use crate::filter::Filter;
use crate::flow::{Addr, Family, Flow, Weight};
use crate::sampling::kd::{self, Node};
use crate::sampling::{Axis, Random, float};

use super::rectangle::{Rectangle, Span};

/// The shares of all traffic between which an operator's query is kept.
pub const OPERATOR_SHARES: Range<f64> = 0.005..0.95;
/// How many queries are drawn, at most, for each that is wanted.
const ATTEMPTS: usize = 20;
/// The deepest level of the kd-tree that queries are made from.
const DEEPEST: usize = 13;

// The variants' doc comments are also their text in `--help`.
/// A family of random queries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Workload {
    /// 25 rectangles of random place and size, as in the paper
    UniformArea,
    /// 10 rectangles of about equal traffic, as in the paper
    UniformWeight,
    /// A source or destination prefix
    Prefix,
    /// A source prefix and a destination prefix
    Pair,
    /// Five such pairs
    Union,
}

impl Workload {
    /// The workloads that resemble what network operators ask.
    pub const OF_OPERATORS: [Self; 3] = [Self::Prefix, Self::Pair, Self::Union];

    pub fn shape(self) -> Shape {
        let ranges = match self {
            Self::UniformArea => 25,
            Self::UniformWeight => return Shape::cells(10, 7),
            Self::Prefix | Self::Pair => 1,
            Self::Union => 5,
        };
        Shape { workload: self, ranges, level: 0 }
    }
}

/// A workload with its parameters.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub workload: Workload,
    pub ranges: usize,
    /// For [`Workload::UniformWeight`], the level of the kd-tree whose cells are the ranges.
    level: usize,
}

impl Shape {
    /// A uniform-weight shape, each of whose ranges holds about 2^-level of the traffic.
    pub const fn cells(ranges: usize, level: usize) -> Self {
        assert!(level <= DEEPEST);
        Self { workload: Workload::UniformWeight, ranges, level }
    }
}

/// A set of address pairs, and its true weight.
pub struct Query {
    pub filter: Filter,
    /// The pairs that `filter` matches, in pieces that do not overlap.
    pub rectangles: Vec<Rectangle>,
    pub truth: u128,
}

/// The exact weight of each address pair, from which queries are drawn.
pub struct Traffic {
    /// The pairs that have any weight, in the order of [`Span`]'s numbers.
    pairs: Vec<[Addr; 2]>,
    weights: Vec<u128>,
    /// The sum of the weights up to and including each pair.
    running: Vec<u128>,
    /// The cells of a kd-tree over the pairs, by level; made when first needed.
    levels: std::cell::OnceCell<Vec<Vec<Rectangle>>>,
}

impl Traffic {
    pub fn new(flows: &[Flow], weight: Weight) -> Self {
        let weighed = flows.iter().map(|flow| ([flow.src, flow.dst], u128::from(weight.of(flow))));
        let mut weighed: Vec<_> = weighed.filter(|(_, weight)| *weight > 0).collect();
        weighed.sort_unstable_by_key(|(pair, _)| pair.map(Addr::mapped));
        let mut pairs = Vec::new();
        let mut weights = Vec::new();
        let mut running = Vec::new();
        let mut total = 0;
        for same_pair in weighed.chunk_by(|(a, _), (b, _)| a == b) {
            let (pair, _) = same_pair[0];
            let weight: u128 = same_pair.iter().map(|(_, weight)| weight).sum();
            total += weight;
            pairs.push(pair);
            weights.push(weight);
            running.push(total);
        }
        Self { pairs, weights, running, levels: Default::default() }
    }

    pub fn total(&self) -> u128 {
        self.running.last().copied().unwrap_or(0)
    }

    /// Up to `count` different queries; fewer if the traffic does not allow so many.
    pub fn queries(&self, shape: Shape, count: usize, seed: u64) -> Vec<Query> {
        // A generator for each shape, so that none depends on which others are asked for.
        let name = [shape.workload as u8, shape.ranges as u8, shape.level as u8];
        let mut random = Random::seed_from_u64(xxhash_rust::xxh3::xxh3_64_with_seed(&name, seed));
        let mut queries: Vec<Query> = Vec::new();
        for _ in 0..ATTEMPTS * count {
            if queries.len() == count || self.pairs.is_empty() {
                break;
            }
            let drawn = self.draw(shape, &mut random);
            let rectangles = Rectangle::disjoint(&drawn);
            if queries.iter().any(|old| old.rectangles == rectangles) {
                continue;
            }
            let truth = rectangles.iter().map(|rectangle| self.weight_within(*rectangle)).sum();
            let is_wanted = if Workload::OF_OPERATORS.contains(&shape.workload) {
                OPERATOR_SHARES.contains(&(float(truth) / float(self.total())))
            } else {
                truth > 0
            };
            if is_wanted {
                let filter = Filter::any_of(drawn.into_iter().map(Rectangle::filter));
                queries.push(Query { filter, rectangles, truth });
            }
        }
        queries
    }

    fn weight_within(&self, Rectangle([src, dst]): Rectangle) -> u128 {
        let start = self.pairs.partition_point(|pair| pair[0].mapped() < src.first);
        let end = self.pairs.partition_point(|pair| pair[0].mapped() <= src.last);
        let indices = (start..end).filter(|&index| dst.contains(self.pairs[index][1].mapped()));
        indices.map(|index| self.weights[index]).sum()
    }

    fn draw(
        &self,
        Shape { workload, ranges, level }: Shape,
        random: &mut Random,
    ) -> Vec<Rectangle> {
        match workload {
            Workload::UniformArea => scattered(ranges, random),
            Workload::UniformWeight => {
                let cells = &self.levels.get_or_init(|| self.kd_levels())[level];
                if cells.len() < ranges {
                    Vec::new()
                } else {
                    cells.sample(random, ranges).copied().collect()
                }
            }
            Workload::Prefix => {
                let mut pair = self.busy_prefixes(random);
                pair.0[random.random_range(0..2)] = Span::ALL;
                vec![pair]
            }
            Workload::Pair | Workload::Union => {
                (0..ranges).map(|_| self.busy_prefixes(random)).collect()
            }
        }
    }

    /// Prefixes of usual lengths, around a pair that is picked in proportion to its weight.
    fn busy_prefixes(&self, random: &mut Random) -> Rectangle {
        let mark = random.random_range(0..self.total());
        Rectangle(self.pairs[self.running.partition_point(|sum| *sum <= mark)].map(|addr| {
            let length = match addr.family() {
                Family::V4 => 4 * random.random_range(1..=6),
                Family::V6 => 8 * random.random_range(2..=8),
            };
            Span::around(addr, length)
        }))
    }

    fn kd_levels(&self) -> Vec<Vec<Rectangle>> {
        let axes = [0, 1].map(|side| Axis::order(move |pair: &[Addr; 2]| pair[side].mapped()));
        let is_ipv4 = self.pairs.as_flattened().iter().all(|addr| addr.family() == Family::V4);
        let mut waiting = vec![(Rectangle([if is_ipv4 { Span::IPV4 } else { Span::ALL }; 2]), 0)];
        let mut levels = vec![Vec::new(); DEEPEST + 1];
        let indices: Vec<_> = (0..self.pairs.len()).collect();
        kd::walk(&axes, &self.pairs, &self.weights, &indices, |node| {
            let Some((cell, level)) = waiting.pop() else { return };
            if let Some(cells) = levels.get_mut(level) {
                cells.push(cell);
            }
            if let Node::Cut { axis, borders: &[[before, _]] } = node {
                let mut first = cell;
                let mut second = cell;
                first.0[axis].last = self.pairs[before][axis].mapped();
                second.0[axis].first = first.0[axis].last + 1;
                waiting.extend([(second, level + 1), (first, level + 1)]);
            }
        });
        levels
    }
}

/// Rectangles that do not overlap, with sides of up to a 4th, 8th, 16th or 32nd of IPv4.
///
/// IPv6 is so empty that a random rectangle never meets any traffic.
fn scattered(count: usize, random: &mut Random) -> Vec<Rectangle> {
    let longest = 1 << random.random_range(27..=30);
    let mut placed: Vec<Rectangle> = Vec::new();
    while placed.len() < count {
        let new = Rectangle([(); 2].map(|()| {
            let length = random.random_range(0..longest);
            let first = random.random_range(Span::IPV4.first..=Span::IPV4.last - length);
            Span { first, last: first + length }
        }));
        if placed.iter().all(|old| old.intersection(new).is_none()) {
            placed.push(new);
        }
    }
    placed
}
