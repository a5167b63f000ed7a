//! Sorting rows by their measurements or their keys.

use super::Measurement;

/// How rows are sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The largest rise or fall first; without a comparison, the heaviest or most specific
    Change,
    /// The heaviest first
    Size,
    /// By address, port or time
    Key,
}

impl Order {
    /// Sorts `rows` stably. `parts` gives a row's key and its measurement.
    pub fn sort<T, K: Ord>(self, rows: &mut [T], parts: impl Fn(&T) -> (K, &Measurement)) {
        rows.sort_by(|a, b| {
            let (a_key, a) = parts(a);
            let (b_key, b) = parts(b);
            match self {
                Self::Key => a_key.cmp(&b_key),
                Self::Change if a.reference.is_some() => b.prominence().total_cmp(&a.prominence()),
                _ => b.estimates.aware.value.cmp(&a.estimates.aware.value),
            }
        });
    }
}
