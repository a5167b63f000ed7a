//! The paper's KD-hierarchy: a tree over a product of axes, which halves the weight on each
//! axis in turn.
//!
//! [`walk`] visits the tree's [`Node`]s without keeping them. [`KdTree`] keeps them, to look up
//! other keys later. An *index* is into the keys; a *position* is into a sorted list of indices.

use std::cmp::Reverse;
use std::ops::Range;

use super::Axis;

/// A node of the tree. Keys are named by their indices.
pub enum Node<'a> {
    /// A division of the keys into two sides. Along the axis, the side changes at each border,
    /// which is given by the keys just before and after it.
    Cut { axis: usize, borders: &'a [[usize; 2]] },
    /// Keys that no axis tells apart, and the depth at which they meet the leaf before.
    Leaf { depth: u32, indices: &'a [usize] },
}

/// A node that [`walk`] has yet to visit.
struct PendingNode {
    /// The positions of its keys, which are the same in the sorted list of every axis.
    span: Range<usize>,
    depth: u32,
    /// The depth at which its first leaf meets the leaf before.
    meets: u32,
    /// The axis to try first, modulo the number of axes.
    next_axis: usize,
}

/// Visits the tree over `indices`, each cut just before its first side. No weight may be 0.
pub fn walk<K>(
    axes: &[Axis<K>],
    keys: &[K],
    weights: &[u128],
    indices: &[usize],
    mut visit: impl FnMut(Node),
) {
    // Each node is the same span of all these lists, so that sorting once is enough.
    let mut lists: Vec<_> = axes.iter().map(|axis| axis.sorted(keys, indices)).collect();
    let mut is_second = vec![false; keys.len()];
    let mut scratch = Vec::new();
    let mut pending =
        vec![PendingNode { span: 0..indices.len(), depth: 0, meets: 0, next_axis: 0 }];
    while let Some(PendingNode { span, depth, meets, next_axis }) = pending.pop() {
        let along = |axis: usize| AxisKeys {
            axis: &axes[axis],
            keys,
            weights,
            indices: &lists[axis][span.clone()],
        };
        let mut in_turn = (0..axes.len()).map(|step| (next_axis + step) % axes.len());
        let Some(axis) = in_turn.find(|&axis| along(axis).is_divisible(0..span.len())) else {
            let list = lists.first().map_or(indices, Vec::as_slice);
            visit(Node::Leaf { depth: meets, indices: &list[span] });
            continue;
        };
        let sorted = along(axis);
        let changes = if sorted.axis.is_order() { vec![sorted.median()] } else { sorted.halves() };
        let border = |&position: &usize| [sorted.indices[position - 1], sorted.indices[position]];
        let borders: Vec<_> = changes.iter().map(border).collect();
        visit(Node::Cut { axis, borders: &borders });

        for (position, &index) in sorted.indices.iter().enumerate() {
            is_second[index] = changes.partition_point(|&change| change <= position) % 2 == 1;
        }
        let mut middle = span.start;
        for list in &mut lists {
            middle = span.start + separate(&mut list[span.clone()], &is_second, &mut scratch);
        }
        let child =
            |span, meets| PendingNode { span, depth: depth + 1, meets, next_axis: axis + 1 };
        pending.push(child(middle..span.end, depth));
        pending.push(child(span.start..middle, meets));
    }
}

/// Moves the second side to the end, keeps the order within each, and returns where it starts.
fn separate(indices: &mut [usize], is_second: &[bool], scratch: &mut Vec<usize>) -> usize {
    let mut middle = 0;
    scratch.clear();
    for position in 0..indices.len() {
        if is_second[indices[position]] {
            scratch.push(indices[position]);
        } else {
            indices[middle] = indices[position];
            middle += 1;
        }
    }
    indices[middle..].copy_from_slice(scratch);
    middle
}

/// The keys of one node, in the order of one axis.
struct AxisKeys<'a, K> {
    axis: &'a Axis<K>,
    keys: &'a [K],
    weights: &'a [u128],
    indices: &'a [usize],
}

/// A subtree of a hierarchical axis, as positions in [`AxisKeys`].
struct Subtree {
    span: Range<usize>,
    weight: u128,
}

