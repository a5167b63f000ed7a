//! Runs of integers, each in whichever of six codings is shortest for it.
//!
//! A block is too short for a general compressor, whose tables would cost more than they save.

use unsigned_varint::{decode, encode};

use super::bits::{BitReader, BitWriter};

/// Every value in the same number of bits.
const PACKED: u8 = 0;
/// Every value as a varint.
const VARINTS: u8 = 1;
/// The distinct values, and then a packed index into them for every value.
const DICTIONARY: u8 = 2;
/// Every value as a zigzag varint of its difference from the value before it.
const DELTAS: u8 = 3;

/// The commonest value, a bit for each value that says if it is another, and a run of those others.
const EXCEPTIONS: u8 = 4;
/// The packed number of bits in each value, and then those bits of each but its leading 1.
const MAGNITUDES: u8 = 5;

/// Exceptions nest at most this deep.
const DEEPEST_EXCEPTIONS: u8 = 3;
/// Exceptions are tried only if one value in this many is the commonest.
const COMMON_PART: usize = 6;

pub fn write_varint(value: u64, out: &mut Vec<u8>) {
    out.extend(encode::u64(value, &mut encode::u64_buffer()));
}

#[inline]
pub fn read_varint(bytes: &mut &[u8]) -> Option<u64> {
    let (value, rest) = decode::u64(bytes).ok()?;
    *bytes = rest;
    Some(value)
}

/// Appends `values`. Their count is not stored, and an empty run takes no bytes.
pub fn write(values: &[u64], out: &mut Vec<u8>) {
    write_nested(values, DEEPEST_EXCEPTIONS, out);
}

fn write_nested(values: &[u64], levels: u8, out: &mut Vec<u8>) {
    let Some(&base) = values.iter().min() else { return };
    if values.iter().all(|value| *value == base) {
        out.push(PACKED);
        write_varints([base, 1, 0].into_iter(), out);
        return;
    }
    // Counters that a router scaled, and times in whole seconds, share a large factor.
    let step = common_factor(values.iter().map(|value| value - base)).max(1);
    let reduced: Vec<u64> = values
        .iter()
        .map(|value| if step == 1 { value - base } else { (value - base) / step })
        .collect();
    let mut distinct = reduced.clone();
    distinct.sort_unstable();
    let commonest = distinct.chunk_by(u64::eq).max_by_key(|equal| equal.len());
    let commonest =
        commonest.filter(|equal| COMMON_PART * equal.len() >= values.len()).map(|equal| equal[0]);
    distinct.dedup();
    let exceptions = match commonest {
        Some(common) if levels > 0 && distinct.len() > 2 => {
            Some(with_exceptions(&reduced, common, levels - 1))
        }
        _ => None,
    };

    let width = bits_for(distinct[distinct.len() - 1]);
    let index_width = bits_for(distinct.len() as u64 - 1);
    let packed_length = |width: u32| 1 + (values.len() * width as usize).div_ceil(8);
    let mantissa_bits: usize = reduced.iter().map(|value| mantissa_width(*value) as usize).sum();
    let lengths = [
        (packed_length(width), PACKED),
        (varints_length(reduced.iter().copied()), VARINTS),
        (packed_length(bits_for(width.into())) + mantissa_bits.div_ceil(8), MAGNITUDES),
        (2 + varints_length(differences(&distinct)) + packed_length(index_width), DICTIONARY),
        (varints_length(differences(&reduced).map(zigzag)), DELTAS),
        (exceptions.as_ref().map_or(usize::MAX, Vec::len), EXCEPTIONS),
    ];
    let (_, coding) = lengths.into_iter().fold(lengths[0], Ord::min);

    out.push(coding);
    write_varint(base, out);
    write_varint(step, out);
    match coding {
        PACKED => write_packed(reduced.into_iter(), width, out),
        VARINTS => write_varints(reduced.into_iter(), out),
        MAGNITUDES => write_magnitudes(&reduced, bits_for(width.into()), out),
        DICTIONARY => {
            write_varint(distinct.len() as u64, out);
            write_varints(differences(&distinct), out);
            let index = |value: &u64| distinct.partition_point(|known| known < value) as u64;
            write_packed(reduced.iter().map(index), index_width, out);
        }
        DELTAS => write_varints(differences(&reduced).map(zigzag), out),
        _ => out.extend(exceptions.unwrap_or_default()),
    }
}

