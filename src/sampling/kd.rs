//! The paper's KD-hierarchy: a tree over a product of axes, which halves the weight on each
//! axis in turn.

use std::cmp::Reverse;
use std::ops::Range;

use super::Axis;

/// A node of the tree. Keys are named by their places.
pub enum Node<'a> {
    /// The sides of a cut alternate at each border, which lies between two neighbours on the axis.
    Cut { axis: usize, borders: &'a [[usize; 2]] },
    /// Keys that no axis tells apart, and the depth at which they meet the leaf before.
    Leaf { depth: u32, places: &'a [usize] },
}

/// Visits the tree over `places`, each cut just before its first side. No weight may be 0.
pub fn walk<K>(
    axes: &[Axis<K>],
    keys: &[K],
    weights: &[u128],
    places: &[usize],
    mut visit: impl FnMut(Node),
) {
    // Each node is the same span of all these lists, so that sorting once is enough.
    let mut lists: Vec<_> = axes.iter().map(|axis| axis.sorted(keys, places)).collect();
    let (mut is_second, mut scratch) = (vec![false; keys.len()], Vec::new());
    // Spans, each with its depth, where it meets the span before, and whose turn it is.
    let mut waiting = vec![(0..places.len(), 0, 0, 0)];
    while let Some((span, depth, meets, turn)) = waiting.pop() {
        let line = |axis: usize| Line {
            axis: &axes[axis],
            keys,
            weights,
            places: &lists[axis][span.clone()],
        };
        let mut in_turn = (0..axes.len()).map(|step| (turn + step) % axes.len());
        let Some(axis) = in_turn.find(|&axis| line(axis).is_divisible(0..span.len())) else {
            let list = lists.first().map_or(places, Vec::as_slice);
            visit(Node::Leaf { depth: meets, places: &list[span] });
            continue;
        };
        let line = line(axis);
        let changes = if line.axis.is_order() { vec![line.median()] } else { line.halves() };
        let borders: Vec<_> =
            changes.iter().map(|&at| [line.places[at - 1], line.places[at]]).collect();
        visit(Node::Cut { axis, borders: &borders });

        for (at, &place) in line.places.iter().enumerate() {
            is_second[place] = changes.partition_point(|&change| change <= at) % 2 == 1;
        }
        let mut middle = span.start;
        for list in &mut lists {
            middle = span.start + separate(&mut list[span.clone()], &is_second, &mut scratch);
        }
        waiting.push((middle..span.end, depth + 1, depth, axis + 1));
        waiting.push((span.start..middle, depth + 1, meets, axis + 1));
    }
}

/// Moves the second side to the end, keeps the order within each, and returns where it starts.
fn separate(places: &mut [usize], is_second: &[bool], scratch: &mut Vec<usize>) -> usize {
    let mut middle = 0;
    scratch.clear();
    for at in 0..places.len() {
        if is_second[places[at]] {
            scratch.push(places[at]);
        } else {
            places[middle] = places[at];
            middle += 1;
        }
    }
    places[middle..].copy_from_slice(scratch);
    middle
}

/// The keys of one node, in the order of one axis.
struct Line<'a, K> {
    axis: &'a Axis<K>,
    keys: &'a [K],
    weights: &'a [u128],
    places: &'a [usize],
}

