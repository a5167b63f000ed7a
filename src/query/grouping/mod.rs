//! Splitting a selection into groups, all in one scan.
//!
//! A group's answer is exactly what narrowing the selection by its query would give.

mod dimension;

pub use dimension::Dimension;

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::{Flow, Prefix, Side};
use crate::summary::{CELL_SETS, Cell};

use super::estimate::Evidence;
use super::matching::Extents;
use super::selected::Selected;
use super::tally::{CellSum, Tally};
use super::{Answer, Query, Selection};
use dimension::{VALUES, length_for, prefix_of, value_label};

/// A choice of dimensions, at most one of each kind.
#[derive(Clone, Debug)]
pub struct Grouping {
    /// The grouped sides with their prefix lengths. Keys are sorted by the first.
    sides: Vec<(Side, [u8; 2])>,
    /// Which of [`VALUES`] are grouped by.
    values: [bool; VALUES.len()],
}

/// What the flows of a group share: prefixes as in [`Grouping::sides`], then values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key([Prefix; 2], [Option<u16>; VALUES.len()]);

impl Grouping {
    pub fn new(dimensions: &[Dimension]) -> Self {
        let lengths = |side| {
            dimensions.iter().find_map(|dimension| match *dimension {
                Dimension::Prefix(grouped, lengths) if grouped == side => Some((side, lengths)),
                _ => None,
            })
        };
        Self {
            sides: Side::BOTH.into_iter().filter_map(lengths).collect(),
            values: VALUES.map(|(field, _)| dimensions.contains(&Dimension::Value(field))),
        }
    }

    pub fn prefix(&self, key: &Key, side: Side) -> Prefix {
        let place = self.sides.iter().position(|grouped| grouped.0 == side);
        place.map_or(Prefix::ANY, |place| key.0[place])
    }

    pub fn label(&self, key: &Key, dimension: Dimension) -> String {
        match dimension {
            Dimension::Prefix(side, _) => self.prefix(key, side).to_string(),
            Dimension::Value(field) => {
                let value = VALUES.iter().zip(key.1).find(|(known, _)| known.0 == field);
                value_label(field, value.and_then(|(_, value)| value).map(u64::from))
            }
        }
    }

    /// The query that selects a group.
    pub fn query(&self, key: &Key) -> Query {
        let nets = Side::BOTH.map(|side| Query::net(side, [self.prefix(key, side)]));
        Query::all_of(nets.into_iter().chain([self.values_query(key)]))
    }

    fn values_query(&self, key: &Key) -> Query {
        let grouped = VALUES.iter().zip(key.1).zip(self.values).filter(|(_, grouped)| *grouped);
        Query::all_of(grouped.map(|((&(field, _), value), _)| match value {
            Some(value) => Query::within(field, [(value.into(), value.into())]),
            None => !Query::within(field, [(0, field.max())]),
        }))
    }

    /// A field that no flow has tells none apart.
    fn splits_by_value(&self, extents: &Extents) -> bool {
        VALUES.iter().zip(self.values).any(|(&(field, _), grouped)| grouped && extents.has(field))
    }

    #[inline]
    fn key_of_flow(&self, flow: &Flow) -> Key {
        let mut prefixes = [Prefix::ANY; 2];
        for (prefix, &(side, lengths)) in prefixes.iter_mut().zip(&self.sides) {
            *prefix = prefix_of(flow.addr(side), lengths);
        }
        let value = |place: usize| flow.get(VALUES[place].0).filter(|_| self.values[place]);
        Key(prefixes, std::array::from_fn(|place| value(place).map(|value| value as u16)))
    }

    /// The one group that holds all of a cell, if there is one.
    fn key_of_cell(&self, cell: &Cell, extents: &Extents) -> Option<Key> {
        let mut prefixes = [Prefix::ANY; 2];
        for (grouped, &(side, lengths)) in prefixes.iter_mut().zip(&self.sides) {
            let prefix = side.pick(cell.src, cell.dst);
            let length = length_for(prefix.family()?, lengths);
            *grouped = (prefix.length() >= length).then(|| prefix.shortened(length))?;
        }
        (!self.splits_by_value(extents)).then_some(Key(prefixes, Default::default()))
    }

    /// The groups that a sample shows to have traffic.
    fn keys(&self, selected: &Selected) -> SortedKeys {
        let inside = selected.cells().filter(|(_, _, inside)| *inside);
        let of_cells = inside.filter_map(|(cell, ..)| self.key_of_cell(cell, &selected.extents));
        let mut last = None;
        // Samples are sorted, so a key often repeats the one before, and that is cheap to see.
        let keys = selected.flows().map(|flow| self.key_of_flow(flow)).chain(of_cells);
        SortedKeys::new(keys.filter(|key| last.replace(*key) != Some(*key)))
    }

    /// The sorted keys whose first prefix overlaps the cell.
    fn overlapping(&self, keys: &[Key], cell: &Cell) -> Range<usize> {
        let Some(&(side, lengths)) = self.sides.first() else { return 0..keys.len() };
        let prefix = side.pick(cell.src, cell.dst);
        let prefix =
            prefix.family().map_or(prefix, |family| prefix.shortened(length_for(family, lengths)));
        let start = keys.partition_point(|key| key.0[0] < prefix);
        start..start + keys[start..].partition_point(|key| prefix.covers(key.0[0]))
    }

