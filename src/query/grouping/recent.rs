//! A cache in front of the keys of a grouping by one prefix, as the trees have it.
//!
//! A key has room for every dimension, so making and hashing one takes longer than all else.

use crate::flow::{Family, Flow, Side, mask};

use super::Grouping;

const SLOT_BITS: u32 = 10;

pub struct Recent<V> {
    /// The side, and the mask of a mapped address in each family; `None` for other groupings.
    masks: Option<(Side, [u128; 2])>,
    slots: Vec<Option<((u128, Family), V)>>,
}

impl<V: Copy> Recent<V> {
    pub fn new(grouping: &Grouping) -> Self {
        let masks = match (&grouping.sides[..], grouping.dimensions.len()) {
            (&[(side, [v4, v6])], 1) if grouping.bins.is_none() => {
                Some((side, [mask(v4.saturating_add(96)), mask(v6)]))
            }
            _ => None,
        };
        Self { masks, slots: vec![None; masks.map_or(0, |_| 1 << SLOT_BITS)] }
    }

    /// What `make` gave for another flow of the same group, or else what it gives now.
    #[inline]
    pub fn get(&mut self, flow: &Flow, make: impl FnOnce() -> V) -> V {
        let Some((side, masks)) = self.masks else { return make() };
        let addr = flow.addr(side);
        let prefix = (addr.mapped() & masks[addr.family() as usize], addr.family());
        let hash = (prefix.0 as u64 ^ (prefix.0 >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        match &mut self.slots[(hash >> (64 - SLOT_BITS)) as usize] {
            Some((known, value)) if *known == prefix => *value,
            slot => slot.insert((prefix, make())).1,
        }
    }
}
