//! Finding the objects in a stream of JSON: one a line, pretty-printed, or in an array.
//!
//! Only brackets and strings are followed here, which is enough to stream an array of any
//! length, to bound the depth, and to go on after a broken object.

use memchr::{memchr, memchr2, memchr3};

use crate::input::text::limits;
use crate::input::text::parsed::Ending;
use crate::input::text::value::trim;

/// What the text starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    Object,
    /// White space, commas, comments.
    Filler,
    /// A bracket, or the start of an object up to and including its array of records.
    ArrayStart,
    ArrayEnd,
    Broken,
    /// An object that the end of the file cuts short.
    Unfinished,
    TooDeep,
}

/// The keys under which APIs and exports put their array of records.
const RECORD_LISTS: [&str; 9] =
    ["flows", "records", "data", "events", "logevents", "hits", "results", "items", "rows"];

/// The next piece and its length; `None` if it takes more text to tell.
#[inline]
pub fn next(text: &[u8], ending: Ending, unwraps: bool) -> Option<(Piece, usize)> {
    let at_end = ending == Ending::EndOfFile;
    Some(match text.first()? {
        b'{' => match scan_object(text, unwraps) {
            Some((Piece::Broken, _)) => (Piece::Broken, resumption(text, at_end)?),
            Some(found) => found,
            None if !at_end => return None,
            None => match resumption(text, false) {
                Some(length) => (Piece::Broken, length),
                None => (Piece::Unfinished, text.len()),
            },
        },
        b'[' => (Piece::ArrayStart, 1),
        b']' => (Piece::ArrayEnd, 1),
        // The last is the record separator of RFC 7464.
        b' ' | b'\t' | b'\n' | b',' | 0x1e => (Piece::Filler, 1),
        _ if unwraps => (Piece::Filler, wrapper_remains(text, at_end)?),
        _ => {
            let line_end = memchr(b'\n', text).or(at_end.then_some(text.len()));
            let start = memchr2(b'{', b'[', &text[..line_end.unwrap_or(text.len())]);
            match start {
                Some(start) if trim(&text[..start]).is_empty() => (Piece::Filler, start),
                _ if is_remark(text) || trim(&text[..line_end?]).is_empty() => {
                    (Piece::Filler, line_end?)
                }
                _ => (Piece::Broken, line_end?),
            }
        }
    })
}

/// A comment, a code fence, or what nfdump says in place of records.
pub fn is_remark(text: &[u8]) -> bool {
    ["//", "```", "No matching flows"].iter().any(|start| text.starts_with(start.as_bytes()))
}

fn scan_object(text: &[u8], unwraps: bool) -> Option<(Piece, usize)> {
    // One bit a level, set for an array.
    let (mut arrays, mut depth) = (0_u64, 0);
    let (mut at, mut last_string) = (0, 0..0);
    loop {
        let byte = *text.get(at)?;
        match byte {
            b'"' => {
                last_string = at + 1..at + 1 + string_length(&text[at + 1..])?;
                at = last_string.end;
                if text[at] == b'\n' {
                    return Some((Piece::Broken, at));
                }
            }
            b'{' | b'[' if depth == limits::JSON_DEPTH => return Some((Piece::TooDeep, at)),
            b'[' if unwraps && arrays == 0 && is_record_list(&text[last_string.clone()]) => {
                return Some((Piece::ArrayStart, at + 1));
            }
            b'{' | b'[' => {
                let before = text[..at].trim_ascii_end().last();
                let in_array = arrays & 1 == 1;
                if !matches!((before, in_array), (None | Some(b':'), _) | (Some(b',' | b'['), true))
                {
                    return Some((Piece::Broken, at));
                }
                (arrays, depth) = (arrays << 1 | u64::from(byte == b'['), depth + 1);
            }
            b'}' | b']' if depth == 1 => return Some((Piece::Object, at + 1)),
            b'}' | b']' => (arrays, depth) = (arrays >> 1, depth - 1),
            _ => {}
        }
        at += 1;
    }
}

fn is_record_list(key: &[u8]) -> bool {
    RECORD_LISTS.iter().any(|known| key.eq_ignore_ascii_case(known.as_bytes()))
}

/// Up to the closing quote, or to a line end, which no string may hold.
#[inline]
fn string_length(inside: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr3(b'"', b'\\', b'\n', inside.get(at..)?)?;
        if inside[at] != b'\\' {
            return Some(at);
        }
        at += if inside.get(at + 1) == Some(&b'\n') { 1 } else { 2 };
    }
}

/// Where to go on after a broken object: at the next one that starts a line or follows another.
fn resumption(text: &[u8], at_end: bool) -> Option<usize> {
    let found = memchr::memchr_iter(b'{', text).skip(1).find(|at| {
        let before = text[..*at].trim_ascii_end();
        text[before.len()..*at].contains(&b'\n') || before.ends_with(b"},")
    });
    found.or(at_end.then_some(text.len()))
}

/// The length of the next bit of what follows the records in a wrapping object.
fn wrapper_remains(text: &[u8], at_end: bool) -> Option<usize> {
    match text {
        [b'"', inside @ ..] => {
            string_length(inside).map(|length| length + 2).or(at_end.then_some(text.len()))
        }
        _ => Some(1),
    }
}
