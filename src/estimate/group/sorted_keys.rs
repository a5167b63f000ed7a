//! A set of groups, arranged so that those within a cell are quick to find.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::Prefix;

use super::Key;

/// Distinct keys in order. Prefixes sort in preorder, so the keys within one prefix are adjacent.
pub struct SortedKeys {
    pub list: Vec<Key>,
    indices: FxHashMap<Key, usize>,
    rows: Vec<Row>,
}

/// The keys that have the same first prefix.
struct Row {
    prefix: Prefix,
    keys: Range<usize>,
}

impl SortedKeys {
    pub fn new(keys: impl Iterator<Item = Key>) -> Self {
        let mut list: Vec<Key> = keys.collect::<FxHashSet<_>>().into_iter().collect();
        list.sort_unstable();
        let mut rows = Vec::new();
        let mut start = 0;
        for row in list.chunk_by(|a, b| a.prefixes[0] == b.prefixes[0]) {
            rows.push(Row { prefix: row[0].prefixes[0], keys: start..start + row.len() });
            start += row.len();
        }
        let indices = list.iter().copied().zip(0..).collect();
        Self { list, indices, rows }
    }

    #[inline]
    pub fn index_of(&self, key: &Key) -> Option<usize> {
        self.indices.get(key).copied()
    }

    /// Calls `visit` with each run of indices whose keys have their prefixes within `outer`.
    pub(super) fn visit_runs_within(
        &self,
        outer: [Prefix; 2],
        mut visit: impl FnMut(Range<usize>),
    ) {
        let rows = &self.rows[run_within(outer[0], &self.rows, |row| row.prefix)];
        if outer[1] == Prefix::ANY {
            if let Some(first) = rows.first()
                && let Some(last) = rows.last()
            {
                visit(first.keys.start..last.keys.end);
            }
            return;
        }
        for row in rows {
            let run = run_within(outer[1], &self.list[row.keys.clone()], |key| key.prefixes[1]);
            visit(row.keys.start + run.start..row.keys.start + run.end);
        }
    }
}

/// The indices of the items whose prefixes lie within `outer`, in a list sorted by prefix.
fn run_within<T>(outer: Prefix, sorted: &[T], prefix_of: impl Fn(&T) -> Prefix) -> Range<usize> {
    let start = sorted.partition_point(|item| prefix_of(item) < outer);
    start..start + sorted[start..].partition_point(|item| outer.covers(prefix_of(item)))
}
