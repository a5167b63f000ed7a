//! Splitting a selection into groups, all in one scan.
//!
//! A group's answer is exactly what narrowing the selection by its query would give.

mod answers;
mod bins;
mod dimension;
mod owners;
mod recent;

pub use bins::{Bins, Width};
pub use dimension::Dimension;

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::{Addr, Family, Field, Flow, Prefix, Side};
use crate::summary::{CELL_SETS, Cell};

use super::matching::{Extents, Verdict};
use super::names::NameId;
use super::selected::Selected;
use super::tally::{CellSum, Tally};
use super::{Names, Query, Service};
use dimension::{VALUES, length_for, prefix_of, value_label};
use owners::Owners;
use recent::Recent;

/// A choice of dimensions, at most one of each kind.
#[derive(Clone, Debug)]
pub struct Grouping {
    /// The grouped sides with their prefix lengths. Keys are sorted by the first.
    sides: Vec<(Side, [u8; 2])>,
    /// Which of [`VALUES`] are grouped by.
    values: [bool; VALUES.len()],
    services: bool,
    bins: Option<Bins>,
    owners: Option<Owners>,
    dimensions: Vec<Dimension>,
}

/// What the flows of a group share: prefixes as in [`Grouping::sides`], then values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key([Prefix; 2], Values);

