//! A quick test for a run of conditions of the form `not (src -> dst)`.
//!
//! A hot pair's filter excludes each hotter pair that it overlaps, and there can be dozens.
//! Testing them one by one makes hot pairs at a share of 0.5% take 2.3 to 2.8 times as long.

use crate::filter::Filter;
use crate::flow::{Prefix, Side};

use super::Overlap;

/// The index tells prefixes apart by this many leading bits.
const DEPTH: u8 = 8;
/// Room for a binary tree of that depth, numbered from 1 as in a heap.
const NODES_PER_FAMILY: usize = 2 << DEPTH;
/// No family's tree uses node 0, which leaves it for [`Prefix::ANY`].
const ANY_NODE: usize = 0;
/// A set of pairs is a `u64`, with a bit for each.
const MAX_PAIRS: usize = u64::BITS as usize;

/// Excluded prefix pairs, indexed so that a flow or a cell is compared with only those near it.
pub struct ExcludedPairs {
    pairs: Vec<[Prefix; 2]>,
    /// For each side and [`node`], the set of pairs whose prefix on that side overlaps the node.
    near: [[u64; 2 * NODES_PER_FAMILY]; 2],
}

impl ExcludedPairs {
    /// The pairs that the first [`Self::count`] of `conditions` exclude; `None` if the very first
    /// is of another form.
    pub fn leading(conditions: &[Filter]) -> Option<Self> {
        let pairs: Vec<_> = conditions.iter().take(MAX_PAIRS).map_while(excluded_pair).collect();
        if pairs.is_empty() {
            return None;
        }
        let mut near = [[0; _]; 2];
        for (index, pair) in pairs.iter().enumerate() {
            for (near, prefix) in near.iter_mut().zip(pair) {
                for node in overlapping_nodes(*prefix) {
                    near[node] |= 1 << index;
                }
            }
        }
        Some(Self { pairs, near })
    }

    pub fn count(&self) -> usize {
        self.pairs.len()
    }

    /// Whether all, none or perhaps some of the flows from `src` to `dst` are in no excluded pair.
    #[inline]
    pub fn overlap(&self, src: Prefix, dst: Prefix) -> Overlap {
        let mut candidates = self.near[0][node(src)] & self.near[1][node(dst)];
        let mut excluded = Overlap::Outside;
        while candidates != 0 {
            let [pair_src, pair_dst] = self.pairs[candidates.trailing_zeros() as usize];
            let in_pair = Overlap::between(src, pair_src).min(Overlap::between(dst, pair_dst));
            excluded = excluded.max(in_pair);
            // Clears the lowest set bit.
            candidates &= candidates - 1;
        }
        excluded.opposite()
    }
}

/// The node for the first [`DEPTH`] bits of `prefix`, in the tree of its family.
#[inline]
fn node(prefix: Prefix) -> usize {
    let length = prefix.length().min(DEPTH);
    let leading_bits = (prefix.bits() >> (128 - DEPTH)) as usize;
    let in_tree = ((1 << DEPTH) | leading_bits) >> (DEPTH - length);
    prefix.family().map_or(ANY_NODE, |family| family as usize * NODES_PER_FAMILY + in_tree)
}

/// The [`node`] of `prefix`, with all its ancestors and descendants.
fn overlapping_nodes(prefix: Prefix) -> impl Iterator<Item = usize> {
    let length = prefix.length().min(DEPTH);
    let in_tree = node(prefix) % NODES_PER_FAMILY;
    let tree_start = node(prefix) - in_tree;
    let ancestors = (1..=length).map(move |up| in_tree >> up);
    let subtree = (0..=DEPTH - length).flat_map(move |down| in_tree << down..(in_tree + 1) << down);
    ancestors.chain(subtree).map(move |node| tree_start + node).chain([ANY_NODE])
}

/// The source and the destination of a condition `not (src -> dst)`.
fn excluded_pair(condition: &Filter) -> Option<[Prefix; 2]> {
    if let Filter::Not(inner) = condition
        && let [Filter::Net(Side::Src, src), Filter::Net(Side::Dst, dst)] = inner.conditions()
        && let [src] = *src.prefixes()
        && let [dst] = *dst.prefixes()
        && src != Prefix::ANY
        && dst != Prefix::ANY
    {
        Some([src, dst])
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::filter::FieldRanges;
    use crate::flow::{Family, Period};
    use crate::testing::seeded;

    use super::*;

    fn prefix() -> impl Strategy<Value = Prefix> {
        (prop::sample::select(&[Family::V4, Family::V6]), any::<u128>(), 0..12u8).prop_map(
            |(family, bits, length)| Prefix::from_bits(family, bits & 0x9190 << 112, length),
        )
    }

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn the_overlap_is_that_of_the_filter(
            pairs in prop::collection::vec([prefix(), prefix()], 1..20),
            src in prop_oneof![9 => prefix(), 1 => Just(Prefix::ANY)], dst in prefix(),
        ) {
            let parts: Vec<_> = pairs.iter().map(|pair| !Filter::pair(pair[0], pair[1])).collect();
            let quick = ExcludedPairs::leading(&parts).unwrap().overlap(src, dst);
            let field_ranges = FieldRanges::starting_in(Period::new(0, 1));
            prop_assert_eq!(quick, Filter::all_of(parts).overlap(src, dst, &field_ranges));
        }
    }
}
