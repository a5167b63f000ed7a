//! Files with a prefix or a range on each line, and no header.

use std::net::Ipv4Addr;

use anyhow::{Result, anyhow};

use crate::flow::parse::{self, Read};
use crate::flow::{Addr, Prefix};
use crate::text::excerpt;

use super::builder::Builder;

const DELIMITERS: [char; 3] = [',', ';', '\t'];
const FIRST_MULTICAST: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 0);

/// The error for a line of a file, which quotes the line.
pub fn bad_line(number: usize, line: &str, reason: &str) -> anyhow::Error {
    anyhow!("line {number}: {reason}: `{}`", excerpt(line.as_bytes()))
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || DELIMITERS.contains(&c)
}

/// The lines that are neither blank nor comments, with their numbers.
fn entries(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines().map(|line| line.trim_matches(is_separator)));
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

fn for_each_entry(text: &str, mut add: impl FnMut(&str) -> Read<()>) -> Result<()> {
    for (number, line) in entries(text) {
        add(line).map_err(|reason| bad_line(number, line, &reason))?;
    }
    Ok(())
}

/// Adds a list in which each line has some addresses and then their name.
pub fn add_plain(text: &str, builder: &mut Builder) -> Result<()> {
    for_each_entry(text, |line| {
        if builder.add_device(line)? {
            return Ok(());
        }
        let (prefixes, rest) = addresses(line)?;
        let name = name_after(rest)?.ok_or("expected a name after the addresses")?;
        builder.add_own(&prefixes, &name);
        Ok(())
    })
}

/// The first word, without any quotes, and all that follows it.
pub fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(is_separator);
    let (word, rest) = text.split_at(text.find(is_separator).unwrap_or(text.len()));
    (word.trim_matches('"'), rest)
}

/// The prefix, range, or address and netmask that starts `line`, and all that follows it.
fn addresses(line: &str) -> Read<(Vec<Prefix>, &str)> {
    let (first, rest) = word(line);
    let (second, after_second) = match word(rest) {
        ("-", after_dash) => word(after_dash),
        other => other,
    };
    // A netmask starts with 255, and so can the end of a range that starts in multicast space.
    if let Ok(address) = first.parse::<Ipv4Addr>()
        && let Ok(mask) = second.parse::<Ipv4Addr>()
        && mask.octets()[0] == u8::MAX
        && address < FIRST_MULTICAST
    {
        return Ok((vec![parse::masked(address, mask)?], after_second));
    }
    match (first.parse(), second.parse()) {
        (Ok(first), Ok(last)) => Ok((parse::between(first, last)?, after_second)),
        // A mistyped last address must not pass for the name of the first.
        (Ok(_), Err(_)) if looks_like_an_address(second) => Err("expected a last address".into()),
        _ => Ok((cell_prefixes(first)?, rest)),
    }
}

pub fn looks_like_an_address(word: &str) -> bool {
    let is_dotted = word.contains('.') && word.chars().all(|c| c.is_ascii_digit() || c == '.');
    is_dotted || word.starts_with('/') || word.matches(':').count() > 1
}

/// The prefixes of a cell that holds an address, a prefix, or `first-last`.
pub fn cell_prefixes(cell: &str) -> Read<Vec<Prefix>> {
    let prefixes = parse::prefixes(cell)?;
    if prefixes == [Prefix::ANY] { Err("expected 0.0.0.0/0 or ::/0".into()) } else { Ok(prefixes) }
}

/// The name in the `rest` of a line, which starts with the gap before it; `None` if there is none.
pub fn name_after(rest: &str) -> Read<Option<String>> {
    let text = rest.trim_start_matches(is_separator);
    let gap = &rest[..rest.len() - text.len()];
    let delimiter = DELIMITERS.into_iter().find(|c| gap.contains(*c));
    let (name, rest) = if text.starts_with('"') {
        parse::quoted(text).ok_or("expected a closing quote")?
    } else {
        let text = without_comment(text);
        let end = delimiter.and_then(|delimiter| text.find(delimiter)).unwrap_or(text.len());
        (text[..end].to_owned(), &text[end..])
    };
    if name.trim().is_empty() {
        Ok(None)
    } else if !without_comment(rest).trim_matches(is_separator).is_empty() {
        Err("expected one name; put it in double quotes, or give the columns a header".into())
    } else {
        Ok(Some(name))
    }
}

/// `text` up to any comment. The `#` of `rack #4` or of `C#` starts none.
fn without_comment(text: &str) -> &str {
    let starts_comment = |at: &usize| {
        text[..*at].chars().next_back().is_none_or(is_separator)
            && !text[at + 1..].starts_with(|c: char| c.is_ascii_digit())
    };
    &text[..text.match_indices('#').map(|(at, _)| at).find(starts_comment).unwrap_or(text.len())]
}

/// Whether `text` is a table of AS numbers in the format of iptoasn.com.
pub fn is_iptoasn(text: &str) -> bool {
    entries(text).next().is_some_and(|(_, line)| iptoasn_row(line).is_ok())
}

pub fn add_iptoasn(text: &str, builder: &mut Builder) -> Result<()> {
    const UNROUTED: u32 = 0;
    for_each_entry(text, |line| {
        let AsRange { first, last, number, holder } = iptoasn_row(line)?;
        if number != UNROUTED {
            let id = builder.autonomous_system(number, holder);
            builder.add_public(&parse::between(first, last)?, id);
        }
        Ok(())
    })
}

/// A range of addresses, and the autonomous system that announces it.
struct AsRange<'a> {
    first: Addr,
    last: Addr,
    number: u32,
    holder: &'a str,
}

fn iptoasn_row(line: &str) -> Read<AsRange<'_>> {
    // One variant of the format writes IPv4 addresses as numbers.
    let address = |cell: &str| {
        cell.parse().ok().or_else(|| cell.parse().ok().map(|n| Ipv4Addr::from_bits(n).into()))
    };
    let mut cells = line.splitn(5, '\t');
    let mut row = || {
        let first = address(cells.next()?)?;
        let last = address(cells.next()?)?;
        let number = cells.next()?.parse().ok()?;
        let _country = cells.next()?;
        Some(AsRange { first, last, number, holder: cells.next().unwrap_or_default() })
    };
    row().ok_or_else(|| "expected two addresses, an AS number, a country and a description".into())
}