fn with_exceptions(values: &[u64], common: u64, levels: u8) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_varint(common, &mut bytes);
    write_packed(values.iter().map(|value| (*value != common).into()), 1, &mut bytes);
    let others: Vec<u64> = values.iter().copied().filter(|value| *value != common).collect();
    write_nested(&others, levels, &mut bytes);
    bytes
}

fn read_exceptions(bytes: &mut &[u8], count: usize, levels: u8) -> Option<Vec<u64>> {
    let common = read_varint(bytes)?;
    let mut values = read_packed(bytes, count)?;
    let mut others = read_nested(bytes, values.iter().filter(|flag| **flag != 0).count(), levels)?;
    // With a spare value at the end, each can be loaded before its flag is looked at.
    others.push(common);
    let mut used = 0;
    for value in &mut values {
        let is_other = *value != 0;
        *value = std::hint::select_unpredictable(is_other, others[used], common);
        used += usize::from(is_other);
    }
    Some(values)
}

/// Takes a run of `count` values from the start of `bytes`; `None` if it is malformed.
pub fn read(bytes: &mut &[u8], count: usize) -> Option<Vec<u64>> {
    read_nested(bytes, count, DEEPEST_EXCEPTIONS)
}

fn read_nested(bytes: &mut &[u8], count: usize, levels: u8) -> Option<Vec<u64>> {
    if count == 0 {
        return Some(Vec::new());
    }
    let coding = *bytes.split_off_first()?;
    let base = read_varint(bytes)?;
    let step = read_varint(bytes)?;
    let mut values = match coding {
        PACKED => read_packed(bytes, count)?,
        VARINTS => read_varints(bytes, count)?,
        MAGNITUDES => read_magnitudes(bytes, count)?,
        DICTIONARY => {
            let size = usize::try_from(read_varint(bytes)?).ok()?;
            let mut distinct = read_varints(bytes, size)?;
            accumulate(&mut distinct, |difference| difference);
            let mut values = read_packed(bytes, count)?;
            for value in &mut values {
                *value = *distinct.get(*value as usize)?;
            }
            values
        }
        DELTAS => {
            let mut values = read_varints(bytes, count)?;
            accumulate(&mut values, unzigzag);
            values
        }
        EXCEPTIONS => read_exceptions(bytes, count, levels.checked_sub(1)?)?,
        _ => return None,
    };
    for value in &mut values {
        *value = value.wrapping_mul(step).wrapping_add(base);
    }
    Some(values)
}

/// Appends 128-bit values, as a run of their high halves and a run of their low halves.
pub fn write_wide(values: &[u128], out: &mut Vec<u8>) {
    write(&Vec::from_iter(values.iter().map(|value| (value >> 64) as u64)), out);
    write(&Vec::from_iter(values.iter().map(|value| *value as u64)), out);
}

pub fn read_wide(bytes: &mut &[u8], count: usize) -> Option<Vec<u128>> {
    let highs = read(bytes, count)?;
    let lows = read(bytes, count)?;
    let joined = |(high, low)| u128::from(high) << 64 | u128::from(low);
    Some(highs.into_iter().zip(lows).map(joined).collect())
}

fn common_factor(values: impl Iterator<Item = u64>) -> u64 {
    let mut factor = 0;
    for mut value in values {
        while value != 0 {
            let remainder = factor % value;
            factor = value;
            value = remainder;
        }
        if factor == 1 {
            break;
        }
    }
    factor
}

fn bits_for(largest: u64) -> u32 {
    u64::BITS - largest.leading_zeros()
}

/// Each value less the one before it, modulo 2⁶⁴. The first follows 0.
fn differences(values: &[u64]) -> impl Iterator<Item = u64> {
    values.iter().zip([&0].into_iter().chain(values)).map(|(next, last)| next.wrapping_sub(*last))
}

/// The inverse of [`differences`], after `decode` on each of them.
fn accumulate(values: &mut [u64], decode: impl Fn(u64) -> u64) {
    let mut sum = 0u64;
    for value in values {
        sum = sum.wrapping_add(decode(*value));
        *value = sum;
    }
}

/// Maps 0, -1, 1, -2 to 0, 1, 2, 3, so that a small difference is short whatever its sign.
fn zigzag(difference: u64) -> u64 {
    difference << 1 ^ (difference as i64 >> 63) as u64
}

