//! The paper's second pass: a guide sample divides the addresses into buckets of small weight,
//! and flows are paired within their bucket as they arrive.

use crate::flow::{Addr, Family, Flow};
use crate::sampling::aggregate::{Undecided, pair, sample_hierarchy};
use crate::sampling::{Random, Threshold};

use super::Sample;
use super::cells::{self, Cell};
use super::order::Hierarchy;

#[derive(Clone)]
pub struct SecondPass {
    threshold: Threshold,
    heavy: Vec<(Flow, u128)>,
    light: Vec<Flow>,
    /// In the order of [`Hierarchy::ALL`], whose first is the one that is sampled along.
    partitions: [Partition; 3],
    /// For each bucket of that first partition.
    undecided: Vec<Option<Undecided<Flow>>>,
}

impl SecondPass {
    /// `threshold` is that of the whole input.
    pub fn new(guide: &[Flow], threshold: Threshold) -> Self {
        let partitions = Hierarchy::ALL.map(|tree| Partition::new(tree, guide));
        let undecided = vec![None; partitions[0].buckets.len()];
        Self { threshold, heavy: Vec::new(), light: Vec::new(), partitions, undecided }
    }

    pub fn offer(&mut self, flow: &Flow, weight: u128, random: &mut Random) {
        if weight > 0 && self.threshold.is_heavy(weight) {
            self.heavy.push((*flow, weight));
        } else if let new @ Some(_) = Undecided::new(*flow, weight, self.threshold) {
            let cell = Cell::of_flow(flow, weight, false);
            let [bucket, ..] = self.partitions.each_mut().map(|part| part.count(flow, cell));
            let (open, certain) = (&mut self.undecided[bucket], self.threshold.light_weight);
            *open = pair(open.take(), new, certain, random, |flow| self.light.push(flow));
        }
    }

    /// Only for the very input that the threshold was made from.
    pub fn finish(self, random: &mut Random) -> Sample {
        let Self { threshold, heavy, mut light, mut partitions, undecided } = self;
        light.extend(sample_hierarchy(partitions[0].leaves(undecided), threshold, random));
        let cell_sets = partitions.each_mut().map(|partition| {
            for flow in &light {
                partition.count(flow, Cell::of_flow(flow, 0, true));
            }
            let buckets = std::mem::take(&mut partition.buckets);
            let leaves = partition.leaves(buckets).filter_map(|(depth, cell)| Some((depth, cell?)));
            cells::divide(leaves, partition.tree, threshold)
        });
        Sample { threshold, earlier_threshold: 0, heavy, light, cell_sets: cell_sets.into() }
    }
}

/// A bucket for each guide address, or pair, and one for each gap between them.
#[derive(Clone)]
struct Partition {
    tree: Hierarchy,
    /// In the order of `tree`, each with its leading bits.
    guides: Vec<(u64, [Addr; 2])>,
    /// Guide `n` has bucket `2n + 1`.
    buckets: Vec<Option<Cell>>,
}

fn bare([src, dst]: [Addr; 2]) -> Flow {
    Flow::new(src, dst, 0)
}

impl Partition {
    fn new(tree: Hierarchy, guide: &[Flow]) -> Self {
        // With a guide where each family starts, no gap holds both.
        let [v4, v6] = [Family::V4, Family::V6].map(|family| Addr::from_bits(family, 0));
        let starts = [[v4, v4], [v4, v6], [v6, v4], [v6, v6]];
        let ends = guide.iter().map(|flow| [flow.src, flow.dst]).chain(starts);
        let mut guides: Vec<_> = ends.map(|ends| (tree.leading_bits(&bare(ends)), ends)).collect();
        let order = |a: &(u64, [Addr; 2]), b: &(u64, [Addr; 2])| {
            a.0.cmp(&b.0).then_with(|| tree.compare(&bare(a.1), &bare(b.1)))
        };
        guides.sort_unstable_by(order);
        guides.dedup_by(|a, b| order(a, b).is_eq());
        guides.shrink_to_fit();
        Self { tree, buckets: vec![None; 2 * guides.len() + 1], guides }
    }

    /// Adds `cell` to the bucket of `flow`, and returns which that is.
    fn count(&mut self, flow: &Flow, cell: Cell) -> usize {
        let (leading, ends) = (self.tree.leading_bits(flow), bare([flow.src, flow.dst]));
        let found = self.guides.binary_search_by(|guide| {
            guide.0.cmp(&leading).then_with(|| self.tree.compare(&bare(guide.1), &ends))
        });
        let bucket = found.map_or_else(|gap| 2 * gap, |guide| 2 * guide + 1);
        self.buckets[bucket] = Some(self.buckets[bucket].map_or(cell, |sum| sum.joined(cell)));
        bucket
    }

    /// The buckets that have a value, as leaves. A gap hangs from the node where the guides on
    /// its two sides part.
    fn leaves<T>(&self, values: Vec<Option<T>>) -> impl Iterator<Item = (u32, Option<T>)> {
        let mut lowest = 0;
        (0usize..).zip(values).filter_map(move |(bucket, value)| {
            let after = bucket / 2;
            lowest = lowest.min(match (after.checked_sub(1), self.guides.get(after)) {
                (Some(before), Some(next)) => {
                    self.tree.shared_depth(&bare(self.guides[before].1), &bare(next.1))
                }
                _ => 0,
            });
            value.is_some().then(|| (std::mem::replace(&mut lowest, u32::MAX), value))
        })
    }
}
