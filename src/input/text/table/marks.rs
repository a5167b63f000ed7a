//! Finding all the separators in a stretch of text at once.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

const BLOCK: usize = 64;
/// So many places are written at a time, however few there are: a branch would be missed.
const BURST: usize = 16;
/// The lists are given room once for this much text.
const PAGE: usize = 32 * BLOCK;

/// Each place is the one after its mark. The last few bytes of the text are not looked at.
pub struct Marks {
    /// Of separators, line ends and quotes; the first is 0.
    pub cells: Vec<u32>,
    /// Of line ends and quotes.
    pub breaks: Vec<u32>,
}

impl Marks {
    pub fn of(text: &[u8], separator: u8) -> Self {
        dispatch!(Level::new(), simd => Self::find(simd, text, separator))
    }

    #[inline(always)]
    fn find(simd: impl Simd, text: &[u8], separator: u8) -> Self {
        let [cells, breaks] = [8, 64].map(|apart| Vec::with_capacity(text.len() / apart + PAGE));
        let mut marks = Self { cells, breaks };
        marks.cells.push(0);
        let (mut cells, mut breaks) = ([0; PAGE + BURST], [0; PAGE + BURST]);
        let offsets = u8x64::from_fn(simd, |offset| offset as u8);
        for (page, start) in text.chunks(PAGE).zip((1u32..).step_by(PAGE)) {
            let (mut cell_count, mut break_count) = (0, 0);
            for (block, first) in page.as_chunks::<BLOCK>().0.iter().zip((start..).step_by(BLOCK)) {
                let block = u8x64::from_slice(simd, block);
                let is_break = block.simd_eq(b'\n') | block.simd_eq(b'"');
                let is_mark = is_break | block.simd_eq(separator);
                let count = is_mark.to_bitmask().count_ones() as usize;
                let found = offsets.compress(is_mark);
                for (burst, at) in found.as_slice().chunks(BURST).zip((0..).step_by(BURST)) {
                    let places = cells[cell_count + at..][..BURST].iter_mut().zip(burst);
                    places.for_each(|(place, offset)| *place = first + u32::from(*offset));
                    if count <= at + BURST {
                        break;
                    }
                }
                cell_count += count;

                let mut left = is_break.to_bitmask();
                loop {
                    breaks[break_count] = first + left.trailing_zeros();
                    break_count += usize::from(left != 0);
                    left &= left.wrapping_sub(1);
                    if left == 0 {
                        break;
                    }
                }
            }
            marks.cells.extend(&cells[..cell_count]);
            marks.breaks.extend(&breaks[..break_count]);
        }
        marks
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing::{levels, seeded};

    use super::*;

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn every_mark_is_found_on_every_kind_of_processor(text in "[a;\n\"]{0,200}[;\n]{0,2200}[a-z;]{0,900}") {
            let seen = &text.as_bytes()[..text.len() / BLOCK * BLOCK];
            let after = |marks: &'static [u8]| (1..).zip(seen).filter(|it| marks.contains(it.1)).map(|it| it.0);
            for level in levels() {
                let marks = dispatch!(level, simd => Marks::find(simd, text.as_bytes(), b';'));
                prop_assert_eq!(&marks.cells[1..], Vec::from_iter(after(b";\n\"")));
                prop_assert_eq!(marks.breaks, Vec::from_iter(after(b"\n\"")));
            }
        }
    }
}
