//! One row or object, as the cells that mean something.

use std::ops::{Index, IndexMut};

use crate::flow::Family;
use crate::input::role::Role;

use super::value::address;

/// The cell of each role, without padding; empty where there is no value.
pub struct Record<'t>([&'t [u8]; Role::COUNT]);

impl Default for Record<'_> {
    // The derived one fills the array through a call and a copy.
    #[inline(always)]
    fn default() -> Self {
        Self([b""; _])
    }
}

impl Record<'_> {
    #[inline]
    pub fn has(&self, role: Role) -> bool {
        !self[role].is_empty()
    }
}

/// Whether `cell` is only a zero in the IPv4 field of a record whose real value, `other`, is in
/// the IPv6 field.
#[inline]
pub fn is_placeholder(role: Role, cell: &[u8], other: &[u8]) -> bool {
    !other.is_empty()
        && match role {
            Role::Src | Role::Dst => {
                cell == b"0.0.0.0"
                    && other != b"::"
                    && address(other).is_some_and(|other| other.family() == Family::V6)
            }
            Role::IcmpTypeCode => cell == b"0",
            _ => false,
        }
}

impl<'t> Index<Role> for Record<'t> {
    type Output = &'t [u8];

    #[inline]
    fn index(&self, role: Role) -> &Self::Output {
        &self.0[role as usize]
    }
}

impl IndexMut<Role> for Record<'_> {
    #[inline]
    fn index_mut(&mut self, role: Role) -> &mut Self::Output {
        &mut self.0[role as usize]
    }
}
