//! The commonest spellings of values, read without a branch on any digit.
//!
//! Each reader is given a cell with what follows it, and the cell's length. What it does not take
//! is left to the other readers, which must agree on what it does take.

use std::hint::select_unpredictable;
use std::net::{Ipv4Addr, Ipv6Addr};

use fearless_simd::prelude::*;
use fearless_simd::{i16x8, u8x16, u8x64, u16x8};

use crate::flow::Addr;

/// Stands for the number of a cell that these readers do not take.
pub const UNREAD: u64 = u64::MAX;
/// How many bytes [`address()`] looks at, from the start of a cell.
pub const LOOKAHEAD_BYTES: usize = 64;

/// 1 in each byte of a word.
pub const ONES: u64 = u64::from_ne_bytes([1; 8]);
/// The digit `0` in each byte of a word.
pub const ZEROS: u64 = ONES * b'0' as u64;

/// Turns the first eight bytes of each cell into its number. The compiler makes vector
/// instructions of these loops.
#[inline(always)]
pub fn short_numbers(words: &mut [u64], lengths: &[u32]) {
    for (word, length) in words.iter_mut().zip(lengths) {
        let digits = (*word ^ ZEROS).wrapping_shl(length.wrapping_neg().wrapping_mul(8));
        *word = if (1..=8).contains(length) & are_digits(digits) { number(digits) } else { UNREAD };
    }
}

/// Turns `1772373600.000` and `1772373600` into milliseconds, given the second eight bytes too.
#[inline(always)]
pub fn epochs(words: &mut [u64], second_words: &[u64], lengths: &[u32]) {
    for ((word, second), length) in words.iter_mut().zip(second_words).zip(lengths) {
        let has_millis = (*length == 14) & ((second >> 16) as u8 == b'.');
        let high = *word ^ ZEROS;
        let second = second ^ ZEROS;
        let low = (second & 0xffff) << 24 | if has_millis { second >> 24 << 40 } else { 0 };
        let is_valid = (has_millis | (*length == 10)) & are_digits(high) & are_digits(low);
        *word = if is_valid { number(high) * 100_000 + number(low) } else { UNREAD };
    }
}

/// Sets the high bit of the first byte that is over 9, and of no earlier one.
#[inline(always)]
pub fn not_digits(digits: u64) -> u64 {
    digits.wrapping_add(ONES * (128 - 10)) | digits
}

#[inline(always)]
fn are_digits(digits: u64) -> bool {
    not_digits(digits) & (ONES * 128) == 0
}

/// The number whose digits are the bytes of `digits`, the last digit in the highest.
#[inline(always)]
fn number(digits: u64) -> u64 {
    let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = pairs.wrapping_mul(100).wrapping_add(pairs >> 16) & 0x0000_ffff_0000_ffff;
    (fours & 0xffff) * 10_000 + (fours >> 32)
}

#[inline(always)]
pub fn address(simd: impl Simd, text: &[u8; LOOKAHEAD_BYTES], length: usize) -> Option<Addr> {
    match length {
        ..16 if let Some(ipv4) = dotted_quad(simd, text, length) => Some(ipv4.into()),
        _ => hex_groups(simd, text, length).map(Addr::from),
    }
}

/// Where the digits of each IPv4 octet are, for each of the 81 ways to place the dots.
struct Layouts {
    /// Maps the offsets of the dots and the end, as bits, to 1 more than the layout's index, or to
    /// 0.
    by_dots: [u8; 1 << 16],
    /// Four bytes for each octet: the offsets of its ones, tens and hundreds, where it has them.
    digits: [[u8; 16]; 81],
}

static LAYOUTS: Layouts = {
    let mut all = Layouts { by_dots: [0; _], digits: [[0x80; 16]; 81] };
    let mut layout = 0;
    while layout < 81 {
        let mut octet = 0;
        let mut end = 0;
        let mut dots = 0;
        while octet < 4 {
            let mut left = layout / 3usize.pow(octet as u32) % 3 + 1;
            while left > 0 {
                all.digits[layout][4 * octet + left - 1] = end;
                left -= 1;
                end += 1;
            }
            octet += 1;
            dots = dots | 1 << end;
            end += 1;
        }
        all.by_dots[dots] = layout as u8 + 1;
        layout += 1;
    }
    all
};

