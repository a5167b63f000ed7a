//! What the samples say of each group.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::flow::{Prefix, Side};
use crate::query::estimate::Evidence;
use crate::query::matching::Verdict;
use crate::query::selected::Selected;
use crate::query::selection::each;
use crate::query::tally::Tally;
use crate::query::{Answer, Query, Selection};

use super::{Grouping, Key, SortedKeys};

impl Selection {
    /// The groups that the aware samples show to have traffic, with their estimates.
    ///
    /// A summary adds to the estimates of its own groups only, though to the intervals of
    /// all; so ranking is cheap, and answering is left to the few groups that are shown.
    pub fn values(&self, grouping: &Grouping) -> FxHashMap<Key, u128> {
        let mut values: FxHashMap<Key, u128> = FxHashMap::default();
        let of_part = |selected: &Selected| {
            let keys = grouping.keys(selected);
            let tallies = grouping.tallies(&keys, selected);
            let value = |tally: Tally| tally.evidence(&selected.sample, 0).value(self.total);
            keys.list.into_iter().zip(tallies.into_iter().map(value)).collect::<Vec<_>>()
        };
        for (key, value) in each(&self.aware, of_part).flatten() {
            *values.entry(key).or_default() += value;
        }
        if grouping.owners.is_some() {
            self.refine(grouping, &mut values);
        }
        values
    }

    /// Gives the heaviest groups the estimates that their cells allow, so that they rank right.
    fn refine(&self, grouping: &Grouping, values: &mut FxHashMap<Key, u128>) {
        const MOST_REFINED: usize = 100;
        let mut heaviest: Vec<_> = values.iter_mut().collect();
        heaviest.sort_unstable_by_key(|(key, value)| (Reverse(**value), **key));
        for (key, value) in heaviest.into_iter().take(MOST_REFINED) {
            *value = self.narrow(&grouping.query(key)).evidence().value(self.total);
        }
    }

    /// The same groups, heaviest first.
    pub fn ranked(&self, grouping: &Grouping) -> Vec<Key> {
        let values = self.values(grouping).into_iter();
        let mut ranked: Vec<_> = values.map(|(key, sum)| (Reverse(sum), key)).collect();
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, key)| key).collect()
    }

    /// The answer for each of `keys`, which need not have traffic here.
    pub fn answers(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Answer> {
        // One scan cannot tell which names a cell lies in, so each is asked by itself.
        if grouping.owners.is_some() {
            return keys.iter().map(|key| self.narrow(&grouping.query(key)).answer()).collect();
        }
        let sorted = SortedKeys::new(keys.iter().copied());
        let queries: Vec<Query> = sorted.list.iter().map(|key| grouping.query(key)).collect();
        let evidence = |parts: &Vec<Selected>| {
            let mut sums = vec![Evidence::default(); queries.len()];
            for (selected, tallies) in
                parts.iter().zip(each(parts, |part| grouping.tallies(&sorted, part)))
            {
                for ((sum, tally), query) in sums.iter_mut().zip(tallies).zip(&queries) {
                    // The tally takes no notice of a summary being of another time.
                    if query.verdict(Prefix::ANY, Prefix::ANY, &selected.extents)
                        != Verdict::Outside
                    {
                        *sum += selected.evidence_of(&tally, query);
                    }
                }
            }
            sums
        };
        let (aware, baseline) = (evidence(&self.aware), self.baseline.as_ref().map(evidence));
        let places = keys.iter().filter_map(|key| sorted.place(key));
        places
            .map(|at| self.answer_from(&aware[at], baseline.as_ref().map(|all| &all[at])))
            .collect()
    }

    /// The aware evidence for each of `keys`, and for all the traffic outside it. The grouping
    /// must ignore addresses.
    pub(in crate::query) fn splits(&self, grouping: &Grouping, keys: &[Key]) -> Vec<[Evidence; 2]> {
        let sorted = SortedKeys::new(keys.iter().copied());
        let queries: Vec<Query> = sorted.list.iter().map(|key| grouping.query(key)).collect();
        let mut sums = vec![[Evidence::default(); 2]; queries.len()];
        let counted = each(&self.aware, |part| (part.tally(), grouping.tallies(&sorted, part)));
        for (selected, (whole, tallies)) in self.aware.iter().zip(counted) {
            for (([part, rest], tally), query) in sums.iter_mut().zip(tallies).zip(&queries) {
                match query.verdict(Prefix::ANY, Prefix::ANY, &selected.extents) {
                    Verdict::Inside => *part += selected.evidence_of(&whole, query),
                    Verdict::Outside => *rest += selected.evidence_of(&whole, &!query.clone()),
                    Verdict::Boundary => {
                        *part += selected.evidence_of(&tally, query);
                        *rest += selected.evidence_of(&whole.without(&tally), query);
                    }
                }
            }
        }
        keys.iter().filter_map(|key| sorted.place(key)).map(|at| sums[at]).collect()
    }

    /// The longest prefix around all the traffic that the aware samples show inside `within`.
    pub fn hull(&self, side: Side, within: Prefix) -> Option<Prefix> {
        let mut hull = None;
        for part in &self.aware {
            let inside = part.cells().filter(|(_, _, inside)| *inside);
            let hosts =
                inside.map(|(cell, ..)| side.pick(cell.src, cell.dst)).filter(|it| it.is_host());
            let addresses =
                part.flows().map(|flow| flow.addr(side)).chain(hosts.filter_map(Prefix::first));
            addresses.for_each(|addr| {
                if !hull.is_some_and(|hull: Prefix| hull.contains(addr)) && within.contains(addr) {
                    hull =
                        Some(hull.map_or(Prefix::host(addr), |hull| hull.hull(Prefix::host(addr))));
                }
            });
            // Other summaries seldom widen it, and cannot once it is as wide as the query.
            if hull
                .is_some_and(|hull| hull.covers(within) || hull.covers(self.bounds[side as usize]))
            {
                break;
            }
        }
        hull
    }
}
