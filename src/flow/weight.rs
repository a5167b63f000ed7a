//! What is being added up.

use super::{Field, Flow};

/// The quantity that is summed over flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Weight {
    Bytes,
    Packets,
    Flows,
}

impl Weight {
    pub const ALL: [Self; 3] = [Self::Bytes, Self::Packets, Self::Flows];

    /// The error for asking data for a weight that it lacks.
    pub fn not_counted(self) -> String {
        format!("this data does not count {}", self.name())
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Packets => "packets",
            Self::Flows => "flows",
        }
    }

    /// The counter that is summed; flows count 1 each.
    pub fn field(self) -> Option<Field> {
        match self {
            Self::Bytes => Some(Field::Bytes),
            Self::Packets => Some(Field::Packets),
            Self::Flows => None,
        }
    }

    #[inline]
    pub fn of(self, flow: &Flow) -> u64 {
        // A field that is missing holds 0.
        match self {
            Self::Bytes => flow.bytes,
            Self::Packets => flow.packets,
            Self::Flows => 1,
        }
    }
}
