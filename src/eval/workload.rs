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

/// A kind of query.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub workload: Workload,
    pub ranges: usize,
    level: usize,
}

impl Shape {
    /// Of uniform weight, each range holding about 2^-level of the traffic.
    pub const fn cells(ranges: usize, level: usize) -> Self {
        assert!(level <= DEEPEST);
        Self { workload: Workload::UniformWeight, ranges, level }
    }
}

pub struct Question {
    pub query: Filter,
    /// The same, in pieces that do not overlap.
    pub rectangles: Vec<Rectangle>,
    pub truth: u128,
}

/// The exact weight of each address pair.
pub struct Operand {
    /// In the order of [`Span`]'s numbers; none without weight.
    pairs: Vec<[Addr; 2]>,
    weights: Vec<u128>,
    /// The sum of the weights up to and including each.
    running: Vec<u128>,
    /// The cells of a kd-tree over the pairs, by level; made when first needed.
    levels: std::cell::OnceCell<Vec<Vec<Rectangle>>>,
}

impl Operand {
    pub fn new(flows: &[Flow], weight: Weight) -> Self {
        let weighed = flows.iter().map(|flow| ([flow.src, flow.dst], u128::from(weight.of(flow))));
        let mut weighed: Vec<_> = weighed.filter(|(_, weight)| *weight > 0).collect();
        weighed.sort_unstable_by_key(|(pair, _)| pair.map(Addr::mapped));
        let sum =
            |same: &[([Addr; 2], u128)]| (same[0].0, same.iter().map(|one| one.1).sum::<u128>());
        let (pairs, weights): (_, Vec<_>) = weighed.chunk_by(|a, b| a.0 == b.0).map(sum).unzip();
        let running = weights.iter().scan(0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        });
        Self { pairs, running: running.collect(), weights, levels: Default::default() }
    }

    pub fn total(&self) -> u128 {
        self.running.last().copied().unwrap_or(0)
    }

    /// Up to `count` different queries; fewer if the traffic does not allow so many.
    pub fn questions(&self, shape: Shape, count: usize, seed: u64) -> Vec<Question> {
        // A generator for each shape, so that none depends on which others are asked for.
        let name = [shape.workload as u8, shape.ranges as u8, shape.level as u8];
        let mut random = Random::seed_from_u64(xxhash_rust::xxh3::xxh3_64_with_seed(&name, seed));
        let mut questions: Vec<Question> = Vec::new();
        for _ in 0..ATTEMPTS * count {
            if questions.len() == count || self.pairs.is_empty() {
                break;
            }
            let drawn = self.draw(shape, &mut random);
            let rectangles = Rectangle::disjoint(&drawn);
            if questions.iter().any(|old| old.rectangles == rectangles) {
                continue;
            }
            let truth = rectangles.iter().map(|rectangle| self.within(*rectangle)).sum();
            let is_wanted = match Workload::OF_OPERATORS.contains(&shape.workload) {
                true => OPERATOR_SHARES.contains(&(float(truth) / float(self.total()))),
                false => truth > 0,
            };
            if is_wanted {
                let query = Filter::any_of(drawn.into_iter().map(Rectangle::query));
                questions.push(Question { query, rectangles, truth });
            }
        }
        questions
    }

    fn within(&self, Rectangle([src, dst]): Rectangle) -> u128 {
        let start = self.pairs.partition_point(|pair| pair[0].mapped() < src.first);
        let end = self.pairs.partition_point(|pair| pair[0].mapped() <= src.last);
        let places = (start..end).filter(|&place| dst.contains(self.pairs[place][1].mapped()));
        places.map(|place| self.weights[place]).sum()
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
        let places: Vec<_> = (0..self.pairs.len()).collect();
        kd::walk(&axes, &self.pairs, &self.weights, &places, |node| {
            let Some((cell, level)) = waiting.pop() else { return };
            levels.get_mut(level).into_iter().for_each(|cells| cells.push(cell));
            if let Node::Cut { axis, borders: &[[before, _]] } = node {
                let (mut first, mut second) = (cell, cell);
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
        if placed.iter().all(|old| old.shared(new).is_none()) {
            placed.push(new);
        }
    }
    placed
}
