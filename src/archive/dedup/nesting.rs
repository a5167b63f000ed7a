//! Finding the summaries that hold exactly some of the logs of another, as parts do of a roll-up.

use rustc_hash::FxHashMap;

/// How one summary stands to those that are preferred to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nesting {
    /// No one of them has all its logs.
    Root,
    /// The summary at this index is the smallest to have all its logs, and has more.
    Child(usize),
    /// One of them has the same traffic.
    Twin,
}

/// The nesting of some summaries, given the ids of the `logs` and the number of `flows` of the one
/// at each index. In `order`, every summary comes before those that it holds.
pub fn nest<Ids: Iterator<Item = u64>>(
    order: &[usize],
    logs: impl Fn(usize) -> Ids,
    flows: impl Fn(usize) -> u64,
) -> Vec<Nesting> {
    let mut nesting = vec![Nesting::Root; order.len()];
    // For each log, the smallest summary so far that has it.
    let mut holders: FxHashMap<u64, usize> = FxHashMap::default();
    for &index in order {
        let first_holder = logs(index).next().and_then(|log| holders.get(&log).copied());
        match first_holder {
            Some(holder) if logs(index).all(|log| holders.get(&log) == Some(&holder)) => {
                if flows(index) >= flows(holder) {
                    nesting[index] = Nesting::Twin;
                } else {
                    nesting[index] = Nesting::Child(holder);
                    holders.extend(logs(index).map(|log| (log, index)));
                }
            }
            _ => {
                for log in logs(index) {
                    holders.entry(log).or_insert(index);
                }
            }
        }
    }
    nesting
}

/// For each summary, the indices of its children; none unless they hold all its `flows`.
pub fn children(nesting: &[Nesting], flows: impl Fn(usize) -> u64) -> Vec<Vec<usize>> {
    let mut children = vec![Vec::new(); nesting.len()];
    for (index, nesting) in nesting.iter().enumerate() {
        if let Nesting::Child(parent) = nesting {
            children[*parent].push(index);
        }
    }
    for (index, children) in children.iter_mut().enumerate() {
        if children.iter().map(|child| flows(*child)).sum::<u64>() != flows(index) {
            children.clear();
        }
    }
    children
}
