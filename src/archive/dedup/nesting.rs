//! Finding the summaries that hold exactly some of the logs of another, as parts do of a roll-up.

use rustc_hash::FxHashMap;

use crate::flow::Period;
use crate::summary::{LogFingerprint, SummaryMeta};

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

/// What two fingerprints share if the very same flows were summarised under both.
#[derive(PartialEq, Eq, Hash)]
struct Content {
    hash: u64,
    flows: u64,
    period: Option<Period>,
}

impl Content {
    fn of(log: &LogFingerprint) -> Self {
        Self { hash: log.hash, flows: log.flows, period: log.period }
    }
}

/// The nesting of each of `metas`. In `order`, every summary comes before those that it holds.
pub fn nest(metas: &[&SummaryMeta], order: &[usize]) -> Vec<Nesting> {
    let mut nesting = vec![Nesting::Root; metas.len()];
    // For each log, the smallest summary so far that has it.
    let mut holders: FxHashMap<Content, usize> = FxHashMap::default();
    for &index in order {
        let logs =
            || metas[index].logs.iter().filter(|log| log.flows > 0).map(|log| Content::of(log));
        let first_holder = logs().next().and_then(|log| holders.get(&log).copied());
        match first_holder {
            Some(holder) if logs().all(|log| holders.get(&log) == Some(&holder)) => {
                if metas[index].totals.flows >= metas[holder].totals.flows {
                    nesting[index] = Nesting::Twin;
                } else {
                    nesting[index] = Nesting::Child(holder);
                    holders.extend(logs().map(|log| (log, index)));
                }
            }
            _ => {
                for log in logs() {
                    holders.entry(log).or_insert(index);
                }
            }
        }
    }
    nesting
}
