//! Ranking and estimating the groups of a selection, with one scan of each sample.
//!
//! A summary adds to the point estimates of only the groups that it has traffic in, but to the
//! intervals of all groups. So every group is ranked by its point estimate, which is cheap, and
//! intervals are made for just the few that are shown.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::filter::{Filter, Overlap};

use super::group::{Grouping, Key, SortedKeys, tallies, tallies_of_present_groups};
use super::interval::Evidence;
use super::sample_match::{SampleMatch, map_matches};
use super::tally::Tally;
use super::{Estimates, Selection};

/// The point estimate of each group that the aware samples show to have traffic.
pub fn point_estimates(selection: &Selection, grouping: &Grouping) -> FxHashMap<Key, u128> {
    let values_in = |matched: &SampleMatch| -> Vec<(Key, u128)> {
        let sums = selection.partial_sums.get_or_compute(grouping, matched);

        let tallies = tallies_of_present_groups(grouping, &sums, &matched.field_ranges);
        tallies.map(|(key, tally)| (key, matched.value_of(&tally, selection.total))).collect()
    };
    let mut values: FxHashMap<Key, u128> = FxHashMap::default();
    for (key, value) in map_matches(&selection.aware, values_in).flatten() {
        *values.entry(key).or_default() += value;
    }
    if grouping.is_by_name() {
        correct_heaviest(selection, grouping, &mut values);
    } else if grouping.is_by_link() {
        // Subtotals may know these exactly, and then rank them better than the samples do.
        let groups = Groups::new(selection, grouping, &Vec::from_iter(values.keys().copied()));
        for (key, evidence) in groups.keys.list.iter().zip(groups.evidence(&selection.aware)) {
            values.insert(*key, evidence.value(selection.total));
        }
    }
    values
}

/// Estimates the heaviest groups by name again, each by its filter. A scan cannot tell which
/// names a cell lies in, so its values ignore the cells and could rank the groups wrongly.
fn correct_heaviest(selection: &Selection, grouping: &Grouping, values: &mut FxHashMap<Key, u128>) {
    const MAX_CORRECTED: usize = 100;
    let mut heaviest: Vec<_> = values.iter_mut().collect();
    heaviest.sort_unstable_by_key(|(key, value)| (Reverse(**value), **key));
    for (key, value) in heaviest.into_iter().take(MAX_CORRECTED) {
        *value = selection.narrow(&grouping.filter(key)).aware_evidence().value(selection.total);
    }
}

/// The groups that the aware samples show to have traffic, the heaviest first.
pub fn ranked(selection: &Selection, grouping: &Grouping) -> Vec<Key> {
    let values = point_estimates(selection, grouping).into_iter();
    let mut ranked: Vec<_> = values.map(|(key, value)| (Reverse(value), key)).collect();
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, key)| key).collect()
}

/// The estimates for each of `keys`, which need not have traffic in `selection`.
pub fn estimates(selection: &Selection, grouping: &Grouping, keys: &[Key]) -> Vec<Estimates> {
    // A scan cannot tell which names a cell lies in, so each name is estimated by its filter.
    if grouping.is_by_name() {
        let estimates_of = |key| selection.narrow(&grouping.filter(key)).estimates();
        return keys.iter().map(estimates_of).collect();
    }
    let groups = Groups::new(selection, grouping, keys);
    let aware = groups.evidence(&selection.aware);
    let baseline = selection.baseline.as_deref().map(|matches| groups.evidence(matches));
    let estimates_at = |index: usize| {
        selection.estimates_from(&aware[index], baseline.as_ref().map(|all| &all[index]))
    };
    keys.iter().filter_map(|key| groups.keys.index_of(key)).map(estimates_at).collect()
}

