//! What a filter says about start times.

use crate::flow::{Field, Period, Prefix};

use super::{FieldRanges, Filter, Overlap};

impl Filter {
    /// The flows that start within `period`.
    pub fn period(period: Period) -> Self {
        Self::within(Field::Start, period.end.checked_sub(1).map(|last| (period.start, last)))
    }

    /// Whether a flow that starts in `period` could match.
    pub fn meets(&self, period: Period) -> bool {
        self.overlap(Prefix::ANY, Prefix::ANY, &FieldRanges::starting(period)) != Overlap::Outside
    }

    /// This query without those of its conditions that only say when.
    pub fn timeless(&self) -> Self {
        match self {
            Self::And(parts) => Self::all_of(parts.iter().map(Self::timeless)),
            _ if self.is_only_about_time() && self.mentions(Field::Start) => Self::ANY,
            _ => self.clone(),
        }
    }

    fn is_only_about_time(&self) -> bool {
        match self {
            Self::Net(..) => false,
            Self::In(field, _) => *field == Field::Start,
            Self::Not(inner) => inner.is_only_about_time(),
            Self::And(parts) | Self::Or(parts) => parts.iter().all(Self::is_only_about_time),
        }
    }

    pub fn collect_time_limits(&self, limits: &mut Vec<u64>) {
        match self {
            Self::In(Field::Start, ranges) => {
                limits
                    .extend(ranges.as_slice().iter().flat_map(|&(first, last)| [first, last + 1]));
            }
            Self::Net(..) | Self::In(..) => {}
            Self::Not(inner) => inner.collect_time_limits(limits),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.collect_time_limits(limits));
            }
        }
    }
}
