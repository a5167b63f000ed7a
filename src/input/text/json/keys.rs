//! Taking the wanted values out of one object, without copying them.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::input::role::Role;
use crate::input::text::field_names::push_folded;
use crate::input::text::record::{Record, is_placeholder};
use crate::input::text::value::content;

use super::frame::string_length;

/// The roles of each folded path of keys.
/// Every start of a path is there too, since it may be the key of a nested object.
#[derive(Default)]
pub struct Keys(FxHashMap<Vec<u8>, Vec<RankedRole>>);

/// A role that a key plays. Where an object has several keys for one role, the lowest rank wins.
#[derive(Clone, Copy)]
pub struct RankedRole {
    role: Role,
    rank: u16,
}

impl Keys {
    /// Ranks `paths` in the order given, the preferred first.
    pub fn new(paths: impl IntoIterator<Item = (Role, Vec<u8>)>) -> Self {
        let mut keys = Self::default();
        for ((role, path), rank) in paths.into_iter().zip(0..) {
            for length in 1..path.len() {
                keys.0.entry(path[..length].into()).or_default();
            }
            keys.0.entry(path).or_default().push(RankedRole { role, rank });
        }
        keys
    }

    /// The record in `object`; `None` if it is not valid JSON. `path` is a scratch buffer.
    pub fn record<'t>(&self, object: &'t [u8], path: &mut Vec<u8>) -> Option<Record<'t>> {
        path.clear();
        let mut picked = Picked::default();
        let take = |value, roles| picked.take(unquoted(value), roles);
        walk(object, &mut Picking { keys: self, path, take }).ok()?;
        Some(picked.record)
    }

    /// The values that `record` chooses from, as they are written.
    pub fn wanted_values<'t>(&self, object: &'t [u8]) -> Option<Vec<(&'t [u8], Roles<'_>)>> {
        let mut values = Vec::new();
        let take = |value, roles| values.push((value, roles));
        walk(object, &mut Picking { keys: self, path: &mut Vec::new(), take }).ok()?;
        Some(values)
    }
}

/// The roles of one value, with their ranks.
pub type Roles<'k> = &'k [RankedRole];

/// The best value so far for each role.
pub struct Picked<'t> {
    pub record: Record<'t>,
    ranks: [u16; Role::COUNT],
}

impl Default for Picked<'_> {
    #[inline(always)]
    fn default() -> Self {
        Self { record: Record::default(), ranks: [u16::MAX; Role::COUNT] }
    }
}

impl<'t> Picked<'t> {
    #[inline]
    pub fn take(&mut self, value: &'t [u8], roles: Roles) {
        for &RankedRole { role, rank } in roles {
            let value = content(value);
            let wins = |held| {
                if rank <= self.ranks[role as usize] {
                    !is_placeholder(role, value, held)
                } else {
                    is_placeholder(role, held, value)
                }
            };
            if !value.is_empty() && wins(self.record[role]) {
                self.record[role] = value;
                self.ranks[role as usize] = rank;
            }
        }
    }
}

/// The paths of an object's values, as written, with dots between the levels.
pub fn paths(object: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut listing = Listing::default();
    walk(object, &mut listing).ok()?;
    Some(listing.paths)
}

/// What is done with each member of an object.
trait Members<'t> {
    /// Appends a key to the path, and says whether its value is wanted.
    fn enter(&mut self, key: &[u8]) -> bool;
    fn path(&mut self) -> &mut Vec<u8>;
    /// Takes a wanted value that is not an object.
    fn take(&mut self, value: &'t [u8]);
}

struct Picking<'k, 'p, Take> {
    keys: &'k Keys,
    path: &'p mut Vec<u8>,
    take: Take,
}

impl<'k, 't, Take: FnMut(&'t [u8], Roles<'k>)> Members<'t> for Picking<'k, '_, Take> {
    fn enter(&mut self, key: &[u8]) -> bool {
        push_folded(key, self.path);
        self.keys.0.contains_key(self.path)
    }

    fn path(&mut self) -> &mut Vec<u8> {
        self.path
    }

    fn take(&mut self, value: &'t [u8]) {
        if let value @ [_, ..] = unlisted(value) {
            (self.take)(value, self.keys.0.get(self.path).map_or(&[], Vec::as_slice));
        }
    }
}

pub fn unquoted(value: &[u8]) -> &[u8] {
    match value {
        [b'"', text @ .., b'"'] => text,
        _ => value,
    }
}

/// An array of one string stands for that string, and an empty one for no value.
pub fn unlisted(value: &[u8]) -> &[u8] {
    let [b'[', inside @ .., b']'] = value else { return value };
    match inside.trim_ascii() {
        [] => b"",
        only @ [b'"', text @ ..] if string_length(text) == Some(text.len() - 1) => only,
        _ => value,
    }
}

#[derive(Default)]
struct Listing {
    path: Vec<u8>,
    paths: Vec<Vec<u8>>,
}

impl Members<'_> for Listing {
    fn enter(&mut self, key: &[u8]) -> bool {
        /// With `MAX_PATH_BYTES`, bounds what one object can cost to recognise.
        const MAX_PATHS: usize = 2000;
        const MAX_PATH_BYTES: usize = 256;
        if !self.path.is_empty() {
            self.path.push(b'.');
        }
        self.path.extend(key);
        self.paths.len() < MAX_PATHS && self.path.len() <= MAX_PATH_BYTES
    }

    fn path(&mut self) -> &mut Vec<u8> {
        &mut self.path
    }

    fn take(&mut self, _value: &[u8]) {
        self.paths.push(self.path.clone());
    }
}

fn walk<'t>(object: &'t [u8], members: &mut impl Members<'t>) -> serde_json::Result<()> {
    serde_json::Deserializer::from_slice(object).deserialize_map(Object(members))
}

struct Object<'m, M>(&'m mut M);

impl<'t, M: Members<'t>> Visitor<'t> for Object<'_, M> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(self, mut map: A) -> Result<(), A::Error> {
        let depth = self.0.path().len();
        while let Some(is_wanted) = map.next_key_seed(Key(self.0))? {
            if is_wanted {
                // The raw text keeps every digit of a number, and lets one parser read all cells.
                match map.next_value::<&RawValue>()?.get().as_bytes() {
                    nested @ [b'{', ..] => {
                        walk(nested, self.0).map_err(serde::de::Error::custom)?
                    }
                    value => self.0.take(value),
                }
            } else {
                map.next_value::<IgnoredAny>()?;
            }
            self.0.path().truncate(depth);
        }
        Ok(())
    }
}

struct Key<'m, M>(&'m mut M);

impl<'t, M: Members<'t>> DeserializeSeed<'t> for Key<'_, M> {
    type Value = bool;

    fn deserialize<D: Deserializer<'t>>(self, deserializer: D) -> Result<bool, D::Error> {
        deserializer.deserialize_bytes(self)
    }
}

impl<'t, M: Members<'t>> Visitor<'t> for Key<'_, M> {
    type Value = bool;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_bytes<E>(self, key: &[u8]) -> Result<bool, E> {
        Ok(self.0.enter(key))
    }
}
