//! Reading one cell: a number, an address, a port or a time.
//!
//! Each reader tries the spelling that programs write first, straight from the bytes, and only
//! then those of spreadsheets and people. Those can be ambiguous, so a reader takes the
//! [`Notation`] of its chunk and may add to the [`Clues`] in it; [`Unreadable`] says why it failed.
//! [`quick`] has branchless readers for the fast paths.

mod address;
mod clues;
mod date;
pub mod flags;
mod number;
mod port;
pub mod quick;
mod time;

pub use address::{address, endpoint, integer_address, is_mac};
pub use clues::{Clues, Notation, Observed};
pub use number::{count, digits, seconds_as_millis};
pub use port::port;
pub use time::time;

/// Why a cell gives no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    Garbled,
    /// A number like `1.234`, in a file that does not show which mark is the decimal one.
    AmbiguousNumber,
    Fractional,
    /// A total of both directions that is below the count of one.
    LessThanItsPart,
    /// A date like `01/02/2024`, in a file that does not show whether day or month comes first.
    AmbiguousDate,
    PartialDate,
}

/// The cell without its padding, or nothing if it holds only a mark for "no value".
#[inline(always)]
pub fn content(cell: &[u8]) -> &[u8] {
    match cell {
        [b'0'..=b'9', .., b'0'..=b'9'] | [b'0'..=b'9'] => cell,
        _ => content_of_text(cell),
    }
}

fn content_of_text(cell: &[u8]) -> &[u8] {
    match trim(cell) {
        b"-" | b"(empty)" | b"null" | b"NULL" | b"\\N" => b"",
        cell => cell,
    }
}

/// Removes spaces, no-break spaces, and the byte-order marks left inside joined files.
pub fn trim(mut cell: &[u8]) -> &[u8] {
    loop {
        cell = match cell.trim_ascii() {
            [0xef, 0xbb, 0xbf, rest @ ..] | [0xc2, 0xa0, rest @ ..] | [rest @ .., 0xc2, 0xa0] => {
                rest
            }
            trimmed => return trimmed,
        }
    }
}

pub fn is_one_of(cell: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}
