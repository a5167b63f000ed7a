//! One row or object, as the cells that mean something.

use std::ops::{Index, IndexMut};

/// What a column or key can mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Src,
    Dst,
    /// From source to destination.
    Bytes,
    Packets,
    /// From destination to source.
    ReverseBytes,
    ReversePackets,
    /// All that the record counts, in one direction or in both.
    TotalBytes,
    TotalPackets,
    Proto,
    SrcPort,
    DstPort,
    IcmpType,
    IcmpCode,
    Start,
    /// The day, where `Start` has only the time of day.
    Date,
    SamplingRate,
    EtherType,
    /// What sort of record this is. Only a format's own `verdict` reads it and `Status`.
    Kind,
    Status,
}

impl Role {
    pub const COUNT: usize = Self::Status as usize + 1;

    /// Whether a wrong digit in the cell would change how much traffic is counted, or whose.
    pub fn is_vital(self) -> bool {
        self.is_counter() || matches!(self, Self::Src | Self::Dst)
    }

    pub fn is_counter(self) -> bool {
        use Role::*;
        matches!(
            self,
            Bytes
                | Packets
                | ReverseBytes
                | ReversePackets
                | TotalBytes
                | TotalPackets
                | SamplingRate
        )
    }
}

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