/// Each is `None` where it is not grouped by, or the flows lack it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Values {
    fields: [Option<u16>; VALUES.len()],
    service: Option<Service>,
    bin: Option<u32>,
    owners: [Option<NameId>; 2],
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
            services: dimensions.contains(&Dimension::Service),
            bins: None,
            owners: None,
            dimensions: dimensions.to_vec(),
        }
    }

    /// Gives [`Dimension::Time`] its bins, which must cover the traffic to be grouped.
    pub fn with_bins(self, bins: Bins) -> Self {
        Self { bins: Some(bins), ..self }
    }

    /// Gives [`Dimension::Name`] its names.
    pub fn with_names(self, names: Arc<Names>) -> Self {
        Self { owners: Owners::new(&self.dimensions, names), ..self }
    }

    pub fn dimensions(&self) -> &[Dimension] {
        &self.dimensions
    }

    pub fn key_of_pair(&self, pair: [Prefix; 2]) -> Key {
        let prefix = |place| self.sides.get(place).map_or(Prefix::ANY, |&(s, _)| pair[s as usize]);
        Key(std::array::from_fn(prefix), Values::default())
    }

    /// The keys of a grouping by time alone, in order.
    pub fn every_bin(&self) -> Vec<Key> {
        let bins = 0..self.bins.as_ref().map_or(0, Bins::count) as u32;
        bins.map(|bin| Key([Prefix::ANY; 2], Values { bin: Some(bin), ..Values::default() }))
            .collect()
    }

    pub fn period(&self, key: &Key) -> Option<(u64, u64)> {
        Some(self.bins.as_ref()?.period(key.1.bin? as usize))
    }

    pub fn prefix(&self, key: &Key, side: Side) -> Prefix {
        let place = self.sides.iter().position(|grouped| grouped.0 == side);
        place.map_or(Prefix::ANY, |place| key.0[place])
    }

    pub fn label(&self, key: &Key, dimension: Dimension) -> String {
        match dimension {
            Dimension::Prefix(side, _) => self.prefix(key, side).to_string(),
            Dimension::Value(field) => {
                let value = VALUES.iter().zip(key.1.fields).find(|(known, _)| known.0 == field);
                value_label(field, value.and_then(|(_, value)| value).map(u64::from))
            }
            Dimension::Name(side) => {
                let owner = key.1.owners[side as usize];
                self.owners.as_ref().map(|owners| owners.label(owner)).unwrap_or_default()
            }
            Dimension::Service => key.1.service.map(|found| found.to_string()).unwrap_or_default(),
            Dimension::Time(_) => match (&self.bins, key.1.bin) {
                (Some(bins), Some(bin)) => bins.label(bin as usize),
                _ => "none".into(),
            },
        }
    }

    /// The query that selects a group.
    pub fn query(&self, key: &Key) -> Query {
        let nets = Side::BOTH.map(|side| Query::net(side, [self.prefix(key, side)]));
        Query::all_of(nets.into_iter().chain([self.values_query(key)]))
    }

    fn values_query(&self, key: &Key) -> Query {
        let missing = |field: Field| !Query::within(field, [(0, field.max())]);
        let grouped = VALUES.iter().zip(key.1.fields).zip(self.values).filter(|(_, by)| *by);
        let fields = grouped.map(|((&(field, _), value), _)| match value {
            Some(value) => Query::within(field, [(value.into(), value.into())]),
            None => missing(field),
        });
        let time = self.bins.as_ref().map(|_| match self.period(key) {
            Some((from, to)) => Query::period(from, to),
            None => missing(Field::Start),
        });
        let owners = self.owners.iter().map(|owners| owners.query(key.1.owners));
        Query::all_of(owners.chain(fields).chain(key.1.service.map(Service::query)).chain(time))
    }

    /// The values that all the flows of a summary must share: it may lack a field, or lie
    /// within one bin.
    fn shared_values(&self, extents: &Extents) -> Option<Values> {
        let anywhere = Addr::from_bits(Family::V4, 0);
        let bare = Flow::new(anywhere, anywhere, 0);
        let earliest = extents.least(Field::Start).map_or(bare, |at| bare.with(Field::Start, at));
        let key = self.key_of_flow(&earliest);
        let verdict = self.values_query(&key).verdict(Prefix::ANY, Prefix::ANY, extents);
        (verdict == Verdict::Inside).then_some(key.1)
    }

    #[inline]
    fn key_of_flow(&self, flow: &Flow) -> Key {
        let mut prefixes = [Prefix::ANY; 2];
        for (prefix, &(side, lengths)) in prefixes.iter_mut().zip(&self.sides) {
            *prefix = prefix_of(flow.addr(side), lengths);
        }
        let value = |place: usize| flow.get(VALUES[place].0).filter(|_| self.values[place]);
        let bin = |bins: &Bins| Some(bins.nearest(flow.get(Field::Start)?) as u32);
        let values = Values {
            fields: std::array::from_fn(|place| value(place).map(|value| value as u16)),
            service: self.services.then(|| Service::of(flow)),
            bin: self.bins.as_ref().and_then(bin),
            owners: self.owners.as_ref().map_or([None; 2], |owners| owners.of(flow)),
        };
        Key(prefixes, values)
    }

    /// The one group that holds all of a cell, if there is one.
    fn key_of_cell(&self, cell: &Cell, shared: Option<Values>) -> Option<Key> {
        let values = shared?;
        let mut prefixes = [Prefix::ANY; 2];
        for (grouped, &(side, lengths)) in prefixes.iter_mut().zip(&self.sides) {
            let prefix = side.pick(cell.src, cell.dst);
            let length = length_for(prefix.family()?, lengths);
            *grouped = (prefix.length() >= length).then(|| prefix.shortened(length))?;
        }
        Some(Key(prefixes, values))
    }

    /// The groups that a sample shows to have traffic.
    fn keys(&self, selected: &Selected) -> SortedKeys {
        let inside = selected.cells().filter(|(_, _, inside)| *inside);
        let shared = self.shared_values(&selected.extents);
        let of_cells = inside.filter_map(|(cell, ..)| self.key_of_cell(cell, shared));
        let mut known = Recent::new(self);
        let flows = selected.flows().filter(|flow| {
            let mut is_new = false;
            known.get(flow, || is_new = true);
            is_new
        });
        SortedKeys::new(flows.map(|flow| self.key_of_flow(flow)).chain(of_cells))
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
        let mut known = Recent::new(self);
        let mut place = |flow| known.get(flow, || keys.place(&self.key_of_flow(flow)));
        selected.heavy().for_each(|(flow, stands_for)| {
            if let Some(place) = place(flow) {
                tallies[place].add_heavy(selected.weight.of(flow), *stands_for);
            }
        });
        selected.light().for_each(|flow| {
            if let Some(place) = place(flow) {
                tallies[place].add_light(selected.weight.of(flow));
            }
        });
        self.tally_cells(keys, selected, &mut tallies);
        tallies
    }

    fn tally_cells(&self, sorted: &SortedKeys, selected: &Selected, tallies: &mut [Tally]) {
        let (keys, shared) = (&sorted.list, self.shared_values(&selected.extents));
        // A wide cell is on the boundary of a whole run of groups. Noting only where each
        // run starts and ends keeps the cost independent of its length.
        let mut changes = vec![[CellSum::default(); CELL_SETS]; keys.len() + 1];
        for (cell, set, inside) in selected.cells() {
            if let Some(key) = self.key_of_cell(cell, shared) {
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
