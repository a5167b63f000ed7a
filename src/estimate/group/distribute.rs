//! From the partial sums of one sample to a tally for each group.
//!
//! A flow belongs to one group. A cell that fits within a group adds to that group's tally as it
//! is, and any other cell is on the boundary of every group that it could hold flows of.

use crate::estimate::tally::{CellSum, Tally};
use crate::filter::{FieldRanges, Overlap};
use crate::flow::{Addr, Family, Field, Flow};
use crate::summary::CELL_SETS;

use super::partial_sums::{PartialSums, SummedCells};
use super::{Grouping, Key, SortedKeys, Values};

/// The groups that a sample shows to have traffic, with their tallies.
pub fn tallies_of_present_groups(
    grouping: &Grouping,
    sums: &PartialSums,
    field_ranges: &FieldRanges,
) -> impl Iterator<Item = (Key, Tally)> {
    let common = common_values(grouping, field_ranges);
    let keys_of_flows = sums.flows.iter().map(|(key, _)| *key);
    let inside = sums.cells.iter().filter(|cells| cells.is_inside);
    let keys_of_cells = inside.filter_map(|cells| enclosing_group(grouping, cells, common));
    let keys = SortedKeys::new(keys_of_flows.chain(keys_of_cells));
    let tallies = tallies(grouping, &keys, sums, field_ranges);
    keys.list.into_iter().zip(tallies)
}

/// The tally of each of `keys`, in their order.
pub fn tallies(
    grouping: &Grouping,
    keys: &SortedKeys,
    sums: &PartialSums,
    field_ranges: &FieldRanges,
) -> Vec<Tally> {
    let mut tallies = vec![Tally::default(); keys.list.len()];
    for (key, sum) in &sums.flows {
        if let Some(index) = keys.index_of(key) {
            tallies[index].flows.add(sum);
        }
    }
    // A wide cell is on the boundary of whole runs of groups. Adding it where a run starts, and
    // subtracting it where the run ends, keeps the cost independent of the run's length.
    let mut differences = vec![[CellSum::default(); CELL_SETS]; keys.list.len() + 1];
    let common = common_values(grouping, field_ranges);
    for cells in &sums.cells {
        if let Some(key) = enclosing_group(grouping, cells, common) {
            if let Some(index) = keys.index_of(&key) {
                tallies[index].add_cells(cells.set, cells.sum, cells.is_inside);
            }
        } else {
            keys.visit_runs_within(cells.prefixes, |run| {
                differences[run.start][cells.set].add(cells.sum);
                differences[run.end][cells.set].add(cells.sum.negated());
            });
        }
    }
    let mut boundary = [CellSum::default(); CELL_SETS];
    for (tally, difference) in tallies.iter_mut().zip(differences) {
        for set in 0..CELL_SETS {
            boundary[set].add(difference[set]);
            tally.add_cells(set, boundary[set], false);
        }
    }
    tallies
}

/// The values that all the flows of a summary must have in common, if there are such. The summary
/// may lack a grouped field, or lie within one bin.
fn common_values(grouping: &Grouping, field_ranges: &FieldRanges) -> Option<Values> {
    // The only candidate is the key of a flow that has nothing but the earliest start.
    let anywhere = Addr::from_bits(Family::V4, 0);
    let mut flow = Flow::new(anywhere, anywhere, 0);
    if let Some((earliest, _)) = field_ranges.range(Field::Start) {
        flow = flow.with(Field::Start, earliest);
    }
    let key = grouping.key_of_flow(&flow);
    match grouping.values_filter(&key).overlap_anywhere(field_ranges) {
        Overlap::Inside => Some(key.values),
        Overlap::Boundary | Overlap::Outside => None,
    }
}

/// The one group that holds all of `cells`, if there is one. Cells know only addresses, so that
/// takes [`common_values`].
fn enclosing_group(
    grouping: &Grouping,
    cells: &SummedCells,
    common: Option<Values>,
) -> Option<Key> {
    let values = common?;
    let sides = if grouping.by_either_end { &grouping.sides[..1] } else { &grouping.sides };
    let fits = sides.iter().zip(cells.prefixes).all(|(side, prefix)| side.is_group(prefix));
    if fits { Some(Key { prefixes: cells.prefixes, values }) } else { None }
}
