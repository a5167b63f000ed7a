//! A block as a list of columns, and the column types that are built on runs of [`numbers`].

use crate::flow::{Addr, Family, Prefix, mask};

use super::bits::{BitReader, BitWriter};
use super::numbers;

/// The code of an IPv4 prefix of length 0. Longer ones follow, and 0 is for any address.
const FIRST_V4_CODE: u64 = 1;
const FIRST_V6_CODE: u64 = FIRST_V4_CODE + 33;

/// Appends one column to a block: its length, and then what `write` makes.
pub fn append(block: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let mut column = Vec::new();
    write(&mut column);
    numbers::write_varint(column.len() as u64, block);
    block.extend(column);
}

/// The columns of one block, found by the names that the file's header gives them.
pub struct Columns<'a> {
    names: &'a [String],
    contents: Vec<&'a [u8]>,
}

impl<'a> Columns<'a> {
    pub fn split(mut block: &'a [u8], names: &'a [String]) -> Option<Self> {
        let mut contents = Vec::with_capacity(names.len());
        for _ in names {
            let length = usize::try_from(numbers::read_varint(&mut block)?).ok()?;
            contents.push(block.split_off(..length)?);
        }
        Some(Self { names, contents })
    }

    pub fn get(&self, name: &str) -> Option<&'a [u8]> {
        Some(self.contents[self.names.iter().position(|known| known == name)?])
    }

    pub fn numbers(&self, name: &str, count: usize) -> Option<Vec<u64>> {
        numbers::read(&mut self.get(name)?, count)
    }

    pub fn wide_numbers(&self, name: &str, count: usize) -> Option<Vec<u128>> {
        numbers::read_wide(&mut self.get(name)?, count)
    }

    pub fn prefixes(&self, name: &str, count: usize) -> Option<Vec<Prefix>> {
        read_prefixes(self.get(name)?, count, |family, bits, length| {
            Some(family.map_or(Prefix::ANY, |family| Prefix::from_bits(family, bits, length)))
        })
    }

    /// A column of prefixes that are all single hosts.
    pub fn addresses(&self, name: &str, count: usize) -> Option<Vec<Addr>> {
        read_prefixes(self.get(name)?, count, |family, bits, _| {
            Some(Addr::from_bits(family?, bits))
        })
    }
}

/// Writes a column in which some rows may have no value: how many have one, which rows those are
/// unless it is all or none, and their values.
pub fn write_optional(rows: impl Iterator<Item = Option<u64>> + Clone, out: &mut Vec<u8>) {
    let values: Vec<u64> = rows.clone().flatten().collect();
    let flags: Vec<u64> = rows.map(|row| row.is_some().into()).collect();
    numbers::write_varint(values.len() as u64, out);
    if (1..flags.len()).contains(&values.len()) {
        numbers::write(&flags, out);
    }
    numbers::write(&values, out);
}

/// Reads what [`write_optional`] wrote, and gives each value to `set` with its row.
#[inline]
pub fn read_optional<Row>(
    mut column: &[u8],
    rows: &mut [Row],
    most: u64,
    set: impl Fn(&mut Row, u64),
) -> Option<()> {
    let count = usize::try_from(numbers::read_varint(&mut column)?).ok()?;
    if count > rows.len() {
        return None;
    }
    let is_mixed = (1..rows.len()).contains(&count);
    let flags = numbers::read(&mut column, if is_mixed { rows.len() } else { 0 })?;
    let values = numbers::read(&mut column, count)?;
    if values.iter().max().is_some_and(|largest| *largest > most) {
        return None;
    }
    if is_mixed {
        let having = rows.iter_mut().zip(flags).filter(|(_, flag)| *flag != 0);
        for ((row, _), value) in having.zip(values) {
            set(row, value);
        }
    } else {
        for (row, value) in rows.iter_mut().zip(values) {
            set(row, value);
        }
    }
    Some(())
}

/// Writes a column of prefixes: the family and length of each, how many leading bits it shares
/// with the prefix before it, and then its bits after the first that differs.
pub fn write_prefixes(prefixes: impl Iterator<Item = Prefix>, out: &mut Vec<u8>) {
    let mut codes = Vec::new();
    let mut shared_counts = Vec::new();
    let mut tails = Vec::new();
    let mut tail_bits = BitWriter::new(&mut tails);
    let mut previous = 0;
    for prefix in prefixes {
        let length = u64::from(prefix.length());
        codes.push(match prefix.family() {
            None => 0,
            Some(Family::V4) => FIRST_V4_CODE + length,
            Some(Family::V6) => FIRST_V6_CODE + length,
        });
        let length = u32::from(prefix.length());
        let shared = length.min((prefix.bits() ^ previous).leading_zeros());
        shared_counts.push(shared.into());
        tail_bits.push_wide(
            prefix.bits().unbounded_shr(128 - length),
            length.saturating_sub(shared + 1),
        );
        previous = prefix.bits();
    }
    tail_bits.finish();
    numbers::write(&codes, out);
    numbers::write(&shared_counts, out);
    out.extend(tails);
}

#[inline]
fn read_prefixes<T>(
    mut column: &[u8],
    count: usize,
    make: impl Fn(Option<Family>, u128, u8) -> Option<T>,
) -> Option<Vec<T>> {
    let codes = numbers::read(&mut column, count)?;
    let shared_counts = numbers::read(&mut column, count)?;
    let mut tails = BitReader::new(column);
    let mut bits = 0;
    let mut prefixes = Vec::with_capacity(count);
    for (code, shared) in codes.into_iter().zip(shared_counts) {
        let (family, length) = match code {
            0 => (None, 0),
            FIRST_V4_CODE..FIRST_V6_CODE => (Some(Family::V4), code - FIRST_V4_CODE),
            _ => (Some(Family::V6), code - FIRST_V6_CODE),
        };
        if length > 128 || shared > length {
            return None;
        }
        let tail = tails.take(length.saturating_sub(shared + 1) as u32);
        let first_difference = (1u128 << 127).unbounded_shr(shared as u32);
        bits = (bits ^ first_difference) & mask(length.min(shared + 1) as u8)
            | tail.unbounded_shl(128 - length as u32);
        prefixes.push(make(family, bits, length as u8)?);
    }
    tails.rest().map(|_| prefixes)
}
