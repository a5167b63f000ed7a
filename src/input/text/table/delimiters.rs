//! Finding all the separators in a chunk of text at once.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

/// The bytes that are compared in one step.
const BLOCK: usize = 64;
/// Offsets are written this many at a time, however few there are, to avoid mispredicted branches.
const BURST: usize = 16;
/// The bytes whose offsets are collected on the stack before they are appended to the lists.
const PAGE: usize = 32 * BLOCK;

/// The offset just after each delimiter in a text. A last partial block is not searched.
pub struct Delimiters {
    /// Where cells start: at 0, and after each separator, line end and quote.
    pub cells: Vec<u32>,
    /// The offsets after line ends and quotes only.
    pub breaks: Vec<u32>,
}

impl Delimiters {
    pub fn of(text: &[u8], separator: u8) -> Self {
        dispatch!(Level::new(), simd => Self::find(simd, text, separator))
    }

    #[inline(always)]
    fn find(simd: impl Simd, text: &[u8], separator: u8) -> Self {
        // Room for a cell every 8 bytes, and a line every 64.
        let mut delimiters = Self {
            cells: Vec::with_capacity(text.len() / 8 + PAGE),
            breaks: Vec::with_capacity(text.len() / 64 + PAGE),
        };
        delimiters.cells.push(0);
        let mut cells = [0; PAGE + BURST];
        let mut breaks = [0; PAGE + BURST];
        let offsets = u8x64::from_fn(simd, |offset| offset as u8);
        for (page, start) in text.chunks(PAGE).zip((1u32..).step_by(PAGE)) {
            let mut cell_count = 0;
            let mut break_count = 0;
            for (block, first) in page.as_chunks::<BLOCK>().0.iter().zip((start..).step_by(BLOCK)) {
                let block = u8x64::from_slice(simd, block);
                let is_break = block.simd_eq(b'\n') | block.simd_eq(b'"');
                let is_delimiter = is_break | block.simd_eq(separator);
                let count = is_delimiter.to_bitmask().count_ones() as usize;
                let found = offsets.compress(is_delimiter);
                for (burst, at) in found.as_slice().chunks(BURST).zip((0..).step_by(BURST)) {
                    for (slot, offset) in cells[cell_count + at..][..BURST].iter_mut().zip(burst) {
                        *slot = first + u32::from(*offset);
                    }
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
            delimiters.cells.extend(&cells[..cell_count]);
            delimiters.breaks.extend(&breaks[..break_count]);
        }
        delimiters
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::testing::{seeded, simd_levels};

    use super::*;

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn every_delimiter_is_found_on_every_kind_of_processor(text in "[a;\n\"]{0,200}[;\n]{0,2200}[a-z;]{0,900}") {
            let seen = &text.as_bytes()[..text.len() / BLOCK * BLOCK];
            let after = |wanted: &'static [u8]| {
                (1..).zip(seen).filter(|it| wanted.contains(it.1)).map(|it| it.0)
            };
            for level in simd_levels() {
                let delimiters = dispatch!(level, simd => Delimiters::find(simd, text.as_bytes(), b';'));
                prop_assert_eq!(&delimiters.cells[1..], Vec::from_iter(after(b";\n\"")));
                prop_assert_eq!(delimiters.breaks, Vec::from_iter(after(b"\n\"")));
            }
        }
    }
}
