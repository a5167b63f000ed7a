//! Reading the values in a filter. An error says what was expected.

use jiff::tz::TimeZone;

use crate::flow::parse::{Read, prefixes, quoted};
use crate::flow::{Field, Period, Prefix, PrefixSet, protocol, time};
use crate::names::Names;
use crate::text::advice;

/// The addresses of `@name`, `@=name` or `@*`, or of anything that [`prefixes`] reads.
pub fn addresses(word: &str, names: &Names) -> Read<PrefixSet> {
    let Some(written) = word.strip_prefix('@') else {
        return Ok(prefixes(word)?.into_iter().collect());
    };
    if names.is_empty() {
        return Err(advice::NO_NAMES.into());
    } else if written == "*" {
        return Ok(names.all().clone());
    }
    let is_owned_only = written.starts_with('=');
    let name = written.strip_prefix('=').unwrap_or(written);
    let name = match name {
        "" => return Err("expected a name after the @".into()),
        _ if name.starts_with('"') => quoted(name).ok_or("expected a closing quote")?.0,
        _ => name.to_owned(),
    };
    let Some(id) = names.find(&name) else {
        let near =
            names.suggestions(&name).into_iter().map(|id| format!("@{}", names.spelling(id)));
        let near: Vec<_> = near.collect();
        if near.is_empty() {
            return Err("no such name".into());
        }
        return Err(format!("no such name; did you mean {}?", near.join(" or ")));
    };
    Ok(if is_owned_only { names.owned(id) } else { names.covered(id) }.clone())
}

/// The addresses of a list, which keeps the spelling of any names in it.
pub fn union(mut sets: Vec<PrefixSet>) -> PrefixSet {
    if sets.len() == 1 {
        return sets.remove(0);
    }
    let all: PrefixSet = sets.iter().flat_map(PrefixSet::prefixes).copied().collect();
    if sets.iter().all(|set| set.spelling().is_none()) {
        return all;
    }
    let words = sets.iter().flat_map(|set| match set.spelling() {
        Some(spelling) => vec![spelling.to_owned()],
        None => set.prefixes().iter().map(Prefix::to_string).collect(),
    });
    all.spelled(format!("[{}]", words.collect::<Vec<_>>().join(" ")))
}

/// One value of `field`: a number with an optional k, m, g or t, or a protocol's name.
pub fn number(word: &str, field: Field) -> Read<u64> {
    let named = if field == Field::Proto { protocol::number(word) } else { None };
    named.or_else(|| scaled(word)).filter(|value| *value <= field.max()).ok_or_else(|| {
        match field {
            Field::Proto => "expected a protocol, such as tcp or 47",
            Field::SrcPort | Field::DstPort => "expected a port from 0 to 65535",
            _ => "expected a whole number, such as 1500 or 2.5m",
        }
        .into()
    })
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

/// One value of `field`, or `low-high`, as an inclusive range.
pub fn range(word: &str, field: Field) -> Read<(u64, u64)> {
    let single = number(word, field).map(|value| (value, value));
    match word.split_once("..").or_else(|| word.split_once('-')) {
        Some((low, high)) if single.is_err() => {
            let low = number(low, field)?;
            let high = number(high, field)?;
            if low <= high { Ok((low, high)) } else { Err("expected the lower end first".into()) }
        }
        _ => single,
    }
}

/// Reads `from..to`, as after `time`. Either end may be left out, and so may the second date.
pub fn parse_period(text: &str, zone: &TimeZone) -> Read<Period> {
    const DATE_LENGTH: usize = "2026-03-01".len();
    let (from, to) = text
        .split_once("..")
        .map(|(from, to)| (from.trim(), to.trim()))
        .ok_or("expected a period, such as 2026-03-01T14:00..2026-03-01T15:00")?;
    let first = if from.is_empty() { 0 } else { time::parse(from, zone)? };
    let is_time_of_day = to.find(':') == Some("15".len());
    let end = if to.is_empty() {
        Period::ALL.end
    } else if is_time_of_day && let Some(date) = from.get(..DATE_LENGTH) {
        time::parse(&format!("{date}T{to}"), zone)?
    } else {
        time::parse(to, zone)?
    };
    if first < end {
        Ok(Period::new(first, end))
    } else {
        Err("expected the earlier time first".into())
    }
}