fn unzigzag(code: u64) -> u64 {
    code >> 1 ^ (code & 1).wrapping_neg()
}

fn varints_length(values: impl Iterator<Item = u64>) -> usize {
    values.map(|value| bits_for(value | 1).div_ceil(7) as usize).sum()
}

fn write_varints(values: impl Iterator<Item = u64>, out: &mut Vec<u8>) {
    for value in values {
        write_varint(value, out);
    }
}

fn read_varints(bytes: &mut &[u8], count: usize) -> Option<Vec<u64>> {
    let mut values = Vec::with_capacity(count.min(bytes.len()));
    for _ in 0..count {
        values.push(read_varint(bytes)?);
    }
    Some(values)
}

/// Appends `width`, and then that many bits of each value.
fn write_packed(values: impl Iterator<Item = u64>, width: u32, out: &mut Vec<u8>) {
    out.push(width as u8);
    let mut bits = BitWriter::new(out);
    for value in values {
        bits.push(value, width);
    }
    bits.finish();
}

fn read_packed(bytes: &mut &[u8], count: usize) -> Option<Vec<u64>> {
    let width = u32::from(*bytes.split_off_first()?);
    if width == 0 {
        return Some(vec![0; count]);
    } else if width > u64::BITS {
        return None;
    }
    let mut bits = BitReader::new(bytes);
    let values = (0..count).map(|_| bits.take(width) as u64).collect();
    *bytes = bits.rest()?;
    Some(values)
}

/// How many bits follow the leading 1 of `value`.
fn mantissa_width(value: u64) -> u32 {
    bits_for(value >> 1)
}

/// `width` is enough for the number of bits in any value.
fn write_magnitudes(values: &[u64], width: u32, out: &mut Vec<u8>) {
    write_packed(values.iter().map(|value| bits_for(*value).into()), width, out);
    let mut bits = BitWriter::new(out);
    for value in values {
        bits.push(*value, mantissa_width(*value));
    }
    bits.finish();
}

fn read_magnitudes(bytes: &mut &[u8], count: usize) -> Option<Vec<u64>> {
    let mut values = read_packed(bytes, count)?;
    let mut bits = BitReader::new(bytes);
    for value in &mut values {
        if *value > u64::BITS.into() {
            return None;
        }
        let width = (*value as u32).saturating_sub(1);
        *value = u64::from(*value > 0) << width | bits.take(width) as u64;
    }
    *bytes = bits.rest()?;
    Some(values)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn written(values: &[u64]) -> Vec<u8> {
        let mut bytes = Vec::new();
        write(values, &mut bytes);
        bytes
    }

    #[test]
    fn each_shape_of_run_gets_the_coding_that_suits_it() {
        let run = |value: fn(u64) -> u64| Vec::from_iter((0..200).map(value));
        for (values, coding, longest) in [
            (run(|_| 443), PACKED, 5),
            (run(|n| n * 37 % 200 * 3000), PACKED, 205),
            (run(|n| if n == 7 { 1 << 40 } else { n * 53 % 127 }), VARINTS, 210),
            (run(|n| [53, 80, 443, 60_001][n as usize % 4]), DICTIONARY, 62),
            (run(|n| n * n / 8), DELTAS, 203),
            (run(|n| if n % 10 == 0 { n * n + 1 } else { 0 }), EXCEPTIONS, 75),
            (run(|n| (n * 7919 % 1009 + 1024) << (n % 23) >> 10), MAGNITUDES, 405),
        ] {
            let bytes = written(&values);
            assert_eq!(bytes[0], coding, "{values:?}");
            assert!(bytes.len() <= longest, "{} bytes for {values:?}", bytes.len());
            assert_eq!(read(&mut &bytes[..], values.len()).unwrap(), values);
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]

        #[test]
        fn any_run_comes_back_and_a_cut_one_is_refused(
            values in prop::collection::vec(any::<u64>(), 1..60),
            shift in 0..64u32, distinct in 1..60usize,
        ) {
            let value = |index: usize| values[index % distinct] >> shift;
            let values: Vec<u64> = (0..values.len()).map(value).collect();
            let bytes = written(&values);
            let mut unread = &bytes[..];
            prop_assert_eq!(read(&mut unread, values.len()), Some(values.clone()));
            prop_assert!(unread.is_empty());
            prop_assert_eq!(read(&mut &bytes[..bytes.len() - 1], values.len()), None);
        }
    }
}
