//! Walking a hierarchy from its leaves up, without building it and without recursion.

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

/// The leaves that have a value, at their depths in what is left of the hierarchy.
pub fn pruned<T>(leaves: impl Iterator<Item = (u32, Option<T>)>) -> impl Iterator<Item = (u32, T)> {
    let mut lowest = 0;
    leaves.filter_map(move |(depth, value)| {
        lowest = lowest.min(depth);
        value.map(|value| (std::mem::replace(&mut lowest, u32::MAX), value))
    })
}
