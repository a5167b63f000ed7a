//! The fast path for objects that differ from an earlier one only in their values.
//!
//! It takes an object only if it is valid JSON, and the parser would pick the same values.

use crate::input::text::record::Record;
use crate::input::text::value::quick::{ONES, ZEROS, not_digits};

use super::frame::string_length;
use super::keys::{Keys, Picked, Roles, unlisted, unquoted};

/// Logs with optional keys have many shapes, and trying them all would cost more than parsing.
const MAX_SHAPES: usize = 6;

/// The shapes of the first objects in a chunk of text.
#[derive(Default)]
pub struct Shapes<'a> {
    known: Vec<Shape<'a>>,
    attempts: usize,
}

/// An object as a template: literal text, with a gap for each value.
struct Shape<'a> {
    values: Vec<Value<'a>>,
    /// What follows the last value.
    end: Literal<'a>,
    lines: u64,
}

struct Value<'a> {
    /// All the text between this value and the one before, with any quotes.
    before: Literal<'a>,
    kind: Kind,
    roles: Roles<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    String,
    Scalar,
    /// A wanted array, such as of VLANs or of flags.
    List,
}

impl<'a> Shapes<'a> {
    /// Gives `take` the record that `text` starts with, its length, and the line ends in it.
    #[inline]
    pub fn read<'t, R>(
        &self,
        text: &'t [u8],
        take: impl FnOnce(&Record<'t>, usize, u64) -> R,
    ) -> Option<R> {
        for shape in &self.known {
            // A record is too large to be moved about.
            let mut picked = Picked::default();
            if let Some(length) = shape.read(text, &mut picked) {
                return Some(take(&picked.record, length, shape.lines));
            }
        }
        None
    }

    /// Remembers the shape of `object`, unless enough have been tried.
    pub fn learn(&mut self, object: &'a [u8], keys: &'a Keys) {
        if self.attempts < MAX_SHAPES {
            self.attempts += 1;
            self.known.extend(Shape::of(object, keys));
        }
    }
}

impl<'a> Shape<'a> {
    fn of(object: &'a [u8], keys: &'a Keys) -> Option<Self> {
        let mut wanted = keys.wanted_values(object)?.into_iter().peekable();
        let mut values = Vec::new();
        let mut copied = 0;
        let mut at = 0;
        while let Some(&byte) = object.get(at) {
            let start = at;
            let is_string = byte == b'"';
            let is_list = |(value, _): &(&[u8], _)| {
                byte == b'[' && value.as_ptr() == object[at..].as_ptr() && !value.contains(&b'\n')
            };
            if let Some((list, roles)) = wanted.next_if(is_list) {
                let before = Literal::new(&object[copied..at]);
                values.push(Value { before, kind: Kind::List, roles });
                at += list.len();
                copied = at;
                continue;
            }
            at += match byte {
                b'"' => 2 + string_length(&object[at + 1..])?,
                b'{' | b'}' | b'[' | b']' | b':' | b',' | b' ' | b'\t' | b'\r' | b'\n' => {
                    at += 1;
                    continue;
                }
                _ => object[at..].iter().position(|byte| b",]} \t\r\n".contains(byte))?,
            };
            if !object[at..].trim_ascii_start().starts_with(b":") {
                let roles = wanted.next_if(|(value, _)| std::ptr::eq(*value, &object[start..at]));
                let before = Literal::new(&object[copied..start + usize::from(is_string)]);
                let kind = if is_string { Kind::String } else { Kind::Scalar };
                values.push(Value { before, kind, roles: roles.map_or(&[], |it| it.1) });
                copied = at - usize::from(is_string);
            }
        }
        let lines = memchr::memchr_iter(b'\n', object).count() as u64;
        // A wanted value that is left over is an array of several lines.
        if !wanted.all(|(_, roles)| roles.is_empty()) {
            return None;
        }
        Some(Self { values, end: Literal::new(&object[copied..]), lines })
    }

    /// Matches the start of `text` against this shape, and returns the object's length.
    #[inline]
    fn read<'t>(&self, text: &'t [u8], picked: &mut Picked<'t>) -> Option<usize> {
        let mut rest = text;
        for Value { before, kind, roles } in &self.values {
            rest = before.strip_from(rest)?;
            let value = match kind {
                Kind::String => rest.split_off(..plain_length(rest)?)?,
                Kind::Scalar => rest.split_off(..scalar_length(rest)?)?,
                Kind::List => unquoted(unlisted(rest.split_off(..list_length(rest)?)?)),
            };
            picked.take(value, roles);
        }
        Some(text.len() - self.end.strip_from(rest)?.len())
    }
}

/// Text that all objects of a shape have. Most are short enough for one comparison.
struct Literal<'a> {
    text: &'a [u8],
    head: u128,
    mask: u128,
}