impl<K> Line<'_, K> {
    fn key(&self, at: usize) -> &K {
        &self.keys[self.places[at]]
    }

    fn weight(&self, span: Range<usize>) -> u128 {
        self.places[span].iter().map(|&place| self.weights[place]).sum()
    }

    fn is_divisible(&self, span: Range<usize>) -> bool {
        span.len() > 1 && self.axis.compare(self.key(span.start), self.key(span.end - 1)).is_ne()
    }

    /// Where to cut an order: at whichever end of the median key's equals is nearer to half.
    fn median(&self) -> usize {
        let (count, total) = (self.places.len(), self.weight(0..self.places.len()));
        let mut so_far = 0;
        let median = self.places.iter().position(|&place| {
            so_far += self.weights[place];
            so_far >= total - so_far
        });
        let median = self.key(median.unwrap_or(0));
        let order = |place: &usize| self.axis.compare(&self.keys[*place], median);
        let start = self.places.partition_point(|place| order(place).is_lt());
        let end = self.places.partition_point(|place| order(place).is_le());
        // Neither side may be empty, which has the greatest imbalance of all.
        if self.weight(0..start) > self.weight(end..count) { start } else { end }
    }

    /// Where the side changes in a cut of a hierarchy, whose children may be put in any order.
    ///
    /// The paper asks for the best such cut, which is the NP-hard partition problem. This one
    /// deals whole subtrees to the lighter side and opens only the heaviest, so the sides end
    /// within one leaf's weight of each other.
    fn halves(&self) -> Vec<usize> {
        let (mut sides, mut dealt) = ([0u128; 2], Vec::new());
        let mut deal = |start: usize, weight: u128| {
            let lighter = usize::from(sides[1] < sides[0]);
            sides[lighter] += weight;
            dealt.push((start, lighter));
            sides[0].abs_diff(sides[1])
        };
        let (mut open, mut is_even) = (0..self.places.len(), false);
        while !is_even && self.is_divisible(open.clone()) {
            let mut children = self.children(open);
            children.sort_by_key(|(weight, _)| Reverse(*weight));
            for (weight, child) in &children[1..] {
                is_even = deal(child.start, *weight) == children[0].0;
            }
            open = children.swap_remove(0).1;
        }
        deal(open.start, self.weight(open));
        dealt.sort_unstable();
        dealt.windows(2).filter(|two| two[0].1 != two[1].1).map(|two| two[1].0).collect()
    }

    /// The subtrees of the lowest node above all of `span`, with their weights.
    fn children(&self, span: Range<usize>) -> Vec<(u128, Range<usize>)> {
        let top = self.axis.shared_depth(self.key(span.start), self.key(span.end - 1));
        let together =
            |a: &usize, b: &usize| self.axis.shared_depth(&self.keys[*a], &self.keys[*b]) > top;
        let mut end = span.start;
        let children = self.places[span].chunk_by(together).map(|child| {
            end += child.len();
            (self.weight(end - child.len()..end), end - child.len()..end)
        });
        children.collect()
    }
}

/// The tree over some guide keys, kept so that any other key can be led to one of its leaves.
#[derive(Clone)]
pub struct KdTree<K> {
    axes: Vec<Axis<K>>,
    keys: Vec<K>,
    /// In the order of [`walk`].
    nodes: Vec<Stored>,
    borders: Vec<[usize; 2]>,
    /// For each leaf, as [`fold`](super::hierarchy::fold) takes them.
    pub depths: Vec<u32>,
}

#[derive(Clone)]
enum Stored {
    Cut { axis: usize, borders: Range<usize>, second: usize },
    Leaf(usize),
}

impl<K> KdTree<K> {
    pub fn new(axes: &[Axis<K>], keys: Vec<K>, weights: &[u128]) -> Self {
        let (mut nodes, mut all_borders, mut depths) = (Vec::new(), Vec::new(), Vec::new());
        let mut without_second = Vec::new();
        let places: Vec<_> = (0..keys.len()).collect();
        walk(axes, &keys, weights, &places, |node| match node {
            Node::Cut { axis, borders } => {
                without_second.push(nodes.len());
                let span = all_borders.len()..all_borders.len() + borders.len();
                nodes.push(Stored::Cut { axis, borders: span, second: 0 });
                all_borders.extend(borders);
            }
            Node::Leaf { depth, .. } => {
                nodes.push(Stored::Leaf(depths.len()));
                depths.push(depth);
                let next = nodes.len();
                if let Some(Stored::Cut { second, .. }) =
                    without_second.pop().map(|at| &mut nodes[at])
                {
                    *second = next;
                }
            }
        });
        Self { axes: axes.into(), keys, nodes, borders: all_borders, depths }
    }

    pub fn leaf(&self, key: &K) -> usize {
        let mut at = 0;
        loop {
            let (axis, borders, second) = match &self.nodes[at] {
                Stored::Leaf(leaf) => return *leaf,
                Stored::Cut { axis, borders, second } => (&self.axes[*axis], borders, *second),
            };
            let passed = self.borders[borders.clone()].partition_point(|border| {
                let [before, after] = border.map(|place| &self.keys[place]);
                // A key within the border goes with its nearer relative.
                axis.compare(key, before).is_gt()
                    && (axis.compare(key, after).is_ge()
                        || axis.shared_depth(key, after) >= axis.shared_depth(key, before))
            });
            at = if passed % 2 == 1 { second } else { at + 1 };
        }
    }
}
