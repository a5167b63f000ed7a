//! Splitting the traffic of a sample into groups, all in one scan.
//!
//! A [`Grouping`] is a choice of [`Dimension`]s, and a [`Key`] identifies one of its groups.
//! `partial_sums` scans a sample, [`PartialSumsCache`] keeps the result, and `distribute` turns it
//! into a tally for each key. That tally is exactly what narrowing the sample by the group's
//! [filter](Grouping::filter) would give, except that groups by name make no use of cells.

mod bins;
mod by_name;
mod cache;
mod dimension;
mod distribute;
mod either_end;
mod field_values;
mod partial_sums;
mod sorted_keys;

pub use bins::{BinWidth, Bins};
pub(super) use cache::PartialSumsCache;
pub use dimension::{Dimension, NAME_TITLES};
pub(super) use distribute::{tallies, tallies_of_present_groups};
pub(super) use sorted_keys::SortedKeys;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::filter::{Filter, Service};
use crate::flow::{Family, Field, Flow, Period, Prefix, Side};
use crate::names::{NameId, Names};
use crate::summary::Cell;

use by_name::Owners;
use dimension::value_fields;
use field_values::FieldValues;

/// A choice of dimensions, at most one of each kind. Either end excludes other prefixes.
#[derive(Clone, Debug)]
pub struct Grouping {
    dimensions: Vec<Dimension>,
    /// The sides that are grouped by prefix, the source first.
    sides: Vec<GroupedSide>,
    /// Whether a group is one prefix at either end. Flows are still summed by both `sides`.
    by_either_end: bool,
    /// The fields that are grouped by, in the order of [`Field`].
    fields: Vec<Field>,
    by_service: bool,
    bins: Option<Bins>,
    owners: Option<Owners>,
}

/// A side that is grouped by prefix.
#[derive(Clone, Copy, Debug)]
struct GroupedSide {
    side: Side,
    /// The length of a group's prefix, for IPv4 and for IPv6.
    lengths: [u8; 2],
}

/// What the flows of one group have in common. Keys sort by their first prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    /// A prefix for each of [`Grouping::sides`], padded with [`Prefix::ANY`].
    prefixes: [Prefix; 2],
    values: Values,
}

/// The rest of a [`Key`]. A value is `None` if it is not grouped by, or if the flows lack it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Values {
    fields: FieldValues,
    service: Option<Service>,
    bin: Option<u32>,
    owners: [Option<NameId>; 2],
}

/// The derived hash feeds in a dozen words, which makes grouping by port 8% slower, and by
/// protocol 31%.
impl Hash for Values {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fields.hash(state);
        // Each gets a word of its own, since FxHash needs what varies to be in the low bits.
        if let Some(service) = self.service {
            state.write_u32(service.packed());
        }
        if let Some(bin) = self.bin {
            state.write_u32(bin);
        }
        for owner in self.owners.iter().flatten() {
            owner.hash(state);
        }
    }
}

impl Key {
    fn bare(prefixes: [Prefix; 2]) -> Self {
        Self { prefixes, values: Values::default() }
    }
}

impl GroupedSide {
    /// The prefix of the group that `flow` is in.
    #[inline]
    fn prefix_of(self, flow: &Flow) -> Prefix {
        let addr = flow.addr(self.side);
        Prefix::new(addr, self.lengths[addr.family() as usize])
    }

    /// The prefix of the group that `cell` is in, or the cell's own if that is wider.
    #[inline]
    fn prefix_of_cell(self, cell: &Cell) -> Prefix {
        let prefix = self.side.pick(cell.src, cell.dst);
        prefix.shortened(self.lengths[usize::from(prefix.family() == Some(Family::V6))])
    }

    /// Whether `prefix` has the length of a group.
    fn is_group(self, prefix: Prefix) -> bool {
        let Some(family) = prefix.family() else { return false };
        prefix.length() == self.lengths[family as usize].min(family.width())
    }
}

