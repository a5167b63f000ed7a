mod directions;
mod fields;
mod times;

use jiff::tz::TimeZone;
use proptest::prelude::*;

use crate::testing::{any_filter, query, seeded};

use super::parser::parse;

#[test]
fn each_form_means_what_the_manual_says() {
    for (typed, meant) in [
        ("10.1.0.0/16 -> 192.0.2.0/24", "src net 10.1.0.0/16 and dst net 192.0.2.0/24"),
        ("any->192.0.2.7", "dst ip 192.0.2.7"),
        ("10/8 <- 2001:db8::/32", "src net 2001:db8::/32 and dst net 10.0.0.0/8"),
        ("10.1/16 <-> any", "src net 10.1.0.0/16 or dst net 10.1.0.0/16"),
        ("[10.1/16, 10.7/16] → any", "src ip in [10.1.0.0/16 10.7.0.0/16]"),
        ("10.1.2.3/16", "src net 10.1.0.0/16 or dst net 10.1.0.0/16"),
        ("HOST fe80::1", "src ip fe80::1 or dst ip fe80::1"),
        ("src and dst net 10/8", "src net 10.0.0.0/8 and dst net 10.0.0.0/8"),
        ("src net 10.1.2.3 255.255.255.0", "src net 10.1.2.0/24"),
        ("dst net in [10.0.0.0 10.0.0.1]", "dst net 10.0.0.0/31"),
        ("src ip 10.0.0.1 - 10.0.0.3", "src ip in [10.0.0.1 10.0.0.2/31]"),
        ("tcp or udp and not icmp", "proto tcp or (proto udp and not proto icmp)"),
        ("!(tcp || udp) && ipv6 # why", "not (proto tcp or proto udp) and src net ::/0"),
        ("proto 47 or proto ipv6-icmp", "proto gre or proto icmp6"),
        ("dst port 5060-5061", "dst port 5060-5061"),
        ("port in [80,443] or gre", "src port in [80 443] or dst port in [80 443] or proto gre"),
        ("src port 53 or dst port 53", "port 53"),
        ("src port > 1023 and dst port lt 1k", "src port >= 1024 and dst port 0-999"),
        ("dst port != 53", "not dst port 53"),
        ("bytes >= 1.5G and packets <= 10", "bytes >= 1500000000 and packets 0-10"),
        ("time 2026-03-01T14:00..2026-03-02", "time 2026-03-01T14:00:00Z..2026-03-02T00:00:00Z"),
        ("time 2026-03-01 14:00 .. 15:00", "time 2026-03-01T14:00:00Z..2026-03-01T15:00:00Z"),
        ("ANY", "any"),
    ] {
        assert_eq!(query(typed).to_string(), meant, "{typed}");
    }
}

#[test]
fn errors_point_at_the_fault_and_say_what_was_expected() {
    for (typed, fault, message) in [
        ("", "", "expected a condition"),
        ("src net 10.0.0.0/33", "10.0.0.0/33", "from 0 to 32"),
        ("src nett 10/8", "nett", "`ip`, `net` or `port`"),
        ("host example.org", "example.org", "expected an address"),
        ("port 70000", "70000", "0 to 65535"),
        ("port 90-80", "90-80", "lower end first"),
        ("bytes > 1.5", "1.5", "whole number"),
        ("(tcp", "", "`)`"),
        ("tcp udp", "udp", "`and`, `or`"),
        ("10/8 ->", "", "expected an address"),
        ("port in [80", "", "`]`"),
        ("net 10.0.0.0 255.0.255.0", "255.0.255.0", "netmask"),
        ("src mac 0:0:5e:0:53:1", "mac", "not kept"),
        ("time 2026-03-02..2026-03-01", "2026-03-02..2026-03-01", "earlier time first"),
        (&"(".repeat(10_000), "(", "at most 100 deep"),
    ] {
        let error = parse(typed, &TimeZone::UTC, &Default::default()).unwrap_err();
        assert_eq!(&typed[error.span.clone()], fault, "{typed}");
        assert!(error.message.contains(message), "{typed}: {error}");
    }
    let error = parse("tcp ↔ udp", &TimeZone::UTC, &Default::default()).unwrap_err();
    assert!(error.pointing_into("tcp ↔ udp").ends_with("\n  tcp ↔ udp\n      ^"));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_printed_filter_parses_back_to_itself(original in any_filter()) {
        prop_assert_eq!(query(&original.to_string()), original);
    }

    #[test]
    fn any_text_gives_a_filter_or_points_at_a_fault(
        text in r"((src|port|time|router|if|has|flags|first seen|active|0x|\x22|not|in|and|10/8|::1|1k|é|\.\.|[-<>!=()\[\],#.:/]) ?){0,12}",
    ) {
        if let Err(error) = parse(&text, &TimeZone::UTC, &Default::default()) {
            prop_assert!(error.pointing_into(&text).contains('^'));
        }
    }
}