    fn tallies(&self, keys: &SortedKeys, selected: &Selected) -> Vec<Tally> {
        let mut tallies = vec![Tally::default(); keys.list.len()];
        let place = |flow| keys.place(&self.key_of_flow(flow));
        for (flow, stands_for) in selected.heavy() {
            if let Some(place) = place(flow) {
                tallies[place].add_heavy(selected.weight.of(flow), *stands_for);
            }
        }
        for flow in selected.light() {
            if let Some(place) = place(flow) {
                tallies[place].add_light(selected.weight.of(flow));
            }
        }
        self.tally_cells(keys, selected, &mut tallies);
        tallies
    }

    fn tally_cells(&self, sorted: &SortedKeys, selected: &Selected, tallies: &mut [Tally]) {
        let keys = &sorted.list;
        // A wide cell is on the boundary of a whole run of groups. Noting only where each
        // run starts and ends keeps the cost independent of its length.
        let mut changes = vec![[CellSum::default(); CELL_SETS]; keys.len() + 1];
        for (cell, set, inside) in selected.cells() {
            if let Some(key) = self.key_of_cell(cell, &selected.extents) {
                if let Some(place) = sorted.place(&key) {
                    tallies[place].add_cell(set, cell, inside);
                }
                continue;
            }
            let run = self.overlapping(keys, cell);
            if self.sides.len() < 2 {
                changes[run.start][set].add(CellSum::of(cell));
                changes[run.end][set].add(CellSum::of(cell).negated());
                continue;
            }
            for place in run {
                let dst = keys[place].0[1];
                if dst.covers(cell.dst) || cell.dst.covers(dst) {
                    tallies[place].add_cell(set, cell, false);
                }
            }
        }
        let mut open = [CellSum::default(); CELL_SETS];
        for (tally, change) in tallies.iter_mut().zip(changes) {
            for set in 0..CELL_SETS {
                open[set].add(change[set]);
                tally.boundary[set].add(open[set]);
            }
        }
    }
}

/// Distinct keys in order, and where each one is.
struct SortedKeys {
    list: Vec<Key>,
    places: FxHashMap<Key, usize>,
}

impl SortedKeys {
    fn new(keys: impl Iterator<Item = Key>) -> Self {
        let mut list: Vec<Key> = keys.collect::<FxHashSet<_>>().into_iter().collect();
        list.sort_unstable();
        Self { places: list.iter().copied().zip(0..).collect(), list }
    }

    #[inline]
    fn place(&self, key: &Key) -> Option<usize> {
        self.places.get(key).copied()
    }
}

/// The heaviest groups of a selection.
pub struct Top {
    /// Heaviest first.
    pub rows: Vec<(Key, Answer)>,
    /// The other groups that the aware samples show to have traffic.
    pub unlisted: Vec<Key>,
}

impl Selection {
    /// `rows` is given the number of groups, and says how many to answer.
    pub fn top(&self, grouping: &Grouping, rows: impl FnOnce(usize) -> usize) -> Top {
        let mut listed = self.ranked(grouping);
        let unlisted = listed.split_off(rows(listed.len()).min(listed.len()));
        let answers = self.answers(grouping, &listed);
        let mut rows: Vec<_> = listed.into_iter().zip(answers).collect();
        // The ranking rounded once for each summary.
        rows.sort_by_key(|(_, answer)| Reverse(answer.aware.value));
        Top { rows, unlisted }
    }

    /// The groups that the aware samples show to have traffic, heaviest first.
    ///
    /// A summary adds to the estimates of its own groups only, though to the intervals of
    /// all; so ranking is cheap, and answering is left to the few groups that are shown.
    pub fn ranked(&self, grouping: &Grouping) -> Vec<Key> {
        let mut values: FxHashMap<Key, u128> = FxHashMap::default();
        for selected in &self.aware {
            let keys = grouping.keys(selected);
            for (key, tally) in keys.list.iter().zip(grouping.tallies(&keys, selected)) {
                *values.entry(*key).or_default() +=
                    tally.evidence(&selected.sample, 0).value(self.total);
            }
        }
        let mut ranked: Vec<_> = values.into_iter().map(|(key, sum)| (Reverse(sum), key)).collect();
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, key)| key).collect()
    }

    /// The answer for each of `keys`, which need not have traffic here.
    pub fn answers(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Answer> {
        let sorted = SortedKeys::new(keys.iter().copied());
        let queries: Vec<Query> = sorted.list.iter().map(|key| grouping.query(key)).collect();
        let evidence = |parts: &Vec<Selected>| {
            let mut sums = vec![Evidence::default(); queries.len()];
            for selected in parts {
                let tallies = grouping.tallies(&sorted, selected);
                for ((sum, tally), query) in sums.iter_mut().zip(tallies).zip(&queries) {
                    *sum += selected.evidence_of(&tally, query);
                }
            }
            sums
        };
        let (aware, baseline) = (evidence(&self.aware), self.baseline.as_ref().map(evidence));
        let places = keys.iter().filter_map(|key| sorted.place(key));
        places
            .map(|at| self.answer_from(&aware[at], baseline.as_ref().map(|all| &all[at])))
            .collect()
    }

    /// The longest prefix around all the traffic that the aware samples show here.
    pub fn hull(&self, side: Side) -> Option<Prefix> {
        let addresses = self.aware.iter().flat_map(Selected::flows).map(|flow| flow.addr(side));
        let mut hull = None;
        for addr in addresses {
            if !hull.is_some_and(|hull: Prefix| hull.contains(addr)) {
                hull = Some(hull.map_or(Prefix::host(addr), |hull| hull.hull(Prefix::host(addr))));
            }
        }
        let inside = self.aware.iter().flat_map(Selected::cells).filter(|(_, _, inside)| *inside);
        let prefixes = inside.map(|(cell, ..)| side.pick(cell.src, cell.dst));
        prefixes.filter(|prefix| prefix.is_host()).chain(hull).reduce(Prefix::hull)
    }
}