#[inline(always)]
fn dotted_quad(simd: impl Simd, text: &[u8; LOOKAHEAD_BYTES], length: usize) -> Option<Ipv4Addr> {
    let bytes = u8x16::from_slice(simd, &text[..16]);
    let end = 1 << length;
    let dots = bytes.simd_eq(b'.').to_bitmask() as u16 & (end - 1) | end;
    let layout =
        LAYOUTS.digits.get(usize::from(LAYOUTS.by_dots[usize::from(dots)]).wrapping_sub(1))?;
    let digits = (bytes - b'0').swizzle_dyn_precise(u8x16::from_slice(simd, layout));
    let pairs = (digits.bitcast::<u16x8<_>>() * (1 << 8)) >> 8;
    let pairs = pairs + (digits.bitcast::<u16x8<_>>() >> 8) * 10;
    let scales = i16x8::from_slice(simd, &[1, 100, 1, 100, 1, 100, 1, 100]);
    let octets = pairs.bitcast::<i16x8<_>>().pairwise_dot_product(scales).bitcast::<u8x16<_>>();
    let most = u8x16::from_slice(simd, &[255, 0, 0, 0, 255, 0, 0, 0, 255, 0, 0, 0, 255, 0, 0, 0]);
    let excess = digits.saturating_sub(9) | octets.saturating_sub(most);
    let order = u8x16::from_slice(simd, &[12, 8, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
    let bits = u32::from_le_bytes(*octets.swizzle_dyn(order).as_slice().first_chunk()?);
    excess.simd_eq(0).all_true().then_some(Ipv4Addr::from_bits(bits))
}

/// Eight groups of four digits, and seven colons.
const MAX_IPV6_LENGTH: usize = 39;

/// IPv6 that neither starts nor ends with a colon.
#[inline(always)]
fn hex_groups(simd: impl Simd, text: &[u8; LOOKAHEAD_BYTES], length: usize) -> Option<Ipv6Addr> {
    if length > MAX_IPV6_LENGTH {
        return None;
    }
    let bytes = u8x64::from_slice(simd, text);
    let end = 1u64 << length;
    let digit = bytes - b'0';
    let letter = (bytes | 0x20) - b'a';
    let is_digit = digit.simd_lt(10);
    let is_letter = letter.simd_lt(6);
    let hex = (is_digit | is_letter).to_bitmask() & (end - 1);
    let colons = bytes.simd_eq(b':').to_bitmask() & (end - 1);
    let mut starts = hex & !(hex << 1);
    let mut ends = hex << 1 & !hex;
    let gaps = colons & colons << 1;
    let groups = starts.count_ones();
    let is_valid = (hex | colons == end - 1)
        & (starts & 1 != 0)
        & (ends & end != 0)
        & (hex & hex << 1 & hex << 2 & hex << 3 & hex << 4 == 0)
        & if gaps == 0 { groups == 8 } else { gaps.is_power_of_two() & (groups < 8) };
    if !is_valid {
        return None;
    }

    let mut values = [0; LOOKAHEAD_BYTES + 4];
    is_digit.select(digit, letter + 10).store_slice(&mut values[..LOOKAHEAD_BYTES]);
    let after_gap = (starts & gaps.wrapping_neg()).count_ones();
    let mut bits = 0u128;
    for _ in 0..8 {
        let start = starts.trailing_zeros();
        let end = ends.trailing_zeros();
        let digits = u32::from_be_bytes(*values[start as usize..].first_chunk()?) & 0x0f0f_0f0f;
        let digits = digits.wrapping_shr((end - start).wrapping_neg().wrapping_mul(8));
        let pairs = (digits | digits >> 4) & 0x00ff_00ff;
        let group = select_unpredictable(starts == 0, 0, (pairs | pairs >> 8) as u16);
        bits = bits << 16 | u128::from(group);
        starts = starts & starts.wrapping_sub(1);
        ends = ends & ends.wrapping_sub(1);
    }
    let before_gap = !u128::MAX.unbounded_shr(16 * (groups - after_gap));
    Some(Ipv6Addr::from_bits(bits & before_gap | (bits & !before_gap) >> (16 * (8 - groups))))
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};
    use proptest::prelude::*;

    use crate::input::text::value;
    use crate::testing::{seeded, simd_levels};

    use super::*;

    fn quick(level: Level, text: &str) -> Option<Addr> {
        let padded = format!("{text}{}", ".1:2".repeat(16));
        dispatch!(level, simd => address(simd, padded.as_bytes().first_chunk()?, text.len()))
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn dotted_quads_are_read_as_the_other_reader_reads_them(
            text in "([0-9a]{0,4}[./]){2,4}[0-2]?[0-9]{0,2}|([0-2]?[0-9]{1,2}\\.){3}[0-9]{1,3}",
        ) {
            for level in simd_levels() {
                prop_assert_eq!(quick(level, &text), value::address(text.as_bytes()));
            }
        }

        #[test]
        fn hex_groups_are_read_as_the_standard_library_reads_them(
            text in "([0-9a-fA-F]{1,4}:){0,8}:{0,2}([0-9a-g@`]{0,5}:){0,3}[0-9a-f]{0,4}",
        ) {
            let is_left = text.starts_with(':') || text.ends_with(':');
            for level in simd_levels() {
                let expected = if is_left { None } else { text.parse().ok() };
                prop_assert_eq!(quick(level, &text), expected);
            }
        }
    }
}
