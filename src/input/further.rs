//! What all readers share for the fields beyond the basic six.
//!
//! None of these fields bears on what is counted, so a bad value costs only itself. [`Unusable`]
//! counts such values, and a file with many draws a caveat.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::flow::{Addr, Family, Field, Flow, label, protocol, time};

/// The earliest end that is taken for one: 1995. Exporters that send none leave it at 1970.
const EARLIEST_END: u64 = 788_918_400_000;

/// How many values of each field were there and could not be used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Unusable([u64; Field::ALL.len()]);

impl Unusable {
    pub fn merge(&mut self, other: &Self) {
        for (mine, theirs) in self.0.iter_mut().zip(other.0) {
            *mine += theirs;
        }
    }

    /// The fields that so many of `flows` flows lost that an answer may mislead, with their counts.
    pub fn common(&self, flows: u64) -> impl Iterator<Item = (Field, u64)> + use<> {
        let least = (flows / 100).max(10).min(flows.max(1));
        Field::ALL.into_iter().zip(self.0).filter(move |(_, count)| *count >= least)
    }

    /// Gives `flow` a value that its record states. `None` stands for one that was unreadable.
    #[inline(always)]
    pub fn set(&mut self, flow: &mut Flow, field: Field, value: Option<u64>) {
        const ALL_ONES: u64 = u32::MAX as u64;
        match (field, value) {
            // These are how exporters say that they do not know.
            (Field::SrcAs | Field::DstAs, Some(0 | ALL_ONES))
            | (Field::SrcVlan | Field::DstVlan, Some(ALL_ONES | 0xffff))
            | (Field::Router, Some(0)) => {}
            (Field::Flags, _) if !may_have_flags(flow) => {}
            (_, Some(value)) if value <= field.max() => flow.set(field, value),
            _ => self.0[field as usize] += 1,
        }
    }

    /// Gives `flow` the duration from its start to `end`.
    #[inline(always)]
    pub fn set_end(&mut self, flow: &mut Flow, end: u64) {
        if let Some(start @ EARLIEST_END..time::LATEST) = flow.get(Field::Start)
            && end >= EARLIEST_END
        {
            self.set(flow, Field::Duration, end.checked_sub(start));
        }
    }
}

/// Routers fill the byte of TCP flags for other protocols too.
#[inline(always)]
pub fn may_have_flags(flow: &Flow) -> bool {
    flow.get(Field::Proto).is_none_or(|proto| proto == protocol::TCP)
}

/// Whether a forwarding status says "dropped". Its top two bits tell; the rest is the reason.
#[inline]
pub fn dropped_by_status(status: u64) -> Option<bool> {
    match status >> 6 {
        1 | 3 => Some(false),
        2 => Some(true),
        _ => None,
    }
}

/// Whether a firewall event says "denied". Those that create, delete or update say that it was not.
#[inline]
pub fn dropped_by_event(event: u64) -> Option<bool> {
    match event {
        1 | 2 | 5 => Some(false),
        3 => Some(true),
        _ => None,
    }
}

/// The value of [`Field::Router`] for the exporter at `address`; 0 if that is all zeros.
#[inline]
pub fn router(address: Addr) -> u32 {
    match address.family() {
        Family::V4 => label::of_router(address),
        Family::V6 if address.bits() == 0 => 0,
        Family::V6 => {
            // No name that is text starts with this byte.
            let mut key = [0xff; 17];
            key[1..].copy_from_slice(&address.bits().to_be_bytes());
            cached(&key, || label::of_router(address))
        }
    }
}

/// The value of [`Field::Ident`]. A collector that was given no name writes `none`.
pub fn ident(name: &[u8]) -> Option<u32> {
    (!name.is_empty() && name != b"none").then(|| named(name))
}

/// The label of a name, as it stands in a log.
pub fn named(name: &[u8]) -> u32 {
    cached(name, || label::of_text(&String::from_utf8_lossy(name)))
}

/// Making a label takes a lock that all threads share, which is too slow for every flow.
fn cached(key: &[u8], label: impl FnOnce() -> u32) -> u32 {
    const MOST_LABELS: usize = 4096;
    const LONGEST_KEY: usize = 128;
    thread_local! {
        static LABELS: RefCell<FxHashMap<Box<[u8]>, u32>> = RefCell::default();
    }
    LABELS.with_borrow_mut(|labels| {
        if let Some(known) = labels.get(key) {
            return *known;
        }
        if labels.len() == MOST_LABELS {
            labels.clear();
        }
        let label = label();
        if key.len() <= LONGEST_KEY {
            labels.insert(key.into(), label);
        }
        label
    })
}
