//! Reading the numbers in a filter. An error says what was expected.

use crate::flow::parse::Read;
use crate::flow::{Field, protocol};

/// One value of `field`: a [`whole`] number, or one of the field's own spellings.
pub fn number(word: &str, field: Field) -> Read<u64> {
    let spelled = match field {
        Field::Proto => protocol::number(word),
        Field::SrcAs | Field::DstAs => word.strip_prefix("as").and_then(whole),
        Field::Duration => millis(word),
        _ => None,
    };
    spelled.or_else(|| whole(word)).filter(|value| *value <= field.max()).ok_or_else(|| match field
    {
        Field::Proto => "expected a protocol, such as tcp or 47".into(),
        Field::SrcPort | Field::DstPort => "expected a port from 0 to 65535".into(),
        Field::Duration => {
            "expected milliseconds, or a time such as 30s, 5min or 2h, up to 49 days".into()
        }
        _ if field.max() < u64::MAX => format!("expected a number from 0 to {}", field.max()),
        _ => "expected a whole number, such as 1500 or 2.5m".into(),
    })
}

/// An ICMP type or code.
pub fn byte(word: &str) -> Read<u64> {
    whole(word).filter(|value| *value < 256).ok_or("expected a number from 0 to 255".into())
}

/// A DSCP by number, or by its name in RFC 4594.
pub fn dscp(word: &str) -> Read<u64> {
    let digit = |byte: u8| u64::from(byte - b'0');
    let value = match *word.as_bytes() {
        [b'b', b'e'] | [b'd', b'f'] => Some(0),
        [b'e', b'f'] => Some(46),
        [b'c', b's', class @ b'0'..=b'7'] => Some(8 * digit(class)),
        [b'a', b'f', class @ b'1'..=b'4', drop @ b'1'..=b'3'] => {
            Some(8 * digit(class) + 2 * digit(drop))
        }
        _ => whole(word).filter(|value| *value < 64),
    };
    value.ok_or("expected a DSCP from 0 to 63, or a name such as ef, af41 or cs6".into())
}

/// Reads `1500`, `1.5k` or `0x5dc`.
pub fn whole(word: &str) -> Option<u64> {
    match word.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => scaled(word),
    }
}

/// A duration with a unit. Minutes are `min`, since nfdump's `m` is a million.
fn millis(word: &str) -> Option<u64> {
    const UNITS: [(&str, u64); 3] = [("s", 1), ("min", 60), ("h", 3600)];
    if let Some(digits) = word.strip_suffix("ms") {
        return digits.parse().ok();
    }
    let (digits, seconds) =
        UNITS.iter().find_map(|&(unit, seconds)| Some((word.strip_suffix(unit)?, seconds)))?;
    scaled(&format!("{digits}k"))?.checked_mul(seconds)
}

/// Reads `1500` or `1.5k`, if that is a whole number. It moves digits, so nothing is rounded.
fn scaled(word: &str) -> Option<u64> {
    const ZEROS: [(char, usize); 4] = [('k', 3), ('m', 6), ('g', 9), ('t', 12)];
    let suffixed =
        ZEROS.iter().find_map(|&(suffix, zeros)| Some((word.strip_suffix(suffix)?, zeros)));
    let (digits, zeros) = suffixed.unwrap_or((word, 0));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if !whole.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let padding = "0".repeat(zeros.checked_sub(fraction.len())?);
    format!("{whole}{fraction}{padding}").parse().ok()
}

/// One value, or `low-high`, as an inclusive range.
pub fn range(word: &str, read: impl Fn(&str) -> Read<u64>) -> Read<(u64, u64)> {
    let single = read(word).map(|value| (value, value));
    match word.split_once("..").or_else(|| word.split_once('-')) {
        Some((low, high)) if single.is_err() => {
            let low = read(low)?;
            let high = read(high)?;
            if low <= high { Ok((low, high)) } else { Err("expected the lower end first".into()) }
        }
        _ => single,
    }
}
