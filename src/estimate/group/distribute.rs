//! Sharing out one sample among some groups.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::estimate::sample_match::SampleMatch;
use crate::estimate::tally::{CellSum, Tally};
use crate::filter::{FieldRanges, Overlap};
use crate::flow::{Addr, Family, Field, Flow, Prefix};
use crate::summary::CELL_SETS;

use super::dimension::length_for;
use super::partial_sums::{Cells, PartialSums};
use super::{Grouping, Key, Values};

impl Grouping {
    /// The groups that a sample shows to have traffic, with their tallies.
    pub(super) fn own_tallies(&self, selected: &SampleMatch) -> impl Iterator<Item = (Key, Tally)> {
        let (digest, shared) = (self.digest(selected), self.shared_values(&selected.field_ranges));
        let inside = digest.cells.iter().filter(|cells| cells.inside);
        let of_cells = inside.filter_map(|cells| self.key_of_cells(cells, shared));
        let keys = SortedKeys::new(digest.flows.iter().map(|(key, _)| *key).chain(of_cells));
        let tallies = self.share_out(&keys, &digest, shared);
        keys.list.into_iter().zip(tallies)
    }

    pub(super) fn tallies(&self, keys: &SortedKeys, selected: &SampleMatch) -> Vec<Tally> {
        self.share_out(keys, &self.digest(selected), self.shared_values(&selected.field_ranges))
    }

    /// The values that all the flows of a summary must share: it may lack a field, or lie
    /// within one bin.
    fn shared_values(&self, field_ranges: &FieldRanges) -> Option<Values> {
        let anywhere = Addr::from_bits(Family::V4, 0);
        let bare = Flow::new(anywhere, anywhere, 0);
        let earliest =
            field_ranges.least(Field::Start).map_or(bare, |at| bare.with(Field::Start, at));
        let key = self.key_of_flow(&earliest);
        let overlap = self.values_query(&key).overlap(Prefix::ANY, Prefix::ANY, field_ranges);
        (overlap == Overlap::Inside).then_some(key.1)
    }

    /// The one group that holds all of `cells`, if there is one.
    fn key_of_cells(&self, cells: &Cells, shared: Option<Values>) -> Option<Key> {
        let is_within = |(prefix, &(_, lengths)): (&Prefix, _)| {
            prefix.family().is_some_and(|family| prefix.length() == length_for(family, lengths))
        };
        let values = shared.filter(|_| cells.prefixes.iter().zip(&self.sides).all(is_within))?;
        Some(Key(cells.prefixes, values))
    }

    fn share_out(
        &self,
        keys: &SortedKeys,
        digest: &PartialSums,
        shared: Option<Values>,
    ) -> Vec<Tally> {
        let mut tallies = vec![Tally::default(); keys.list.len()];
        for (key, sum) in &digest.flows {
            keys.place(key).inspect(|place| tallies[*place].flows.add(sum));
        }
        // A wide cell is on the boundary of a whole run of groups. Noting only where each
        // run starts and ends keeps the cost independent of its length.
        let mut changes = vec![[CellSum::default(); CELL_SETS]; keys.list.len() + 1];
        for cells @ &Cells { prefixes: [first, second], set, inside, sum } in &digest.cells {
            if let Some(key) = self.key_of_cells(cells, shared) {
                keys.place(&key).inspect(|place| tallies[*place].add_cells(set, sum, inside));
                continue;
            }
            keys.runs_within(first, second, |run| {
                changes[run.start][set].add(sum);
                changes[run.end][set].add(sum.negated());
            });
        }
        let mut open = [CellSum::default(); CELL_SETS];
        for (tally, change) in tallies.iter_mut().zip(changes) {
            for set in 0..CELL_SETS {
                open[set].add(change[set]);
                tally.add_cells(set, open[set], false);
            }
        }
        tallies
    }
}

/// Distinct keys in order, and where each one is.
pub(super) struct SortedKeys {
    pub list: Vec<Key>,
    places: FxHashMap<Key, usize>,
    /// Each distinct first prefix, and the run of keys that have it.
    rows: Vec<(Prefix, Range<usize>)>,
    /// Whether all rows have the same second prefixes, as in a matrix.
    is_grid: bool,
}

impl SortedKeys {
    pub fn new(keys: impl Iterator<Item = Key>) -> Self {
        let mut list: Vec<Key> = keys.collect::<FxHashSet<_>>().into_iter().collect();
        list.sort_unstable();
        let rows = list.chunk_by(|a, b| a.0[0] == b.0[0]).scan(0, |end, row| {
            *end += row.len();
            Some((row[0].0[0], *end - row.len()..*end))
        });
        let rows: Vec<_> = rows.collect();
        let seconds = |row: &(_, Range<usize>)| list[row.1.clone()].iter().map(|key| key.0[1]);
        let is_grid = rows.iter().all(|row| seconds(row).eq(seconds(&rows[0])));
        Self { rows, is_grid, places: list.iter().copied().zip(0..).collect(), list }
    }

    #[inline]
    pub fn place(&self, key: &Key) -> Option<usize> {
        self.places.get(key).copied()
    }

    /// The runs of keys whose two prefixes lie within these.
    fn runs_within(&self, first: Prefix, second: Prefix, mut take: impl FnMut(Range<usize>)) {
        fn within<T>(outer: Prefix, sorted: &[T], prefix: impl Fn(&T) -> Prefix) -> Range<usize> {
            let start = sorted.partition_point(|it| prefix(it) < outer);
            start..start + sorted[start..].partition_point(|it| outer.covers(prefix(it)))
        }
        let rows = &self.rows[within(first, &self.rows, |row| row.0)];
        if second == Prefix::ANY {
            return rows
                .first()
                .zip(rows.last())
                .into_iter()
                .for_each(|(a, b)| take(a.1.start..b.1.end));
        }
        let find = |row: &Range<usize>| within(second, &self.list[row.clone()], |key| key.0[1]);
        let in_each = rows.first().filter(|_| self.is_grid).map(|row| find(&row.1));
        if in_each.as_ref().is_some_and(Range::is_empty) {
            return;
        }
        for (_, row) in rows {
            let run = in_each.clone().unwrap_or_else(|| find(row));
            take(row.start + run.start..row.start + run.end);
        }
    }
}
