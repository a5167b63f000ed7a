//! Reading the values in a query. An error says what was expected.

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
    let (owned, name) = written.strip_prefix('=').map_or((false, written), |name| (true, name));
    let name = match name {
        "" => return Err("expected a name after the @".into()),
        _ if name.starts_with('"') => quoted(name).ok_or("expected a closing quote")?.0,
        _ => name.to_owned(),
    };
    let Some(id) = names.find(&name) else {
        let near = names.near(&name).into_iter().map(|id| format!("@{}", names.spelling(id)));
        return Err(match near.collect::<Vec<_>>().join(" or ") {
            none if none.is_empty() => "no such name".into(),
            near => format!("no such name; did you mean {near}?"),
        });
    };
    Ok(if owned { names.owned(id) } else { names.covered(id) }.clone())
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
    let named = (field == Field::Proto).then(|| protocol::number(word)).flatten();
    named.or_else(|| scaled(word)).filter(|value| *value <= field.max()).ok_or_else(|| {
        match field {
            Field::Proto => "expected a protocol, such as tcp or 47",
            Field::SrcPort | Field::DstPort => "expected a port from 0 to 65535",
            _ => "expected a whole number, such as 1500 or 2.5m",
        }
        .into()
    })
}

fn scaled(word: &str) -> Option<u64> {
    let suffix =
        ['k', 'm', 'g', 't'].into_iter().zip(1..).find(|(suffix, _)| word.ends_with(*suffix));
    let (digits, zeros) =
        suffix.map_or((word, 0), |(_, power)| (&word[..word.len() - 1], 3 * power));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let padding = "0".repeat(usize::checked_sub(zeros, fraction.len())?);
    whole.starts_with(|c: char| c.is_ascii_digit()).then_some(())?;
    format!("{whole}{fraction}{padding}").parse().ok()
}

/// One value, or `low-high`.
pub fn range(word: &str, field: Field) -> Read<(u64, u64)> {
    let single = number(word, field).map(|value| (value, value));
    match word.split_once("..").or_else(|| word.split_once('-')) {
        Some((low, high)) if single.is_err() => {
            let (low, high) = (number(low, field)?, number(high, field)?);
            if low <= high { Ok((low, high)) } else { Err("expected the lower end first".into()) }
        }
        _ => single,
    }
}

/// Reads `from..to`. Either end may be left out, and so may the second date.
pub fn period(text: &str, zone: &TimeZone) -> Read<Period> {
    let (from, to) = text
        .split_once("..")
        .map(|(from, to)| (from.trim(), to.trim()))
        .ok_or("expected a period, such as 2026-03-01T14:00..2026-03-01T15:00")?;
    let first = if from.is_empty() { 0 } else { time::parse(from, zone)? };
    let end = match (to.find(':'), from.get(..10)) {
        _ if to.is_empty() => Period::ALL.end,
        (Some(2), Some(date)) => time::parse(&format!("{date}T{to}"), zone)?,
        _ => time::parse(to, zone)?,
    };
    if first < end {
        Ok(Period::new(first, end))
    } else {
        Err("expected the earlier time first".into())
    }
}