impl Grouping {
    pub fn new(dimensions: &[Dimension]) -> Self {
        let grouped_side = |wanted| {
            dimensions.iter().find_map(|dimension| match *dimension {
                Dimension::Prefix(side, lengths) if side == wanted => {
                    Some(GroupedSide { side, lengths })
                }
                Dimension::EitherEnd(lengths) => Some(GroupedSide { side: wanted, lengths }),
                _ => None,
            })
        };
        Self {
            dimensions: dimensions.to_vec(),
            sides: Side::BOTH.into_iter().filter_map(grouped_side).collect(),
            by_either_end: dimensions.iter().any(|it| matches!(it, Dimension::EitherEnd(_))),
            fields: value_fields()
                .filter(|it| dimensions.contains(&Dimension::Value(*it)))
                .collect(),
            by_service: dimensions.contains(&Dimension::Service),
            bins: None,
            owners: None,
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

    /// Whether the groups are routers or interfaces, and nothing else.
    pub(super) fn is_by_link(&self) -> bool {
        use Field::{Ident, InIf, OutIf, Router};
        let is_of_link =
            |it: &Dimension| matches!(it, Dimension::Value(Router | Ident | InIf | OutIf));
        self.dimensions.iter().all(is_of_link)
    }

    pub(super) fn is_by_name(&self) -> bool {
        self.owners.is_some()
    }

    /// The dimensions, if they alone determine the groups. With bins or names they do not, and
    /// nothing may be cached.
    fn cache_key(&self) -> Option<&[Dimension]> {
        // Every field is named, so that a new one cannot be left out of the key unnoticed.
        let Self { dimensions, sides: _, by_either_end: _, fields: _, by_service: _, bins, owners } =
            self;
        if bins.is_none() && owners.is_none() { Some(dimensions) } else { None }
    }

    /// The key for a source and a destination prefix, in a grouping by prefix alone.
    pub fn key_of_pair(&self, pair: [Prefix; 2]) -> Key {
        let mut prefixes = [Prefix::ANY; 2];
        for (prefix, grouped) in prefixes.iter_mut().zip(&self.sides) {
            *prefix = pair[grouped.side as usize];
        }
        Key::bare(prefixes)
    }

    /// The key for the values of the fields, in their order, in a grouping by those alone.
    pub fn key_of_values(&self, values: &[Option<u32>]) -> Key {
        let fields = FieldValues::new(values.iter().copied().take(self.fields.len()));
        Key { prefixes: [Prefix::ANY; 2], values: Values { fields, ..Values::default() } }
    }

    /// A group's value of `field`; `None` if that is not grouped by, or if its flows lack it.
    pub fn value(&self, key: &Key, field: Field) -> Option<u32> {
        key.values.fields.get(self.fields.iter().position(|grouped| *grouped == field)?)
    }

    /// The key of the group that `flow` is in; by either end, one key that has both its groups.
    #[inline]
    pub fn key_of_flow(&self, flow: &Flow) -> Key {
        let mut prefixes = [Prefix::ANY; 2];
        for (prefix, grouped) in prefixes.iter_mut().zip(&self.sides) {
            *prefix = grouped.prefix_of(flow);
        }
        // Only fields that fit in 32 bits are grouped by.
        let value = |field: &Field| flow.get(*field).map(|value| value as u32);
        let fields = FieldValues::new(self.fields.iter().map(value));
        let values = Values {
            fields,
            service: if self.by_service { Some(Service::of(flow)) } else { None },
            bin: self.bins.as_ref().and_then(|bins| bins.of(flow)),
            owners: self.owners.as_ref().map_or([None; 2], |owners| owners.of(flow)),
        };
        Key { prefixes, values }
    }

    /// The keys of a grouping by time alone, in order.
    pub fn every_bin(&self) -> Vec<Key> {
        let count = self.bins.as_ref().map_or(0, Bins::count) as u32;
        let key = |bin| Key {
            prefixes: [Prefix::ANY; 2],
            values: Values { bin: Some(bin), ..Values::default() },
        };
        (0..count).map(key).collect()
    }

    /// The period of a group, if it has a bin of time.
    pub(super) fn period(&self, key: &Key) -> Option<Period> {
        Some(self.bins.as_ref()?.period(key.values.bin? as usize))
    }

    /// The prefix of a group on `side`; [`Prefix::ANY`] if that side is not grouped by prefix.
    /// By either end, the source has the group's prefix.
    pub fn prefix(&self, key: &Key, side: Side) -> Prefix {
        let index = self.sides.iter().position(|grouped| grouped.side == side);
        index.map_or(Prefix::ANY, |index| key.prefixes[index])
    }

    /// The text for a group's value in one `dimension`.
    pub fn label(&self, key: &Key, dimension: Dimension) -> String {
        let values = &key.values;
        match dimension {
            Dimension::Prefix(side, _) => self.prefix(key, side).to_string(),
            Dimension::EitherEnd(_) => key.prefixes[0].to_string(),
            Dimension::Value(field) => field.text_or_none(self.value(key, field)),
            Dimension::Name(side) => {
                let owner = values.owners[side as usize];
                self.owners.as_ref().map(|owners| owners.label(owner)).unwrap_or_default()
            }
            Dimension::Service => values.service.map(|found| found.to_string()).unwrap_or_default(),
            Dimension::Time(_) => match (&self.bins, values.bin) {
                (Some(bins), Some(bin)) => bins.label(bin as usize),
                _ => "none".into(),
            },
        }
    }

    /// The filter that matches exactly the flows of a group.
    pub fn filter(&self, key: &Key) -> Filter {
        if self.by_either_end {
            let ends = Side::BOTH.map(|side| Filter::net(side, [key.prefixes[0]]));
            return Filter::all_of([Filter::any_of(ends), self.values_filter(key)]);
        }
        let [src, dst] = Side::BOTH.map(|side| Filter::net(side, [self.prefix(key, side)]));
        Filter::all_of([src, dst, self.values_filter(key)])
    }

    /// The filter for a group's [`Values`], whatever its prefixes.
    fn values_filter(&self, key: &Key) -> Filter {
        let lacks = |field: Field| !Filter::within(field, [(0, field.max())]);
        let mut conditions = Vec::new();
        if let Some(owners) = &self.owners {
            conditions.push(owners.filter(key.values.owners));
        }
        for (index, &field) in self.fields.iter().enumerate() {
            conditions.push(match key.values.fields.get(index) {
                Some(value) => Filter::within(field, [(value.into(), value.into())]),
                None => lacks(field),
            });
        }
        if let Some(service) = key.values.service {
            conditions.push(service.filter());
        }
        if self.bins.is_some() {
            conditions.push(self.period(key).map_or_else(|| lacks(Field::Start), Filter::period));
        }
        Filter::all_of(conditions)
    }
}
