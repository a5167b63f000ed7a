//! Counting many filters in one pass over flows.
//!
//! The rows of a view share their leading conditions, so a [`FilterSet`] keeps its filters as a
//! trie of conditions, and tests each shared one once.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::filter::Filter;
use crate::flow::{Flow, Prefix, Side};

use super::{ExactTotals, exact_totals, retain_flows};

/// Sorting flows by address costs about as much as testing them against this many prefixes.
const MIN_PREFIXES_FOR_SORTING: usize = 24;

/// Some filters, or what is left of them after the conditions that they share.
#[derive(Default)]
pub struct FilterSet<'a> {
    /// The indices of the filters that have no further condition.
    complete: Vec<usize>,
    by_condition: IndexMap<&'a Filter, Self, FxBuildHasher>,
}

impl<'a> FilterSet<'a> {
    pub fn new(filters: impl IntoIterator<Item = &'a Filter>) -> Self {
        /// Counting recurses along the trie, so further conditions are tested together.
        const MAX_DEPTH: usize = 64;

        let mut root = Self::default();
        for (index, filter) in filters.into_iter().enumerate() {
            let conditions = match filter.conditions() {
                conditions if conditions.len() <= MAX_DEPTH => conditions,
                _ => std::slice::from_ref(filter),
            };
            let mut set = &mut root;
            for condition in conditions {
                set = set.by_condition.entry(condition).or_default();
            }
            set.complete.push(index);
        }
        root
    }

    /// Adds the weights of the `flows` that match each filter to its element of `totals`.
    pub fn count(&self, flows: &[Flow], totals: &mut [ExactTotals]) {
        self.count_among(&Vec::from_iter(0..flows.len() as u32), flows, totals);
    }

    fn count_among(&self, indices: &[u32], flows: &[Flow], totals: &mut [ExactTotals]) {
        if indices.is_empty() {
            return;
        }
        let flow_at = |index: u32| &flows[index as usize];
        for &filter in &self.complete {
            for &index in indices {
                exact_totals::add(&mut totals[filter], flow_at(index));
            }
        }

        let sorted = Side::BOTH.map(|side| self.sorted_if_worthwhile(side, indices, flows));
        let mut matching = Vec::new();
        for (condition, set) in &self.by_condition {
            if let Some((side, prefix)) = single_prefix(condition)
                && let Some(sorted) = &sorted[side as usize]
            {
                let host = |index: &u32| Prefix::host(flow_at(*index).addr(side));
                let from = &sorted[sorted.partition_point(|index| host(index) < prefix)..];
                let within = &from[..from.partition_point(|index| prefix.covers(host(index)))];
                set.count_among(within, flows, totals);
            } else {
                indices.clone_into(&mut matching);
                retain_flows(std::slice::from_ref(condition), &mut matching, flow_at);
                set.count_among(&matching, flows, totals);
            }
        }
    }

    /// `indices` in order of the address on `side`, if many conditions are prefixes of that.
    fn sorted_if_worthwhile(
        &self,
        side: Side,
        indices: &[u32],
        flows: &[Flow],
    ) -> Option<Vec<u32>> {
        let prefixes = self.by_condition.keys().filter_map(|condition| single_prefix(condition));
        if prefixes.filter(|(of, _)| *of == side).count() < MIN_PREFIXES_FOR_SORTING {
            return None;
        }
        let mut sorted = indices.to_vec();
        sorted.sort_by_cached_key(|index| Prefix::host(flows[*index as usize].addr(side)));
        Some(sorted)
    }
}

fn single_prefix(condition: &Filter) -> Option<(Side, Prefix)> {
    match condition {
        Filter::Net(side, set) if let [prefix] = *set.prefixes() => Some((*side, prefix)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use crate::flow::Weight;
    use crate::testing::traffic::truth;
    use crate::testing::{any_addr, any_filter, any_flows, seeded};

    use super::*;

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn a_set_counts_what_each_filter_does_alone(
            flows in any_flows(), mut filters in vec(any_filter(), 1..6),
            prefixes in vec((any_addr(), 0..130u8, any::<bool>()), 0..120),
        ) {
            for (addr, length, is_src) in prefixes {
                let net = Filter::net(if is_src { Side::Src } else { Side::Dst }, [Prefix::new(addr, length)]);
                filters.push(Filter::all_of([net.clone(), filters[0].clone()]));
                filters.push(net);
            }
            let mut totals = vec![ExactTotals::default(); filters.len()];
            FilterSet::new(&filters).count(&flows, &mut totals);
            for (filter, totals) in filters.iter().zip(totals) {
                prop_assert_eq!(totals, Weight::ALL.map(|weight| truth(&flows, filter, weight)));
            }
        }
    }
}
