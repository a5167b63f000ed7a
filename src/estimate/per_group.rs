//! What the samples say of each group.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::estimate::interval::Evidence;
use crate::estimate::sample_match::SampleMatch;
use crate::estimate::selection::each;
use crate::estimate::tally::Tally;
use crate::estimate::{Estimates, Selection};
use crate::filter::{Filter, Overlap};
use crate::flow::{Prefix, Side};

use super::distribute::SortedKeys;
use super::{Grouping, Key};

impl Selection {
    /// The groups that the aware samples show to have traffic, with their estimates.
    ///
    /// A summary adds to the estimates of its own groups only, though to the intervals of
    /// all; so ranking is cheap, and answering is left to the few groups that are shown.
    pub fn values(&self, grouping: &Grouping) -> FxHashMap<Key, u128> {
        let mut values: FxHashMap<Key, u128> = FxHashMap::default();
        let of_part = |selected: &SampleMatch| {
            let value = |tally: Tally| tally.evidence(&selected.sample, 0).value(self.total);
            Vec::from_iter(grouping.own_tallies(selected).map(|(key, tally)| (key, value(tally))))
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
            *value = self.narrow(&grouping.filter(key)).evidence().value(self.total);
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
    pub fn answers(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Estimates> {
        // One scan cannot tell which names a cell lies in, so each is asked by itself.
        if grouping.owners.is_some() {
            return keys.iter().map(|key| self.narrow(&grouping.filter(key)).estimates()).collect();
        }
        let sorted = SortedKeys::new(keys.iter().copied());
        let queries: Vec<Filter> = sorted.list.iter().map(|key| grouping.filter(key)).collect();
        let evidence = |parts: &Vec<SampleMatch>| {
            let of_part = |part: &SampleMatch| {
                let tallies = grouping.tallies(&sorted, part).into_iter().zip(&queries);
                // The tally takes no notice of a summary being of another time.
                let evidence = tallies.map(|(tally, query)| {
                    let overlap = query.overlap(Prefix::ANY, Prefix::ANY, &part.field_ranges);
                    (overlap != Overlap::Outside).then(|| part.evidence_of(&tally, query))
                });
                evidence.collect::<Vec<_>>()
            };
            let mut sums = vec![Evidence::default(); queries.len()];
            for part in each(parts, of_part) {
                sums.iter_mut().zip(part).for_each(|(sum, it)| *sum += it.unwrap_or_default());
            }
            sums
        };
        let (aware, baseline) = (evidence(&self.aware), self.baseline.as_ref().map(evidence));
        let places = keys.iter().filter_map(|key| sorted.place(key));
        places
            .map(|at| self.answer_from(&aware[at], baseline.as_ref().map(|all| &all[at])))
            .collect()
    }

    /// The same as narrowing by `query`, which must be of whole groups by prefix. It is far
    /// quicker just after they have been ranked.
    pub fn answer_by_groups(&self, grouping: &Grouping, query: &Filter) -> Estimates {
        let evidence = |parts: &Vec<SampleMatch>| {
            each(parts, |part| part.evidence_of(&grouping.tally_of(query, part), query)).sum()
        };
        self.answer_from(&evidence(&self.aware), self.baseline.as_ref().map(evidence).as_ref())
    }

    /// The aware evidence for each of `keys`, and for all the traffic outside it. The grouping
    /// must ignore addresses.
    pub fn splits(&self, grouping: &Grouping, keys: &[Key]) -> Vec<[Evidence; 2]> {
        let sorted = SortedKeys::new(keys.iter().copied());
        let queries: Vec<Filter> = sorted.list.iter().map(|key| grouping.filter(key)).collect();
        let opposites: Vec<Filter> = queries.iter().map(|query| !query.clone()).collect();
        let of_part = |part: &SampleMatch| {
            let (whole, none) = (part.tally(), Evidence::default());
            let tallies = grouping.tallies(&sorted, part).into_iter().zip(&queries).zip(&opposites);
            let split = tallies.map(|((tally, query), opposite)| {
                match query.overlap(Prefix::ANY, Prefix::ANY, &part.field_ranges) {
                    Overlap::Inside => [part.evidence_of(&whole, query), none],
                    Overlap::Outside => [none, part.evidence_of(&whole, opposite)],
                    Overlap::Boundary => {
                        [tally, whole.without(&tally)].map(|it| part.evidence_of(&it, query))
                    }
                }
            });
            split.collect::<Vec<_>>()
        };
        let mut sums = vec![[Evidence::default(); 2]; queries.len()];
        for part in each(&self.aware, of_part) {
            sums.as_flattened_mut()
                .iter_mut()
                .zip(part.into_flattened())
                .for_each(|(sum, it)| *sum += it);
        }
        keys.iter().filter_map(|key| sorted.place(key)).map(|at| sums[at]).collect()
    }

    /// The longest prefix around all the traffic that the aware samples show inside `within`.
    pub fn hull(&self, side: Side, within: Prefix) -> Option<Prefix> {
        let mut hull = None;
        for part in &self.aware {
            let mut widen = |addr| {
                if !hull.is_some_and(|hull: Prefix| hull.contains(addr)) && within.contains(addr) {
                    let host = Prefix::host(addr);
                    hull = Some(hull.map_or(host, |hull| hull.hull(host)));
                }
            };
            part.flows().for_each(|flow| widen(flow.addr(side)));
            part.each_cell(|cell, _, inside| {
                let host = Some(side.pick(cell.src, cell.dst)).filter(|it| inside && it.is_host());
                host.and_then(Prefix::first).into_iter().for_each(&mut widen);
            });
            // Other summaries seldom widen it, and cannot once it is as wide as the query.
            if hull.is_some_and(|hull| {
                hull.covers(within) || hull.covers(self.enclosing[side as usize])
            }) {
                break;
            }
        }
        hull
    }
}
