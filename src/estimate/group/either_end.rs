//! Grouping by the address at either end, in which a flow can be in two groups.
//!
//! A sample is summed by pair of prefixes, and each sum then goes to both of its ends. It goes only
//! once to a group that has both.

use crate::flow::Prefix;

use super::partial_sums::{PartialSums, SummedCells};
use super::{GroupedSide, Key};

/// Turns sums by pair into sums by end. `grouped` has the lengths of a group.
pub(super) fn by_end(pairs: PartialSums, grouped: GroupedSide) -> PartialSums {
    let mut flows = Vec::with_capacity(2 * pairs.flows.len());
    for (key, sum) in pairs.flows {
        let [src, dst] = key.prefixes;
        flows.push((Key { prefixes: [src, Prefix::ANY], ..key }, sum));
        if dst != src {
            flows.push((Key { prefixes: [dst, Prefix::ANY], ..key }, sum));
        }
    }
    let mut cells = Vec::with_capacity(2 * pairs.cells.len());
    for pair in pairs.cells {
        let at = |prefix| SummedCells { prefixes: [prefix, Prefix::ANY], ..pair };
        let [src, dst] = pair.prefixes;
        let [outer, inner] = if dst.covers(src) { [dst, src] } else { [src, dst] };
        cells.push(at(outer));
        if !outer.covers(inner) {
            cells.push(at(inner));
        } else if inner != outer && grouped.is_group(inner) {
            // The outer end has put these cells on the boundary of a group that holds them.
            cells.push(at(inner));
            cells.push(SummedCells { is_inside: false, sum: pair.sum.negated(), ..at(inner) });
        }
    }
    PartialSums { flows, cells }
}
