//! Finding the objects in a stream of JSON: one a line, pretty-printed, or in an array.
//!
//! Only brackets and strings are followed here, which is enough to stream an array of any
//! length, to bound the depth, and to go on after a broken object.

use memchr::{memchr, memchr3};

use crate::input::text::limits;
use crate::input::text::parsed::Ending;

/// What the text starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token {
    Object,
    /// White space, commas, comments.
    Filler,
    /// A bracket, or the start of an object up to and including its array of records.
    ArrayStart,
    /// A bracket, with the rest of the object that the array was in.
    ArrayEnd,
    Broken,
    /// An object that the end of the file cuts short.
    Unfinished,
    TooDeep,
}

/// Which arrays within an object hold records, as APIs and exports have them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RecordArrays<'k> {
    None,
    /// The arrays under this key.
    Named(&'k [u8]),
    /// Every array that starts with an object.
    Any,
}

/// The next token and its length; `None` if it takes more text to tell.
#[inline]
pub fn next(text: &[u8], ending: Ending, record_arrays: RecordArrays) -> Option<(Token, usize)> {
    let at_end = ending == Ending::EndOfFile;
    let or_rest = |length: Option<usize>| length.or(at_end.then_some(text.len()));
    Some(match text {
        [] => return None,
        [b'{', ..] => match (scan_object(text, record_arrays), at_end) {
            (Some((Token::Broken, _)), _) => (Token::Broken, or_rest(resumption(text))?),
            (Some(found), _) => found,
            (None, false) => return None,
            (None, true) => {
                resumption(text).map_or((Token::Unfinished, text.len()), |at| (Token::Broken, at))
            }
        },
        [b'[', ..] => (Token::ArrayStart, 1),
        [b']', ..] if record_arrays == RecordArrays::None => (Token::ArrayEnd, 1),
        [b']', ..] => (Token::ArrayEnd, or_rest(wrapper_remains(text, record_arrays))?),
        // The last is the record separator of RFC 7464.
        [b' ' | b'\t' | b'\n' | b',' | 0x1e, ..] => (Token::Filler, 1),
        [0xef, 0xbb, 0xbf, ..] => (Token::Filler, 3),
        _ if is_remark(text) => (Token::Filler, or_rest(memchr(b'\n', text))?),
        _ => (Token::Broken, or_rest(memchr3(b'{', b']', b'\n', text))?),
    })
}

/// The key of the array whose bracket ends `text`, if it has one.
pub fn key_of_array(text: &[u8]) -> Option<&[u8]> {
    let mut marks = [b"[", b":", b"\""].into_iter();
    let text = marks.try_fold(text, |text, mark| text.trim_ascii_end().strip_suffix(mark))?;
    Some(&text[memchr::memrchr(b'"', text)? + 1..])
}

/// A comment, a code fence, or what nfdump says in place of records.
pub fn is_remark(text: &[u8]) -> bool {
    ["//", "```", "No matching flows"].iter().any(|start| text.starts_with(start.as_bytes()))
}

/// Follows the brackets of the object that starts `text`; `None` if the text ends first.
fn scan_object(text: &[u8], record_arrays: RecordArrays) -> Option<(Token, usize)> {
    // One bit a level, set for an array.
    let mut arrays = 0_u64;
    let mut depth = 0;
    let mut at = 0;
    let mut last_string = 0..0;
    loop {
        let byte = *text.get(at)?;
        match byte {
            b'"' => {
                last_string = at + 1..at + 1 + string_length(&text[at + 1..])?;
                at = last_string.end;
                if text[at] == b'\n' {
                    return Some((Token::Broken, at));
                }
            }
            b'{' | b'[' if depth == limits::JSON_DEPTH => return Some((Token::TooDeep, at)),
            b'[' if arrays == 0
                && record_arrays.include(&text[last_string.clone()], &text[at + 1..])? =>
            {
                return Some((Token::ArrayStart, at + 1));
            }
            b'{' | b'[' => {
                let before = text[..at].trim_ascii_end().last();
                let in_array = arrays & 1 == 1;
                if !matches!((before, in_array), (None | Some(b':'), _) | (Some(b',' | b'['), true))
                {
                    return Some((Token::Broken, at));
                }
                arrays = arrays << 1 | u64::from(byte == b'[');
                depth += 1;
            }
            b'}' | b']' if depth == 1 => return Some((Token::Object, at + 1)),
            b'}' | b']' => {
                arrays >>= 1;
                depth -= 1;
            }
            _ => {}
        }
        at += 1;
    }
}

impl RecordArrays<'_> {
    /// Whether the array under `key` holds records; `None` if it takes more of `content` to tell.
    fn include(self, key: &[u8], content: &[u8]) -> Option<bool> {
        Some(match self {
            Self::None => false,
            Self::Named(name) => key == name,
            Self::Any => *content.trim_ascii_start().first()? == b'{',
        })
    }
}

/// The length of a string up to its closing quote, or to a line end, which no string may hold.
#[inline]
pub fn string_length(inside: &[u8]) -> Option<usize> {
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
fn resumption(text: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b'{', text).skip(1).find(|at| {
        let before = text[..*at].trim_ascii_end();
        text[before.len()..*at].contains(&b'\n') || matches!(before, [.., b'}'] | [.., b'}', b','])
    })
}

/// The length of the bracket that ends a list of records, and of the outer object's other members.
fn wrapper_remains(text: &[u8], record_arrays: RecordArrays) -> Option<usize> {
    let mut at = 1;
    let mut key = &text[..0];
    loop {
        let (before, rest) = text.split_at(at);
        at += match rest {
            [] => return None,
            [b'"', inside @ ..] => {
                key = &inside[..string_length(inside)?];
                key.len() + 2
            }
            [b'[', inside @ ..] if record_arrays.include(key, inside)? => return Some(at),
            [b'{' | b'[', ..] if before.trim_ascii_end().ends_with(b":") => {
                scan_object(rest, RecordArrays::None)?.1
            }
            [b'{' | b'[' | b']', ..] => return Some(at),
            _ => 1,
        };
    }
}
