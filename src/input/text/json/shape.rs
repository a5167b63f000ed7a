//! A short cut for objects that differ from an earlier one only in their values.
//!
//! It takes an object only if it is valid JSON, and the parser would pick the same values.

use crate::input::text::record::Record;

use super::frame::string_length;
use super::keys::{Keys, Picked, Roles};

/// Logs with optional keys have many shapes, and trying them all would cost more than parsing.
const MOST_SHAPES: usize = 6;

/// The shapes of the first objects in a stretch of text.
#[derive(Default)]
pub struct Shapes<'a> {
    known: Vec<Shape<'a>>,
    attempts: usize,
}

struct Shape<'a> {
    values: Vec<Value<'a>>,
    /// What follows the last value.
    end: &'a [u8],
    lines: u64,
}

struct Value<'a> {
    /// All between it and the value before, with any quotes.
    before: &'a [u8],
    is_string: bool,
    roles: Roles<'a>,
}

impl<'a> Shapes<'a> {
    /// The record that `text` starts with, its length, and the line ends in it.
    #[inline]
    pub fn read<'t>(&self, text: &'t [u8]) -> Option<(Record<'t>, usize, u64)> {
        self.known.iter().find_map(|shape| shape.read(text))
    }

    pub fn learn(&mut self, object: &'a [u8], keys: &'a Keys) {
        if self.attempts < MOST_SHAPES {
            self.attempts += 1;
            self.known.extend(Shape::of(object, keys));
        }
    }
}

impl<'a> Shape<'a> {
    fn of(object: &'a [u8], keys: &'a Keys) -> Option<Self> {
        let mut wanted = keys.wanted_values(object)?.into_iter().peekable();
        let (mut values, mut copied, mut at) = (Vec::new(), 0, 0);
        while let Some(&byte) = object.get(at) {
            let (start, is_string) = (at, byte == b'"');
            at += match byte {
                b'"' => 2 + string_length(&object[at + 1..])?,
                b'{' | b'}' | b'[' | b']' | b':' | b',' | b' ' | b'\t' | b'\n' => {
                    at += 1;
                    continue;
                }
                _ => scalar_length(&object[at..])?,
            };
            if !object[at..].trim_ascii_start().starts_with(b":") {
                let roles = wanted.next_if(|(value, _)| std::ptr::eq(*value, &object[start..at]));
                let before = &object[copied..start + usize::from(is_string)];
                values.push(Value { before, is_string, roles: roles.map_or(&[], |it| it.1) });
                copied = at - usize::from(is_string);
            }
        }
        let lines = memchr::memchr_iter(b'\n', object).count() as u64;
        // A wanted value that is left over is an array.
        wanted.all(|(_, roles)| roles.is_empty()).then_some(Self {
            values,
            end: &object[copied..],
            lines,
        })
    }

    #[inline]
    fn read<'t>(&self, text: &'t [u8]) -> Option<(Record<'t>, usize, u64)> {
        let (mut rest, mut picked) = (text, Picked::default());
        for Value { before, is_string, roles } in &self.values {
            rest = rest.strip_prefix(*before)?;
            let is_special = |byte: &u8| !matches!(byte, b' ' | b'!' | b'#'..=b'[' | b']'..=b'~');
            let length =
                if *is_string { rest.iter().position(is_special)? } else { scalar_length(rest)? };
            picked.take(rest.split_off(..length)?, roles);
        }
        Some((picked.record, text.len() - rest.strip_prefix(self.end)?.len(), self.lines))
    }
}

/// Of a number without a sign or an exponent, or of a word.
#[inline]
fn scalar_length(text: &[u8]) -> Option<usize> {
    let digits = |text: &[u8]| text.iter().position(|byte| !byte.is_ascii_digit());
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::input::text::record::Role;
    use crate::testing::seeded;

    use super::*;

    const OBJECT: &str = r#"{"src":"10.0.0.1", "ok":true,"a":{"bytes":12.5,"l":[1,"x"]},
        "bytes":400,"dst":"::1"}"#;

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn what_a_shape_takes_the_parser_reads_alike(
            at in 0..OBJECT.len(), length in 0..4usize, new in r#"[-0-9.e"\\,:{}\[\]\n\té ]{0,3}|null"#,
        ) {
            let roles = [(Role::Src, "src"), (Role::Dst, "dst"), (Role::Bytes, "abytes"), (Role::Bytes, "bytes")];
            let keys = Keys::new(roles.map(|(role, path)| (role, path.into())));
            let mut shapes = Shapes::default();
            shapes.learn(OBJECT.as_bytes(), &keys);
            prop_assert_eq!(shapes.read(OBJECT.as_bytes()).map(|it| (it.1, it.2)), Some((OBJECT.len(), 1)));

            let mut text = OBJECT.to_owned();
            text.replace_range(at..OBJECT.len().min(at + length), &new);
            if let Some((quick, length, _)) = shapes.read(text.as_bytes()) {
                let parsed = keys.record(&text.as_bytes()[..length], &mut Vec::new());
                let cells = |record: Record| roles.map(|(role, _)| record[role].to_vec());
                prop_assert_eq!(Some(cells(quick)), parsed.map(cells));
            }
        }
    }
}
