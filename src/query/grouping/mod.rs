//! Splitting a selection into groups, all in one scan.
//!
//! A group's answer is exactly what narrowing the selection by its query would give.

mod dimension;

pub use dimension::Dimension;

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::flow::{Flow, Prefix, Side};
use crate::summary::Cell;

use super::estimate::Evidence;
use super::matching::Extents;
use super::selection::{Selected, SelectedCell};
use super::tally::{CELL_SETS, CellSum, Tally};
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

pub struct Group {
    pub key: Key,
    aware: Evidence,
    baseline: Evidence,
}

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
    fn keys<'a>(&'a self, selected: &'a Selected) -> impl Iterator<Item = Key> + 'a {
        let flows =
            selected.heavy.iter().map(|(flow, _)| flow).chain(selected.light.iter().copied());
        let inside = selected.cells.iter().filter(|selected| selected.inside);
        let of_cells = inside.filter_map(|inside| self.key_of_cell(inside.cell, &selected.extents));
        flows.map(|flow| self.key_of_flow(flow)).chain(of_cells)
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

    fn evidence(&self, keys: &[Key], selected: &Selected) -> Vec<Evidence> {
        let mut tallies = vec![Tally::default(); keys.len()];
        let place = |flow| keys.binary_search(&self.key_of_flow(flow)).ok();
        for (flow, stands_for) in &selected.heavy {
            if let Some(place) = place(flow) {
                tallies[place].add_heavy(selected.weight.of(flow), *stands_for);
            }
        }
        for flow in &selected.light {
            if let Some(place) = place(flow) {
                tallies[place].add_light(selected.weight.of(flow));
            }
        }
        self.tally_cells(keys, selected, &mut tallies);
        tallies.iter().map(|tally| tally.evidence(selected.sample)).collect()
    }

    fn tally_cells(&self, keys: &[Key], selected: &Selected, tallies: &mut [Tally]) {
        // A wide cell is on the boundary of a whole run of groups. Noting only where each
        // run starts and ends keeps the cost independent of its length.
        let mut changes = vec![[CellSum::default(); CELL_SETS]; keys.len() + 1];
        for &SelectedCell { cell, set, inside } in &selected.cells {
            if let Some(key) = self.key_of_cell(cell, &selected.extents) {
                if let Ok(place) = keys.binary_search(&key) {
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

impl Selection<'_> {
    /// The groups that the aware sample shows to have traffic, heaviest first.
    pub fn groups(&self, grouping: &Grouping) -> Vec<Group> {
        let keys: FxHashSet<Key> = grouping.keys(&self.aware).collect();
        let mut keys: Vec<Key> = keys.into_iter().collect();
        keys.sort_unstable();
        let evidence = |selected| grouping.evidence(&keys, selected).into_iter();
        let both = evidence(&self.aware).zip(evidence(&self.baseline));
        let mut groups: Vec<Group> = keys
            .iter()
            .zip(both)
            .map(|(&key, (aware, baseline))| Group { key, aware, baseline })
            .collect();
        groups.sort_by_cached_key(|group| Reverse(group.aware.value(self.total)));
        groups
    }

    /// The answer for one of this selection's groups.
    pub fn answer_for(&self, group: &Group) -> Answer {
        self.answer_from(&group.aware, &group.baseline)
    }

    /// The longest prefix around all the traffic that the aware sample shows here.
    pub fn hull(&self, side: Side) -> Option<Prefix> {
        let hosts = Grouping::new(&[Dimension::Prefix(side, [u8::MAX; 2])]);
        hosts.keys(&self.aware).map(|key| key.0[0]).reduce(Prefix::hull)
    }
}
