//! Summing flows by address pair, before they are sampled.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::flow::{Addr, Flow, Weight};
use crate::sampling::Weighted;

/// In order of first appearance, which unlike a hash table's order is the same on any machine.
#[derive(Clone, Default)]
pub struct PairTable(IndexMap<(Addr, Addr), [u128; Weight::ALL.len()], FxBuildHasher>);

impl PairTable {
    #[inline]
    pub fn add(&mut self, flow: &Flow) {
        let sums = self.0.entry((flow.src, flow.dst)).or_default();
        for weight in Weight::ALL {
            sums[weight as usize] += u128::from(weight.of(flow));
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn entries(&self, weight: Weight) -> impl Iterator<Item = (Flow, u128)> {
        self.0.iter().map(move |(&(src, dst), sums)| {
            let sum = sums[weight as usize];
            (pair_entry(src, dst, weight, sum), sum)
        })
    }
}

/// A pair as a sample holds it: a flow with only the counter of `weight`, which is `own`.
pub fn pair_entry(src: Addr, dst: Addr, weight: Weight, own: u128) -> Flow {
    let bare = Flow::new(src, dst, 0);
    weight.field().map_or(bare, |counter| bare.with(counter, own.try_into().unwrap_or(u64::MAX)))
}

/// Joins the entries of each pair, which has several if the table overflowed or in a merge.
pub fn join_repeats(entries: &mut Weighted<Flow>, weight: Weight) {
    let Weighted { keys: flows, weights, .. } = entries;
    let mut places: Vec<usize> = (0..flows.len()).collect();
    let ends = |flow: &Flow| (flow.src.mapped(), flow.dst.mapped());
    places.sort_unstable_by_key(|&place| (ends(&flows[place]), place));
    let mut first = places.first().copied().unwrap_or_default();
    for &place in places.iter().skip(1) {
        if ends(&flows[place]) != ends(&flows[first]) {
            first = place;
            continue;
        }
        let own = [first, place].map(|place| u128::from(weight.of(&flows[place])));
        flows[first] = pair_entry(flows[first].src, flows[first].dst, weight, own[0] + own[1]);
        weights[first] += std::mem::take(&mut weights[place]);
    }
    entries.drop_weightless();
}
