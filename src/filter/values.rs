//! Reading the addresses and periods in a filter. An error says what was expected.

use jiff::tz::TimeZone;

use crate::flow::parse::{Read, prefixes, quoted};
use crate::flow::{Period, Prefix, PrefixSet, time};
use crate::names::Names;
use crate::text::advice;

/// The addresses of `@name`, `@=name` or `@*`, or of anything that [`prefixes`] reads.
pub fn addresses(word: &str, names: &Names) -> Read<PrefixSet> {
    let Some(written) = word.strip_prefix('@') else {
        return Ok(prefixes(word)?.into_iter().collect());
    };
    if let Some(local) = names.local().filter(|_| written.trim_matches('"') == "local") {
        return Ok(local.clone());
    } else if names.is_empty() {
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
