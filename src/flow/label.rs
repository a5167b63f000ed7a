//! Names as numbers, so that a flow stays small and a filter stays a test on ranges.
//!
//! An exporter or an interface may be known by a name. Its *label* is a hash of that name, in the
//! range of 240.0.0.0/4, which no router's address is in. A label is the same in every run, and
//! this module remembers the names that the process has met.

use std::collections::BTreeSet;
use std::sync::{LazyLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::{Addr, Family};

pub const FIRST_LABEL: u32 = 0xf000_0000;

/// Past this many names, further labels are shown as numbers, so that no log can fill the memory.
const MOST_NAMES: usize = 100_000;
const LONGEST_NAME: usize = 128;

/// The names of each label: one, unless their hashes collide.
static NAMES: LazyLock<RwLock<FxHashMap<u32, BTreeSet<String>>>> = LazyLock::new(RwLock::default);

/// The label of a name. Summary files record it, so the function must never change.
pub fn of_text(name: &str) -> u32 {
    let name = &name[..name.floor_char_boundary(LONGEST_NAME)];
    let label = FIRST_LABEL | xxh3_64(name.as_bytes()) as u32;
    let known = NAMES.read().unwrap_or_else(PoisonError::into_inner);
    let is_new =
        known.len() < MOST_NAMES && known.get(&label).is_none_or(|names| !names.contains(name));
    drop(known);
    if is_new {
        NAMES
            .write()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(label)
            .or_default()
            .insert(name.into());
    }
    label
}

/// The value of [`Field::Router`](super::Field::Router) for the exporter at `address`.
pub fn of_router(address: Addr) -> u32 {
    match address.family() {
        Family::V4 => (address.bits() >> 96) as u32,
        Family::V6 => of_text(&address.to_string()),
    }
}

/// The names that have this label.
pub fn names(label: u32) -> Vec<String> {
    if label < FIRST_LABEL {
        return Vec::new();
    }
    let known = NAMES.read().unwrap_or_else(PoisonError::into_inner);
    known.get(&label).into_iter().flatten().cloned().collect()
}

/// The name of a label, safe to print. Names that share a label are counted together, and so are
/// shown together.
pub fn text(label: u32) -> Option<String> {
    let names = names(label);
    (!names.is_empty()).then(|| names.join("+").replace(char::is_control, "?"))
}
