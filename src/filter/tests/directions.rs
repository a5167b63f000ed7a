//! `inbound` and its kin, `not` beside an arrow, and the directions of two-way terms.

use jiff::tz::TimeZone;

use crate::filter::{Filter, parse, parse_addresses};
use crate::flow::Flow;
use crate::names::{Names, from_text};
use crate::testing::{addr, query};

fn named(text: &str, names: &Names) -> Filter {
    parse(text, &TimeZone::UTC, names).unwrap()
}

#[test]
fn not_takes_one_end_of_an_arrow_unless_it_comes_first() {
    for (typed, meant) in [
        ("10/8 -> not 10/8", "src net 10/8 and not dst net 10/8"),
        ("10/8 <- (not [10/8])", "not src net 10/8 and dst net 10/8"),
        ("(not 10/8) -> not 10/8", "not src net 10/8 and not dst net 10/8"),
        ("not 10/8 -> 10.1/16", "not (src net 10/8 and dst net 10.1/16)"),
        ("(not 10/8) and tcp", "not net 10/8 and tcp"),
    ] {
        assert_eq!(query(typed), query(meant), "{typed}");
    }
}

#[test]
fn every_flow_has_one_direction_by_the_local_addresses() {
    let from_file = from_text("10.0.0.0/8 Local\n10.1.0.0/16 office").unwrap();
    let other = from_text("192.0.2.0/24 local\n10.1.0.0/16 office").unwrap();
    let list = parse_addresses("@office, 2001:db8::/32 172.16/12", &other).unwrap();
    for names in [from_file, other.with_local(list)] {
        let [here, there] = ["10.1.0.1", "192.0.2.1"].map(addr);
        let pairs = [(there, here), (here, there), (here, here), (there, there)];
        for (index, word) in ["inbound", "outbound", "internal", "transit"].into_iter().enumerate()
        {
            let filter = named(word, &names);
            let found = pairs.map(|(src, dst)| filter.matches(&Flow::new(src, dst, 1)));
            assert_eq!(found, std::array::from_fn(|at| at == index), "{word}");
            assert_eq!(filter.to_string(), word);
        }
        assert_eq!(named("@local -> not @local", &names), named("outbound", &names));
    }
}

#[test]
fn a_name_that_is_also_a_keyword_stays_a_name() {
    let names = from_text("10.1.0.0/16 inbound\n10.2.0.0/16 router").unwrap();
    assert_eq!(
        named("@inbound -> @router", &names).to_string(),
        "src net @inbound and dst net @router"
    );
}

#[test]
fn a_two_way_term_is_split_even_after_it_was_saved() {
    for (typed, forward, reverse) in [
        ("10/8 <-> 192.0.2.1 and tcp", "10.0.0.0/8 -> 192.0.2.1", "192.0.2.1 -> 10.0.0.0/8"),
        ("10/8 <-> not 10/8", "10.0.0.0/8 -> not 10.0.0.0/8", "(not 10.0.0.0/8) -> 10.0.0.0/8"),
        ("host ::1 and host ::2", "::1 -> any", "any -> ::1"),
        ("::1 or udp or ::2 and tcp", "::1 -> any or ::2 -> any", "any -> ::1 or any -> ::2"),
    ] {
        let sum = query(&query(typed).to_string());
        let found = sum.directions().unwrap();
        for ((arrows, part), expected) in found.into_iter().zip([forward, reverse]) {
            assert_eq!(arrows, expected);
            assert!(part.implies(&sum) && part.implies(&query(expected)), "{typed}: {part}");
        }
    }
    for typed in ["10/8 -> 10.1/16", "10/8 <-> 10/8", "tcp and not 10/8 <-> any", "port 53"] {
        assert_eq!(query(typed).directions(), None, "{typed}");
    }
}