impl<'a> Literal<'a> {
    fn new(text: &'a [u8]) -> Self {
        let bytes = |of: fn(&u8) -> u8| {
            u128::from_le_bytes(std::array::from_fn(|at| text.get(at).map_or(0, of)))
        };
        Self { text, head: bytes(|byte| *byte), mask: bytes(|_| u8::MAX) }
    }

    #[inline(always)]
    fn strip_from<'t>(&self, text: &'t [u8]) -> Option<&'t [u8]> {
        match text.first_chunk() {
            Some(head) if self.text.len() <= size_of::<u128>() => {
                let matches = u128::from_le_bytes(*head) & self.mask == self.head;
                if matches { Some(&text[self.text.len()..]) } else { None }
            }
            _ => text.strip_prefix(self.text),
        }
    }
}

/// The offset of the first byte whose high bit `flags` sets. `flags` is given eight bytes at a
/// time, and need only be right up to the first that it flags. `None` also near the end of the
/// text.
#[inline(always)]
fn first_flagged(text: &[u8], flags: impl Fn(u64) -> u64) -> Option<usize> {
    let flagged = |word| u128::from(flags(word as u64) & (ONES * 128));
    (0..).step_by(16).zip(text.as_chunks::<16>().0).find_map(|(at, bytes)| {
        let bytes = u128::from_le_bytes(*bytes);
        let found = flagged(bytes) | flagged(bytes >> 64) << 64;
        (found != 0).then(|| at + found.trailing_zeros() as usize / 8)
    })
}

/// The length of the printable ASCII at the start of `text`, up to a quote or a backslash.
#[inline(always)]
fn plain_length(text: &[u8]) -> Option<usize> {
    let below = |word: u64, least: u8| word.wrapping_sub(ONES * u64::from(least));
    let equal = |word: u64, byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
    first_flagged(text, |word| word | below(word, b' ') | equal(word, b'"') | equal(word, b'\\'))
}

/// The length of the `null`, boolean, or number without sign or exponent that starts `text`.
#[inline(always)]
fn scalar_length(text: &[u8]) -> Option<usize> {
    let digits = |text: &[u8]| first_flagged(text, |word| not_digits(word ^ ZEROS));
    match (digits(text)?, text) {
        (0, _) => ["null", "true", "false"]
            .iter()
            .find(|word| text.starts_with(word.as_bytes()))
            .map(|word| word.len()),
        (2.., [b'0', ..]) => None,
        (whole, _) if text[whole] != b'.' => Some(whole),
        (whole, _) => Some(whole + 1 + digits(&text[whole + 1..]).filter(|count| *count > 0)?),
    }
}

/// The length of the array of plain strings and scalars, all on one line, that starts `text`.
#[inline(never)]
fn list_length(text: &[u8]) -> Option<usize> {
    let mut rest = text.strip_prefix(b"[")?;
    loop {
        rest = match rest {
            [b'"', string @ ..] => string[plain_length(string)?..].strip_prefix(b"\"")?,
            _ => &rest[scalar_length(rest)?..],
        };
        rest = match rest {
            [b']', after @ ..] => return Some(text.len() - after.len()),
            [b',', b' ', next @ ..] | [b',', next @ ..] => next,
            _ => return None,
        };
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::input::role::Role;
    use crate::testing::seeded;

    use super::*;

    const OBJECT: &str = r#"{"src":"10.0.0.1", "ok":true,"a":{"bytes":12.5,"l":[1,"x"]},
        "bytes":400,"dst":["::1"]}"#;

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn what_a_shape_takes_the_parser_reads_alike(
            at in 0..OBJECT.len(), length in 0..4usize, new in r#"[-0-9.e"\\,:{}\[\]\n\té ]{0,3}|null"#,
        ) {
            let roles = [(Role::Src, "src"), (Role::Dst, "dst"), (Role::Bytes, "abytes"), (Role::Bytes, "bytes"), (Role::Vlan, "al")];
            let keys = Keys::new(roles.map(|(role, path)| (role, path.into())));
            let mut shapes = Shapes::default();
            shapes.learn(OBJECT.as_bytes(), &keys);
            let mut text = format!("{OBJECT:200}");
            let extent = shapes.read(text.as_bytes(), |_, length, lines| (length, lines));
            prop_assert_eq!(extent, Some((OBJECT.len(), 1)));

            text.replace_range(at..OBJECT.len().min(at + length), &new);
            let cells = |record: &Record| roles.map(|(role, _)| record[role].to_vec());
            if let Some((quick, length)) = shapes.read(text.as_bytes(), |it, length, _| (cells(it), length)) {
                let parsed = keys.record(&text.as_bytes()[..length], &mut Vec::new());
                prop_assert_eq!(Some(quick), parsed.as_ref().map(cells));
            }
        }
    }
}