/// The estimates for `filter`, which must match whole groups of a grouping by prefix.
///
/// Narrowing gives the same result, but this reuses the sums from ranking the groups.
pub fn estimates_of_union(
    selection: &Selection,
    grouping: &Grouping,
    filter: &Filter,
) -> Estimates {
    let evidence_in = |matched: &SampleMatch| {
        let sums = selection.partial_sums.get_or_compute(grouping, matched);
        matched.evidence_of(&sums.tally(grouping, filter, &matched.field_ranges), filter)
    };
    let evidence =
        |matches: &[SampleMatch]| -> Evidence { map_matches(matches, evidence_in).sum() };
    let aware = evidence(&selection.aware);
    let baseline = selection.baseline.as_deref().map(evidence);
    selection.estimates_from(&aware, baseline.as_ref())
}

/// The evidence on one group, and on all other traffic of the selection.
#[derive(Clone, Copy, Default)]
pub struct Split {
    pub group: Evidence,
    pub rest: Evidence,
}

/// How each of `keys` splits the aware samples. The grouping must ignore addresses.
pub fn splits(selection: &Selection, grouping: &Grouping, keys: &[Key]) -> Vec<Split> {
    let groups = Groups::new(selection, grouping, keys);
    let negations: Vec<Filter> = groups.filters.iter().map(|filter| !filter.clone()).collect();
    let splits_in = |matched: &SampleMatch| -> Vec<Split> {
        let whole = matched.tally();
        let mut splits = vec![Split::default(); negations.len()];
        for (index, tally) in groups.tallies(matched).iter().enumerate() {
            let filter = &groups.filters[index];
            let split = &mut splits[index];
            match filter.overlap_anywhere(&matched.field_ranges) {
                Overlap::Inside => split.group = matched.evidence_of(&whole, filter),
                Overlap::Outside => split.rest = matched.evidence_of(&whole, &negations[index]),
                Overlap::Boundary => {
                    split.group = matched.evidence_of(tally, filter);
                    split.rest = matched.evidence_of(&whole.without(tally), &negations[index]);
                }
            }
        }
        splits
    };
    let mut sums = vec![Split::default(); negations.len()];
    for splits in map_matches(&selection.aware, splits_in) {
        for (sum, split) in sums.iter_mut().zip(splits) {
            sum.group += split.group;
            sum.rest += split.rest;
        }
    }
    keys.iter().filter_map(|key| groups.keys.index_of(key)).map(|index| sums[index]).collect()
}

/// Some groups of a selection. Its lists, and those that its methods return, are in key order.
struct Groups<'a> {
    selection: &'a Selection,
    grouping: &'a Grouping,
    keys: SortedKeys,
    filters: Vec<Filter>,
}

impl<'a> Groups<'a> {
    fn new(selection: &'a Selection, grouping: &'a Grouping, keys: &[Key]) -> Self {
        let keys = SortedKeys::new(keys.iter().copied());
        let filters = keys.list.iter().map(|key| grouping.filter(key)).collect();
        Self { selection, grouping, keys, filters }
    }

    /// Each group's tally in one sample of the selection.
    fn tallies(&self, matched: &SampleMatch) -> Vec<Tally> {
        let sums = self.selection.partial_sums.get_or_compute(self.grouping, matched);
        tallies(self.grouping, &self.keys, &sums, &matched.field_ranges)
    }

    /// Each group's evidence, summed over `matches`.
    fn evidence(&self, matches: &[SampleMatch]) -> Vec<Evidence> {
        let evidence_in = |matched: &SampleMatch| -> Vec<Evidence> {
            let evidence_of = |(tally, filter): (&Tally, &Filter)| {
                // A tally counts boundary cells even if the summary is of another time.
                if filter.overlap_anywhere(&matched.field_ranges) == Overlap::Outside {
                    Evidence::default()
                } else {
                    matched.evidence_of(tally, filter)
                }
            };
            self.tallies(matched).iter().zip(&self.filters).map(evidence_of).collect()
        };
        let mut sums = vec![Evidence::default(); self.filters.len()];
        for evidence in map_matches(matches, evidence_in) {
            for (sum, evidence) in sums.iter_mut().zip(evidence) {
                *sum += evidence;
            }
        }
        sums
    }
}
