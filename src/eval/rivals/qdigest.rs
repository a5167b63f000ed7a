//! A two-dimensional q-digest: weights at nodes of the tree that halves sources and destinations
//! in turn, with light siblings merged into their parent.

use std::ops::Range;

use anyhow::Result;

use crate::sampling::hierarchy;
use crate::summary::format::encoded_length;

use super::{BITS, Point, Rival, overlap};

/// Enough halvings of the threshold's logarithm to come within a node or two of the size.
const SEARCH_STEPS: u32 = 24;

#[derive(Clone, Copy)]
struct Node {
    /// The bits of one of the node's points, source and destination interleaved from the top.
    path: u64,
    depth: u32,
    weight: f64,
}

impl Node {
    /// The lowest node above both. Going no higher than that costs no space, and is more exact.
    fn joined(self, other: Self) -> Self {
        let depth = (self.path ^ other.path).leading_zeros().min(self.depth).min(other.depth);
        Self { path: self.path, depth, weight: self.weight + other.weight }
    }

    /// The path of the node's first point.
    fn corner(self) -> u64 {
        self.path & !u64::MAX.checked_shr(self.depth).unwrap_or(0)
    }

    fn rectangle(self) -> [Range<u64>; 2] {
        [0, 1].map(|axis| {
            let address_bit = |bit: u32| (self.corner() >> (2 * bit + 1 - axis) & 1) << bit;
            let start: u64 = (0..BITS).map(address_bit).sum();
            start..start + (1 << (BITS - (self.depth + 1 - axis) / 2))
        })
    }
}

/// The nodes that have weight, each with its rectangle.
pub struct QDigest(Vec<(Node, [Range<u64>; 2])>);

impl QDigest {
    /// Compresses all the points at once, by about the lowest threshold that leaves `size` nodes.
    pub fn new(points: &[Point], size: usize) -> Self {
        let leaf = |&Point { at, weight }: &Point| {
            let interleaved =
                |bit: u32| u64::from((at[0] >> bit & 1) << 1 | at[1] >> bit & 1) << (2 * bit);
            Node { path: (0..BITS).map(interleaved).sum(), depth: 2 * BITS, weight }
        };
        let mut leaves: Vec<_> = points.iter().map(leaf).collect();
        leaves.sort_unstable_by_key(|leaf| leaf.path);
        let mut low = 0.5;
        let mut high = 2.0 * points.iter().map(|point| point.weight).sum::<f64>();
        for _ in 0..SEARCH_STEPS {
            let middle = (low * high).sqrt();
            if compressed(&leaves, middle).len() <= size {
                high = middle;
            } else {
                low = middle;
            }
        }
        let mut nodes = compressed(&leaves, high);
        nodes.sort_unstable_by_key(|node| (node.corner(), node.depth));
        Self(nodes.into_iter().map(|node| (node, node.rectangle())).collect())
    }
}

/// The nodes that have weight, once all siblings that weigh at most `threshold` have been merged.
fn compressed(leaves: &[Node], threshold: f64) -> Vec<Node> {
    let mut nodes = Vec::new();
    let in_order = leaves.iter().enumerate().map(|(index, leaf)| {
        ((leaves[index.saturating_sub(1)].path ^ leaf.path).leading_zeros(), Some(*leaf))
    });
    let root = hierarchy::fold(in_order, |left, right| match (left, right) {
        (Some(left), Some(right)) if left.weight + right.weight > threshold => {
            nodes.extend([left, right]);
            None
        }
        _ => left.into_iter().chain(right).reduce(Node::joined),
    });
    nodes.extend(root.flatten());
    nodes
}

impl Rival for QDigest {
    fn entries(&self) -> usize {
        self.0.len()
    }

    fn bytes(&self) -> Result<usize> {
        let mut before = 0;
        encoded_length(self.0.iter().map(|(node, _)| {
            // A path is stored as its difference from that of the node before.
            let differing = node.corner() ^ std::mem::replace(&mut before, node.corner());
            let rest = differing.checked_shr(2 * BITS - node.depth).unwrap_or(0);
            [node.depth.into(), rest.into(), node.weight as u128]
        }))
    }

    /// A node's weight is taken to be spread evenly over it.
    fn sum(&self, rectangle: &[Range<u64>; 2]) -> f64 {
        let parts = self.0.iter().map(|(node, own)| {
            let share = |axis: usize| {
                overlap(&rectangle[axis], own[axis].clone())
                    / (own[axis].end - own[axis].start) as f64
            };
            node.weight * share(0) * share(1)
        });
        parts.sum()
    }
}
