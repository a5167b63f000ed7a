//! Splitting a selection into groups, all in one scan.
//!
//! A group's answer is exactly what narrowing the selection by its query would give.

mod bins;
mod by_name;
mod dimension;
mod distribute;
mod estimates;
mod partial_sums;

pub use bins::{BinWidth, Bins};
pub use dimension::{Dimension, NAME_TITLES};
pub use partial_sums::LatestPartialSums;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::filter::{Filter, Service};
use crate::flow::{Field, Flow, Period, Prefix, Side};
use crate::names::{NameId, Names};

use by_name::Owners;
use dimension::{VALUES, prefix_of, value_label};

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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Values {
    fields: [Option<u16>; VALUES.len()],
    service: Option<Service>,
    bin: Option<u32>,
    owners: [Option<NameId>; 2],
}

impl Hash for Values {
    // The derived one feeds in a dozen words, and takes longer than all else.
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let fields = self.fields.iter().fold(0, |all, it| all << 16 | u64::from(it.unwrap_or(0)));
        let [service, bin] =
            [self.service.map(Service::packed), self.bin].map(Option::unwrap_or_default);
        state.write_u64(fields ^ u64::from(service) << 32 ^ u64::from(bin).reverse_bits());
        self.owners.iter().flatten().for_each(|owner| owner.hash(state));
    }
}

impl Key {
    fn bare(prefixes: [Prefix; 2]) -> Self {
        Self(prefixes, Values::default())
    }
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
        Key::bare(std::array::from_fn(prefix))
    }

    /// The keys of a grouping by time alone, in order.
    pub fn every_bin(&self) -> Vec<Key> {
        let bins = 0..self.bins.as_ref().map_or(0, Bins::count) as u32;
        bins.map(|bin| Key([Prefix::ANY; 2], Values { bin: Some(bin), ..Values::default() }))
            .collect()
    }

    pub fn period(&self, key: &Key) -> Option<Period> {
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
    pub fn filter(&self, key: &Key) -> Filter {
        let nets = Side::BOTH.map(|side| Filter::net(side, [self.prefix(key, side)]));
        Filter::all_of(nets.into_iter().chain([self.values_query(key)]))
    }

    fn values_query(&self, key: &Key) -> Filter {
        let missing = |field: Field| !Filter::within(field, [(0, field.max())]);
        let grouped = VALUES.iter().zip(key.1.fields).zip(self.values).filter(|(_, by)| *by);
        let fields = grouped.map(|((&(field, _), value), _)| match value {
            Some(value) => Filter::within(field, [(value.into(), value.into())]),
            None => missing(field),
        });
        let time = self.bins.as_ref().map(|_| match self.period(key) {
            Some(period) => Filter::period(period),
            None => missing(Field::Start),
        });
        let owners = self.owners.iter().map(|owners| owners.query(key.1.owners));
        Filter::all_of(owners.chain(fields).chain(key.1.service.map(Service::query)).chain(time))
    }

    #[inline]
    fn key_of_flow(&self, flow: &Flow) -> Key {
        let mut prefixes = [Prefix::ANY; 2];
        for (prefix, &(side, lengths)) in prefixes.iter_mut().zip(&self.sides) {
            *prefix = prefix_of(flow.addr(side), lengths);
        }
        let value = |place: usize| flow.get(VALUES[place].0).filter(|_| self.values[place]);
        let values = Values {
            fields: std::array::from_fn(|place| value(place).map(|value| value as u16)),
            service: self.services.then(|| Service::of(flow)),
            bin: self.bins.as_ref().and_then(|bins| bins.of(flow)),
            owners: self.owners.as_ref().map_or([None; 2], |owners| owners.of(flow)),
        };
        Key(prefixes, values)
    }
}
