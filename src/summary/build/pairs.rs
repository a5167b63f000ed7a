//! Summing flows by address pair, before they are sampled.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::flow::{Addr, Flow, Weight};
use crate::sampling::Weighted;

/// The sum of every weight for each address pair. Pairs are in order of first appearance, which
/// unlike a hash table's order is the same on any machine.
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

    /// Each pair, with its sum of every weight.
    pub fn sums(&self) -> impl Iterator<Item = ([Addr; 2], [u128; Weight::ALL.len()])> {
        self.0.iter().map(|(&(src, dst), sums)| ([src, dst], *sums))
    }

    pub fn entries(&self, weight: Weight) -> impl Iterator<Item = (Flow, u128)> {
        self.0.iter().map(move |(&(src, dst), sums)| {
            let sum = sums[weight as usize];
            (pair_entry(src, dst, weight, sum), sum)
        })
    }
}

/// A pair as a sample holds it: a flow with only the counter of `weight`, set to `sum`.
pub fn pair_entry(src: Addr, dst: Addr, weight: Weight, sum: u128) -> Flow {
    let bare = Flow::new(src, dst, 0);
    weight.field().map_or(bare, |counter| bare.with(counter, sum.try_into().unwrap_or(u64::MAX)))
}

/// Joins the entries of each pair, which has several if the table overflowed or in a merge.
pub fn join_repeats(entries: &mut Weighted<Flow>, weight: Weight) {
    let Weighted { keys: flows, weights, .. } = entries;
    let mut indices: Vec<usize> = (0..flows.len()).collect();
    let ends = |flow: &Flow| (flow.src.mapped(), flow.dst.mapped());
    indices.sort_unstable_by_key(|&index| (ends(&flows[index]), index));
    let mut first = indices.first().copied().unwrap_or_default();
    for &index in indices.iter().skip(1) {
        if ends(&flows[index]) != ends(&flows[first]) {
            first = index;
            continue;
        }
        let sum = u128::from(weight.of(&flows[first])) + u128::from(weight.of(&flows[index]));
        flows[first] = pair_entry(flows[first].src, flows[first].dst, weight, sum);
        weights[first] += std::mem::take(&mut weights[index]);
    }
    entries.drop_weightless();
}
