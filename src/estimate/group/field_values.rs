//! The values that the flows of one group have in the fields that are grouped by.

use std::hash::{Hash, Hasher};

/// Every stored field can be grouped by, except the two counters and the start.
const MOST_FIELDS: usize = crate::flow::Field::ALL.len() - 3;

/// A value, or none, for each field of a grouping. An `Option` for each would double its size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FieldValues {
    /// 0 where there is no value.
    values: [u32; MOST_FIELDS],
    /// A bit for each index that has a value.
    present: u32,
}

impl FieldValues {
    #[inline]
    pub fn new(values: impl Iterator<Item = Option<u32>>) -> Self {
        let mut new = Self::default();
        for (index, value) in values.enumerate() {
            if let Some(value) = value {
                new.values[index] = value;
                new.present |= 1 << index;
            }
        }
        new
    }

    pub fn get(&self, index: usize) -> Option<u32> {
        (self.present >> index & 1 == 1).then(|| self.values[index])
    }
}

/// Hashes no further than the last value, since most groupings have one or none.
impl Hash for FieldValues {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let used = u32::BITS - self.present.leading_zeros();
        for value in &self.values[..used as usize] {
            state.write_u32(*value);
        }
    }
}
