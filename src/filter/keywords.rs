//! The keywords that could finish a filter that is being typed.

use jiff::tz::TimeZone;

use crate::names::Names;

use super::lexer::tokens;
use super::parse;

#[rustfmt::skip]
const KEYWORDS: [&str; 49] = [
    "and", "any", "active", "as", "bytes", "bps", "bpp", "dst", "duration", "dscp", "dropped",
    "esp", "flags", "first seen", "gre", "host", "has", "ip", "in if", "if", "inbound",
    "internal", "ident", "ipv4", "ipv6", "icmp", "icmp6", "icmp-type", "icmp-code", "last seen",
    "not", "net", "or", "out if", "outbound", "port", "proto", "packets", "pps", "router",
    "src", "sctp", "seen", "tcp", "time", "tos", "transit", "udp", "vlan",
];

/// If `text` ends in a word that cannot stand there: where that starts, and the keywords that
/// start with it and can.
pub fn unfinished_keyword(text: &str, names: &Names) -> Option<(usize, Vec<&'static str>)> {
    let tokens = tokens(text);
    let [.., last, _end] = &tokens[..] else { return None };
    // A filter that only lacks its end is on the right track.
    let can_go_on = |text: &str| {
        parse(text, &TimeZone::UTC, names).err().is_none_or(|error| error.span.start == text.len())
    };
    if last.span.end != text.len() || can_go_on(text) {
        return None;
    }
    let before = &text[..last.span.start];
    let fits = |keyword: &&str| {
        keyword.starts_with(&last.text) && can_go_on(&format!("{before}{keyword}"))
    };
    Some((before.len(), KEYWORDS.into_iter().filter(fits).collect()))
}
