//! Evaluating a filter on all the flows or cells of a sample at once.
//!
//! Each condition is applied to the whole list before the next, which keeps the common ones in
//! tight loops. The results are those of [`Filter::matches`] and [`Filter::overlap`].

use crate::filter::Filter;
use crate::flow::{Flow, Prefix, Side};
use crate::summary::Cell;

use super::excluded_pairs::ExcludedPairs;
use super::{FieldRanges, Overlap};

/// Keeps those `indices` whose flows match all of `conditions`.
pub fn retain_flows<'a>(
    mut conditions: &[Filter],
    indices: &mut Vec<u32>,
    flow_at: impl Fn(u32) -> &'a Flow + Copy,
) {
    while let [first, others @ ..] = conditions {
        if let Some(pairs) = &ExcludedPairs::leading(conditions) {
            retain_branchless(indices, |index| {
                let flow = flow_at(*index);
                pairs.overlap(Prefix::host(flow.src), Prefix::host(flow.dst)) == Overlap::Inside
            });
            conditions = &conditions[pairs.count()..];
        } else {
            retain_matching(first, indices, flow_at);
            conditions = others;
        }
    }
}

fn retain_matching<'a>(
    filter: &Filter,
    indices: &mut Vec<u32>,
    flow_at: impl Fn(u32) -> &'a Flow + Copy,
) {
    match filter {
        Filter::And(parts) => retain_flows(parts, indices, flow_at),
        Filter::Net(side, set) if let [prefix] = *set.prefixes() => {
            retain_branchless(indices, |index| prefix.contains(flow_at(*index).addr(*side)));
        }
        Filter::Net(side, set) => {
            retain_branchless(indices, |index| set.contains(flow_at(*index).addr(*side)));
        }
        Filter::In(field, ranges) if let [(low, high)] = *ranges.as_slice() => {
            // A value below `low` wraps around, so one comparison tests both ends.
            let is_within = |value: u64| value.wrapping_sub(low) <= high - low;
            retain_branchless(indices, |index| flow_at(*index).get(*field).is_some_and(is_within));
        }
        Filter::In(..) => retain_branchless(indices, |index| filter.matches(flow_at(*index))),
        Filter::Not(inner) => {
            let mut matching = indices.clone();
            retain_matching(inner, &mut matching, flow_at);
            subtract(indices, &matching);
        }
        Filter::Or(parts) => {
            let mut unmatched = indices.clone();
            let mut matching = Vec::new();
            for part in parts {
                matching.clone_from(&unmatched);
                retain_matching(part, &mut matching, flow_at);
                subtract(&mut unmatched, &matching);
            }
            subtract(indices, &unmatched);
        }
    }
}

/// Removes `subsequence` from `indices`.
fn subtract(indices: &mut Vec<u32>, subsequence: &[u32]) {
    let mut next = 0;
    retain_branchless(indices, |index| {
        let is_removed = subsequence.get(next) == Some(index);
        next += usize::from(is_removed);
        !is_removed
    });
}

/// A cell that is not outside a filter.
#[derive(Clone, Copy)]
pub struct CellMatch {
    /// The cell's index in its set.
    pub index: u32,
    /// Whether the cell is wholly inside the filter, rather than on its boundary.
    pub is_inside: bool,
}

/// Narrows `matches`, which refer to `cells`, by `filter`: drops the cells outside it, and marks
/// those on its boundary as no longer inside.
pub fn retain_cells(
    filter: &Filter,
    matches: &mut Vec<CellMatch>,
    cells: &[Cell],
    field_ranges: &FieldRanges,
) {
    match filter {
        Filter::And(parts) => {
            let mut conditions = &parts[..];
            while let [first, others @ ..] = conditions {
                if let Some(pairs) = &ExcludedPairs::leading(conditions) {
                    apply_overlap(matches, cells, |cell| pairs.overlap(cell.src, cell.dst));
                    conditions = &conditions[pairs.count()..];
                } else {
                    retain_cells(first, matches, cells, field_ranges);
                    conditions = others;
                }
            }
        }
        Filter::Net(side, set) if let [prefix] = *set.prefixes() => {
            let overlap = |cell: &Cell| Overlap::between(side.pick(cell.src, cell.dst), prefix);
            apply_overlap(matches, cells, overlap);
        }
        _ if !Side::BOTH.into_iter().any(|side| filter.tests(side)) => {
            let overlap = filter.overlap_anywhere(field_ranges);
            apply_overlap(matches, cells, |_| overlap);
        }
        _ => apply_overlap(matches, cells, |cell| filter.overlap(cell.src, cell.dst, field_ranges)),
    }
}

fn apply_overlap(matches: &mut Vec<CellMatch>, cells: &[Cell], overlap: impl Fn(&Cell) -> Overlap) {
    retain_branchless(matches, |matched| {
        let overlap = overlap(&cells[matched.index as usize]);
        matched.is_inside &= overlap == Overlap::Inside;
        overlap != Overlap::Outside
    });
}

/// [`Vec::retain_mut`] without its branch, which a filter makes unpredictable. With `retain_mut`,
/// computing the trees for `tcp and port 443` takes 11% to 18% longer.
#[inline]
fn retain_branchless<T: Copy>(items: &mut Vec<T>, mut keep: impl FnMut(&mut T) -> bool) {
    let mut kept = 0;
    for index in 0..items.len() {
        let mut item = items[index];
        let is_kept = keep(&mut item);
        items[kept] = item;
        kept += usize::from(is_kept);
    }
    items.truncate(kept);
}
