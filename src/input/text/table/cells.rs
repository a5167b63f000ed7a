//! Splitting a row into cells.
//!
//! A CSV library would let one stray quote swallow the rows after it, and would need the whole
//! file in order. Here a quote that is not properly closed is an ordinary character.

use memchr::memchr;

use crate::input::text::value::{address, endpoint, trim};

/// A space stands for any run of spaces and tabs.
pub const SEPARATORS: [u8; 5] = [b',', b'\t', b';', b'|', b' '];

/// Splits `row` into `cells`, which keep their padding. Returns the offset of the first unclosed
/// quote.
pub fn split<'t>(row: &'t [u8], separator: u8, cells: &mut Vec<&'t [u8]>) -> Option<usize> {
    if memchr(b'"', row).is_some() {
        return split_quoted(row, separator, cells);
    }
    split_unquoted(row, separator, cells);
    None
}

/// The cells without padding, for the rows that are looked at closely.
pub fn trimmed(row: &[u8], separator: u8) -> Vec<&[u8]> {
    let mut cells = Vec::new();
    split(strip_bom(row), separator, &mut cells);
    cells.into_iter().map(trim).collect()
}

fn strip_bom(row: &[u8]) -> &[u8] {
    row.strip_prefix(b"\xef\xbb\xbf").unwrap_or(row)
}

#[inline]
fn split_unquoted<'t>(row: &'t [u8], separator: u8, cells: &mut Vec<&'t [u8]>) {
    cells.clear();
    if separator == b' ' {
        cells.extend(row.split(u8::is_ascii_whitespace).filter(|cell| !cell.is_empty()));
        return;
    }
    let mut start = 0;
    let mut cut_at = |end: usize| {
        cells.push(&row[start..end]);
        start = end + 1;
    };
    // Cells are short, so a call of `memchr` for each would take a quarter of all the time.
    let (words, tail) = row.as_chunks();
    for (index, word) in words.iter().enumerate() {
        let mut found = matching_bytes(*word, separator);
        while found != 0 {
            cut_at(index * 8 + found.trailing_zeros() as usize / 8);
            found &= found - 1;
        }
    }
    let tail_start = row.len() - tail.len();
    for (offset, byte) in tail.iter().enumerate() {
        if *byte == separator {
            cut_at(tail_start + offset);
        }
    }
    cut_at(row.len());
}

/// The top bit of each byte that is `wanted`, with the first byte lowest.
#[inline]
fn matching_bytes(word: [u8; 8], wanted: u8) -> u64 {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    let differences = u64::from_le_bytes(word) ^ u64::from_ne_bytes([wanted; 8]);
    !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS)
}

fn split_quoted<'t>(row: &'t [u8], separator: u8, cells: &mut Vec<&'t [u8]>) -> Option<usize> {
    cells.clear();
    let mut rest = strip_bom(row);
    let mut unclosed = None;
    loop {
        let padding = rest.iter().take_while(|byte| **byte == b' ').count();
        rest = &rest[padding..];
        if separator == b' ' && rest.is_empty() {
            return unclosed;
        }
        let mut quoted = None;
        if let [b'"', inside @ ..] = rest {
            match closing_quote(inside, separator) {
                Quote::ClosesAt(end) => {
                    quoted = Some(&inside[..end]);
                    rest = &inside[end + 1..];
                }
                Quote::Unclosed => unclosed = unclosed.or(Some(row.len() - rest.len())),
                Quote::Stray => {}
            }
        }
        let end = memchr(separator, rest);
        cells.push(quoted.unwrap_or(&rest[..end.unwrap_or(rest.len())]));
        match end {
            Some(end) => rest = &rest[end + 1..],
            None => return unclosed,
        }
    }
}

/// What became of a quote at the start of a cell.
pub enum Quote {
    ClosesAt(usize),
    Unclosed,
    /// The next quote does not end a cell, so the first did not start one.
    Stray,
}

/// Looks for the end of a quoted cell in the text after its opening quote.
pub fn closing_quote(inside: &[u8], separator: u8) -> Quote {
    let mut from = 0;
    while let Some(at) = memchr(b'"', &inside[from..]).map(|at| from + at) {
        let after = &inside[at + 1..];
        if after.starts_with(b"\"") {
            from = at + 2;
            continue;
        }
        return match after.iter().find(|byte| **byte != b' ' || separator == b' ') {
            Some(next) if *next != separator && *next != b'\n' => Quote::Stray,
            _ => Quote::ClosesAt(at),
        };
    }
    Quote::Unclosed
}

pub fn is_address(cell: &[u8]) -> bool {
    address(trim(cell)).is_some() || endpoint(trim(cell)).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_separator_is_found_at_any_index_beside_any_byte() {
        for neighbour in 0..=u8::MAX {
            for index in 0..19 {
                let mut row = [neighbour; 19];
                row[index] = b',';
                let mut cells = Vec::new();
                split_unquoted(&row, b',', &mut cells);
                assert!(cells.into_iter().eq(row.split(|byte| *byte == b',')), "{row:?}");
            }
        }
    }
}
