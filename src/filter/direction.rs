//! Where traffic runs in relation to the local addresses.

use crate::flow::{PrefixSet, Side};

use super::Filter;

/// Which ends of a flow are local. Every flow has exactly one direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Inbound,
    Outbound,
    Internal,
    Transit,
}

impl Direction {
    pub const ALL: [Self; 4] = [Self::Inbound, Self::Outbound, Self::Internal, Self::Transit];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Inbound => "inbound",
            Self::Outbound => "outbound",
            Self::Internal => "internal",
            Self::Transit => "transit",
        }
    }

    pub fn filter(self, local: &PrefixSet) -> Filter {
        Filter::all_of(Side::BOTH.map(|side| {
            let at_local = Filter::among(side, local.clone());
            let is_local =
                self == Self::Internal || self == side.pick(Self::Outbound, Self::Inbound);
            if is_local { at_local } else { !at_local }
        }))
    }

    /// The direction whose filter is these two conditions.
    pub(super) fn of(first: &Filter, second: &Filter) -> Option<Self> {
        let positive = if let Filter::Not(inner) = first { inner } else { first };
        let Filter::Net(Side::Src, local) = positive else { return None };
        local.spelling().filter(|spelling| spelling.eq_ignore_ascii_case("@local"))?;
        Self::ALL.into_iter().find(|it| it.filter(local).conditions().iter().eq([first, second]))
    }
}
