//! One row or object, as the cells that mean something.

use std::ops::{Index, IndexMut};

use crate::flow::Family;
use crate::input::role::Role;

use super::value::{address, content};

const NONE: &[u8] = b"";

/// The cell of each role, without padding; empty where there is no value.
pub struct Record<'t> {
    basic: [&'t [u8]; Role::BASIC_COUNT],
    /// Filled only on demand, so that a log without further fields spends no time on them.
    further: Option<[&'t [u8]; Role::COUNT - Role::BASIC_COUNT]>,
}

impl Default for Record<'_> {
    // The derived one fills the array through a call and a copy.
    #[inline(always)]
    fn default() -> Self {
        Self { basic: [NONE; _], further: None }
    }
}

impl<'t> Record<'t> {
    /// Takes `cell` for `role`, unless an earlier column has given that a value.
    #[inline(always)]
    pub fn offer(&mut self, role: Role, cell: &'t [u8]) {
        let held = &mut self[role];
        if held.is_empty() || is_placeholder(role, held, content(cell)) {
            *held = content(cell);
        }
    }

    #[inline]
    pub fn has(&self, role: Role) -> bool {
        !self[role].is_empty()
    }

    #[inline]
    pub fn has_further(&self) -> bool {
        self.further.is_some()
    }
}

/// Whether `cell` is only a zero in the IPv4 field of a record whose real value, `other`, is in
/// the IPv6 field, or likewise in one of two fields for a VLAN.
#[inline]
pub fn is_placeholder(role: Role, cell: &[u8], other: &[u8]) -> bool {
    !other.is_empty()
        && match role {
            Role::Src | Role::Dst | Role::Router => {
                cell == b"0.0.0.0"
                    && other != b"::"
                    && address(other).is_some_and(|other| other.family() == Family::V6)
            }
            Role::IcmpTypeCode | Role::SrcVlan | Role::DstVlan => cell == b"0",
            _ => false,
        }
}

impl<'t> Index<Role> for Record<'t> {
    type Output = &'t [u8];

    #[inline]
    fn index(&self, role: Role) -> &Self::Output {
        match (role as usize).checked_sub(Role::BASIC_COUNT) {
            None => &self.basic[role as usize],
            Some(index) => self.further.as_ref().map_or(&NONE, |cells| &cells[index]),
        }
    }
}

impl IndexMut<Role> for Record<'_> {
    #[inline]
    fn index_mut(&mut self, role: Role) -> &mut Self::Output {
        match (role as usize).checked_sub(Role::BASIC_COUNT) {
            None => &mut self.basic[role as usize],
            Some(index) => &mut self.further.get_or_insert([NONE; _])[index],
        }
    }
}
