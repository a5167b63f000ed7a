//! Many prefix pairs that a query leaves out, as a hot pair does those inside it.

use crate::flow::{Prefix, Side};

use super::Filter;
use super::overlap::Overlap;

/// Prefixes are told apart by this many bits.
const DEPTH: u8 = 8;
const NODES: usize = 2 << DEPTH;

/// Up to 64 pairs, of which each flow or cell is compared with only the few that are near it.
pub struct ExcludedPairs {
    pairs: Vec<[Prefix; 2]>,
    /// For each side and [`node`], a bit for each pair that overlaps it.
    near: [[u64; 2 * NODES]; 2],
}

/// Each family's nodes are numbered as in a heap, which leaves 0 for [`Prefix::ANY`].
#[inline]
fn node(prefix: Prefix) -> usize {
    let (length, first_bits) =
        (prefix.length().min(DEPTH), (prefix.bits() >> (128 - DEPTH)) as usize);
    let within = (1 << DEPTH | first_bits) >> (DEPTH - length);
    prefix.family().map_or(0, |family| family as usize * NODES + within)
}

impl ExcludedPairs {
    /// Takes from the start of `parts` those that each leave out one pair, if there are any.
    pub fn split_off(parts: &mut &[Filter]) -> Option<Self> {
        let pairs: Vec<_> = parts.iter().take(64).map_while(excepted_pair).collect();
        parts.split_off(..pairs.len()).filter(|taken| !taken.is_empty())?;
        let mut near = [[0; _]; 2];
        for (number, pair) in pairs.iter().enumerate() {
            for (near, prefix) in near.iter_mut().zip(pair) {
                let (own, length) = (node(*prefix), prefix.length().min(DEPTH));
                let (root, within) = (own / NODES * NODES, own % NODES);
                let above = (1..=length).map(|up| within >> up);
                let below =
                    (0..=DEPTH - length).flat_map(|down| within << down..(within + 1) << down);
                above.chain(below).for_each(|node| near[root + node] |= 1 << number);
                near[0] |= 1 << number;
            }
        }
        Some(Self { pairs, near })
    }

    /// How the traffic between two prefixes stands to what is left.
    #[inline]
    pub fn overlap(&self, src: Prefix, dst: Prefix) -> Overlap {
        let (mut near, mut most) =
            (self.near[0][node(src)] & self.near[1][node(dst)], Overlap::Outside);
        while near != 0 {
            let pair = self.pairs[near.trailing_zeros() as usize];
            most = most.max(Overlap::between(src, pair[0]).min(Overlap::between(dst, pair[1])));
            near &= near - 1;
        }
        most.opposite()
    }
}

fn excepted_pair(query: &Filter) -> Option<[Prefix; 2]> {
    let Filter::Not(inner) = query else { return None };
    let Filter::And(parts) = &**inner else { return None };
    let [Filter::Net(Side::Src, src), Filter::Net(Side::Dst, dst)] = &parts[..] else {
        return None;
    };
    let (&[src], &[dst]) = (src.prefixes(), dst.prefixes()) else { return None };
    src.family().and(dst.family()).map(|_| [src, dst])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::filter::eval::FieldRanges;
    use crate::flow::Family;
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
        fn the_verdict_is_that_of_the_query(
            pairs in prop::collection::vec([prefix(), prefix()], 1..20),
            src in prop_oneof![9 => prefix(), 1 => Just(Prefix::ANY)], dst in prefix(),
        ) {
            let parts: Vec<_> = pairs.iter().map(|pair| !Filter::pair(pair[0], pair[1])).collect();
            let quick = ExcludedPairs::split_off(&mut &parts[..]).unwrap().overlap(src, dst);
            prop_assert_eq!(quick, Filter::all_of(parts).overlap(src, dst, &FieldRanges::starting(crate::flow::Period::new(0, 1))));
        }
    }
}
