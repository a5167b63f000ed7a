//! Walking a hierarchy from its leaves up, without building it and without recursion.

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
        waiting.push((depth, std::mem::replace(&mut current, leaf)));
    }
    Some(waiting.into_iter().rfold(current, |right, (_, left)| join(left, right)))
}

/// Divides `length` leaves of a binary hierarchy into the largest subtrees that are `whole`,
/// given their leaves and the depth of their root. Depths are as [`fold`] takes them.
///
/// It looks at few of the leaves, and those within a whole subtree need not be in order.
pub fn subtrees(
    length: usize,
    shared_depth: impl Fn(usize, usize) -> u32,
    whole: impl Fn(&Range<usize>, u32) -> bool,
) -> Vec<(u32, Range<usize>)> {
    let (mut found, mut waiting) =
        (Vec::new(), Vec::from_iter((length > 0).then_some((0, 0..length))));
    while let Some((meets, run)) = waiting.pop() {
        let depth = shared_depth(run.start, run.end - 1);
        if run.len() == 1 || whole(&run, depth) {
            found.push((meets, run));
            continue;
        }
        let (mut left, mut right) = (run.start, run.end - 1);
        if depth == shared_depth(left, left) {
            // Nothing tells these leaves apart.
            (left, right) = (run.start.midpoint(run.end), run.start.midpoint(run.end));
        }
        while left + 1 < right {
            let middle = left.midpoint(right);
            *(if shared_depth(run.start, middle) > depth { &mut left } else { &mut right }) =
                middle;
        }
        waiting.extend([(depth, right..run.end), (meets, run.start..right)]);
    }
    found
}

/// The leaves that have a value, at their depths in what is left of the hierarchy.
pub fn pruned<T>(leaves: impl Iterator<Item = (u32, Option<T>)>) -> impl Iterator<Item = (u32, T)> {
    let mut lowest = 0;
    leaves.filter_map(move |(depth, value)| {
        lowest = lowest.min(depth);
        value.map(|value| (std::mem::replace(&mut lowest, u32::MAX), value))
    })
}
