//! Evaluating a filter.
//!
//! One flow either [matches](Filter::matches) or does not. A cell, or a whole summary, is a set of
//! flows known only by a pair of prefixes and its [`FieldRanges`], so it has a three-valued
//! [`Overlap`] with the filter. `batch` gives the same results for all the flows or cells of a
//! sample at once, and a [`FilterSet`] counts flows for many filters at once.

mod batch;
mod exact_totals;
mod excluded_pairs;
mod field_ranges;
mod filter_set;
mod overlap;

pub use batch::{CellMatch, retain_cells, retain_flows};
pub use exact_totals::ExactTotals;
pub use field_ranges::FieldRanges;
pub use filter_set::FilterSet;
pub use overlap::Overlap;

use crate::flow::{Flow, Period, Prefix, Side};

use super::Filter;
use crate::summary::FlowPredicate;

impl Filter {
    pub fn matches(&self, flow: &Flow) -> bool {
        match self {
            Self::Net(side, set) => set.contains(flow.addr(*side)),
            Self::In(field, ranges) => flow.get(*field).is_some_and(|value| ranges.contains(value)),
            Self::Not(inner) => !inner.matches(flow),
            Self::And(parts) => parts.iter().all(|part| part.matches(flow)),
            Self::Or(parts) => parts.iter().any(|part| part.matches(flow)),
        }
    }

    /// Whether all, none or perhaps some of the flows from `src` to `dst` match.
    pub fn overlap(&self, src: Prefix, dst: Prefix, field_ranges: &FieldRanges) -> Overlap {
        let overlap_of = |filter: &Self| filter.overlap(src, dst, field_ranges);
        match self {
            Self::Net(side, set) => match side.pick(src, dst) {
                prefix if set.covers(prefix) => Overlap::Inside,
                prefix if set.has_member_in(prefix) => Overlap::Boundary,
                _ => Overlap::Outside,
            },
            Self::In(field, ranges) => field_ranges.overlap(*field, ranges),
            Self::Not(inner) => overlap_of(inner).opposite(),
            Self::And(parts) => {
                let mut overlap = Overlap::Inside;
                for part in parts {
                    overlap = overlap.min(overlap_of(part));
                    if overlap == Overlap::Outside {
                        break;
                    }
                }
                overlap
            }
            Self::Or(parts) => parts.iter().map(overlap_of).max().unwrap_or(Overlap::Outside),
        }
    }

    /// Whether all, none or perhaps some of the flows match, whatever their addresses.
    pub fn overlap_anywhere(&self, field_ranges: &FieldRanges) -> Overlap {
        self.overlap(Prefix::ANY, Prefix::ANY, field_ranges)
    }

    /// Whether a flow that starts in `period` could match.
    pub fn could_match_in(&self, period: Period) -> bool {
        self.overlap_anywhere(&FieldRanges::starting_in(period)) != Overlap::Outside
    }
}

impl FlowPredicate for Filter {
    #[inline]
    fn matches(&self, flow: &Flow) -> bool {
        self.matches(flow)
    }

    #[inline]
    fn may_match(&self, src: Prefix, dst: Prefix, span: Option<Period>) -> bool {
        let field_ranges = span.map_or_else(FieldRanges::unknown, FieldRanges::starting_in);
        self.overlap(src, dst, &field_ranges) != Overlap::Outside
    }

    fn only_side(&self) -> Option<Side> {
        Side::BOTH.into_iter().find(|side| self.tests(*side) && !self.tests(side.other()))
    }
}