impl<K> AxisKeys<'_, K> {
    fn key(&self, position: usize) -> &K {
        &self.keys[self.indices[position]]
    }

    fn weight(&self, span: Range<usize>) -> u128 {
        self.indices[span].iter().map(|&index| self.weights[index]).sum()
    }

    fn is_divisible(&self, span: Range<usize>) -> bool {
        span.len() > 1 && self.axis.compare(self.key(span.start), self.key(span.end - 1)).is_ne()
    }

    /// Where to cut an order: at whichever end of the median key's equals is nearer to half.
    fn median(&self) -> usize {
        let count = self.indices.len();
        let total = self.weight(0..count);
        let mut so_far = 0;
        let median = self.indices.iter().position(|&index| {
            so_far += self.weights[index];
            so_far >= total - so_far
        });
        let median = self.key(median.unwrap_or(0));
        let order = |index: &usize| self.axis.compare(&self.keys[*index], median);
        let start = self.indices.partition_point(|index| order(index).is_lt());
        let end = self.indices.partition_point(|index| order(index).is_le());
        // Neither side may be empty, which has the greatest imbalance of all.
        if self.weight(0..start) > self.weight(end..count) { start } else { end }
    }

    /// Where the side changes in a cut of a hierarchy, whose children may be put in any order.
    ///
    /// The paper asks for the best such cut, which is the NP-hard partition problem. This one
    /// deals whole subtrees to the lighter side and opens only the heaviest, so the sides end
    /// within one leaf's weight of each other.
    fn halves(&self) -> Vec<usize> {
        let mut side_weights = [0u128; 2];
        // The start of each subtree that has been dealt, and its side.
        let mut dealt = Vec::new();
        let mut deal = |start: usize, weight: u128| {
            let lighter = usize::from(side_weights[1] < side_weights[0]);
            side_weights[lighter] += weight;
            dealt.push((start, lighter));
            side_weights[0].abs_diff(side_weights[1])
        };
        let mut undealt = 0..self.indices.len();
        let mut is_even = false;
        while !is_even && self.is_divisible(undealt.clone()) {
            let mut children = self.children(undealt);
            children.sort_by_key(|child| Reverse(child.weight));
            let heaviest = &children[0];
            for child in &children[1..] {
                let imbalance = deal(child.span.start, child.weight);
                is_even = imbalance == heaviest.weight;
            }
            undealt = heaviest.span.clone();
        }
        deal(undealt.start, self.weight(undealt));
        dealt.sort_unstable();
        dealt.dedup_by_key(|(_, side)| *side);
        dealt.into_iter().skip(1).map(|(start, _)| start).collect()
    }

    /// The subtrees of the lowest node above all of `span`.
    fn children(&self, span: Range<usize>) -> Vec<Subtree> {
        let top = self.axis.shared_depth(self.key(span.start), self.key(span.end - 1));
        let together =
            |a: &usize, b: &usize| self.axis.shared_depth(&self.keys[*a], &self.keys[*b]) > top;
        let mut children = Vec::new();
        let mut start = span.start;
        for child in self.indices[span].chunk_by(together) {
            let end = start + child.len();
            children.push(Subtree { span: start..end, weight: self.weight(start..end) });
            start = end;
        }
        children
    }
}

/// The tree over some guide keys, kept so that any other key can be led to one of its leaves.
#[derive(Clone)]
pub struct KdTree<K> {
    axes: Vec<Axis<K>>,
    keys: Vec<K>,
    /// The nodes in the order of [`walk`], so a cut's first side comes just after it.
    nodes: Vec<StoredNode>,
    borders: Vec<[usize; 2]>,
    /// The depth of each leaf, as [`fold`](super::hierarchy::fold) takes them.
    pub depths: Vec<u32>,
}

#[derive(Clone)]
enum StoredNode {
    /// `borders` is a range of the tree's borders, and `second` the node of the second side.
    Cut { axis: usize, borders: Range<usize>, second: usize },
    /// Holds the leaf's number, counted from the left.
    Leaf(usize),
}

impl<K> KdTree<K> {
    pub fn new(axes: &[Axis<K>], keys: Vec<K>, weights: &[u128]) -> Self {
        let mut nodes = Vec::new();
        let mut all_borders = Vec::new();
        let mut depths = Vec::new();
        // The cuts whose first side is still being visited.
        let mut without_second = Vec::new();
        let indices: Vec<_> = (0..keys.len()).collect();
        walk(axes, &keys, weights, &indices, |node| match node {
            Node::Cut { axis, borders } => {
                without_second.push(nodes.len());
                let span = all_borders.len()..all_borders.len() + borders.len();
                nodes.push(StoredNode::Cut { axis, borders: span, second: 0 });
                all_borders.extend(borders);
            }
            Node::Leaf { depth, .. } => {
                nodes.push(StoredNode::Leaf(depths.len()));
                depths.push(depth);
                let next = nodes.len();
                if let Some(cut) = without_second.pop()
                    && let StoredNode::Cut { second, .. } = &mut nodes[cut]
                {
                    *second = next;
                }
            }
        });
        Self { axes: axes.into(), keys, nodes, borders: all_borders, depths }
    }

    /// The number of the leaf that `key` falls in.
    pub fn leaf(&self, key: &K) -> usize {
        let mut node = 0;
        loop {
            let (axis, borders, second) = match &self.nodes[node] {
                StoredNode::Leaf(leaf) => return *leaf,
                StoredNode::Cut { axis, borders, second } => (&self.axes[*axis], borders, *second),
            };
            let passed = self.borders[borders.clone()].partition_point(|border| {
                let [before, after] = border.map(|index| &self.keys[index]);
                // A key within the border goes with its nearer relative.
                axis.compare(key, before).is_gt()
                    && (axis.compare(key, after).is_ge()
                        || axis.shared_depth(key, after) >= axis.shared_depth(key, before))
            });
            node = if passed % 2 == 1 { second } else { node + 1 };
        }
    }
}
