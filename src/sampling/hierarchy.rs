//! Walking a hierarchy from its leaves up, without building it and without recursion.
//!
//! A hierarchy is given as its leaves from left to right, each as `(depth, value)`. The depth is
//! that of the lowest ancestor that the leaf shares with the leaf before it; the first leaf's is
//! ignored. So `[(0, a), (1, b), (0, c)]` is the tree `((a b) c)`.

use std::ops::Range;

/// Joins the children of every node, deepest node first, and returns the root's value.
///
/// Leaves come in left-to-right order, each with the depth of the lowest ancestor that it
/// shares with the leaf before it. Children of one node are joined from the left.
pub fn fold<T>(
    leaves: impl IntoIterator<Item = (u32, T)>,
    mut join: impl FnMut(T, T) -> T,
) -> Option<T> {
    let mut leaves = leaves.into_iter();
    let (_, mut current) = leaves.next()?;
    // Finished subtrees, each with the depth at which it meets what follows it.
    let mut waiting: Vec<(u32, T)> = Vec::new();
    for (depth, leaf) in leaves {
        while let Some((_, left)) = waiting.pop_if(|(meets, _)| *meets >= depth) {
            current = join(left, current);
        }
        waiting.push((depth, current));
        current = leaf;
    }
    while let Some((_, left)) = waiting.pop() {
        current = join(left, current);
    }
    Some(current)
}

/// Divides `length` leaves of a binary hierarchy into the largest subtrees that satisfy
/// `is_whole`, which is given a subtree's leaves and the depth of its root. Returns the subtrees
/// in order, with depths as [`fold`] takes them.
///
/// Nodes are split by binary search, so few leaves are looked at, and those within a whole
/// subtree need not be in order.
pub fn subtrees(
    length: usize,
    shared_depth: impl Fn(usize, usize) -> u32,
    is_whole: impl Fn(&Range<usize>, u32) -> bool,
) -> Vec<(u32, Range<usize>)> {
    if length == 0 {
        return Vec::new();
    }
    let mut found = Vec::new();
    let mut waiting = vec![(0, 0..length)];
    while let Some((meets, run)) = waiting.pop() {
        let depth = shared_depth(run.start, run.end - 1);
        if run.len() == 1 || is_whole(&run, depth) {
            found.push((meets, run));
        } else {
            let split = second_child_start(&run, depth, &shared_depth);
            waiting.push((depth, split..run.end));
            waiting.push((meets, run.start..split));
        }
    }
    found
}

/// The first leaf of the second child of the node at `depth`, whose leaves are `run`.
fn second_child_start(
    run: &Range<usize>,
    depth: u32,
    shared_depth: impl Fn(usize, usize) -> u32,
) -> usize {
    if depth == shared_depth(run.start, run.start) {
        // Nothing tells these leaves apart, so any split will do.
        return run.start.midpoint(run.end);
    }
    let mut left = run.start;
    let mut right = run.end - 1;
    while left + 1 < right {
        let middle = left.midpoint(right);
        if shared_depth(run.start, middle) > depth {
            left = middle;
        } else {
            right = middle;
        }
    }
    right
}

/// The leaves that have a value, at their depths in what is left of the hierarchy.
pub fn pruned<T>(leaves: impl Iterator<Item = (u32, Option<T>)>) -> impl Iterator<Item = (u32, T)> {
    // The least depth since the last leaf that was kept.
    let mut least = 0;
    leaves.filter_map(move |(depth, value)| {
        least = least.min(depth);
        let kept = (least, value?);
        least = u32::MAX;
        Some(kept)
    })
}
