//! Queries made of subnet pairs.

use proptest::prelude::*;

use crate::filter::Filter;
use crate::flow::{Flow, Prefix};
use crate::testing::{any_addr, any_flows, prefix, query, seeded};
use crate::views::{Term, ViewKind};

fn any_term() -> impl Strategy<Value = Term> {
    let end = || {
        let around = (any_addr(), 0..20u8).prop_map(|(addr, length)| Prefix::new(addr, length));
        prop_oneof![1 => Just(Prefix::ANY), 4 => around]
    };
    (end(), end(), any::<[bool; 2]>()).prop_map(|(src, dst, [two_way, excluded])| Term {
        two_way,
        excluded,
        ..Term::new(ViewKind::Trees, src, dst)
    })
}

fn names(term: &Term, flow: &Flow) -> bool {
    let runs = |from, to| term.src.contains(from) && term.dst.contains(to);
    runs(flow.src, flow.dst) || term.two_way && runs(flow.dst, flow.src)
}

#[test]
fn terms_make_the_query_that_one_would_type() {
    let added = Term::new(ViewKind::Trees, prefix("10.1.0.0/16"), prefix("192.0.2.0/24"));
    let excluded =
        Term { excluded: true, ..Term::new(ViewKind::Trees, prefix("10.1.2.0/24"), Prefix::ANY) };
    assert_eq!(Term::combine(&[]), Filter::ANY);
    assert_eq!(Term::combine(std::slice::from_ref(&excluded)), query("not src net 10.1.2/24"));
    assert_eq!(
        Term::combine(&[excluded, Term { two_way: true, ..added }]),
        query("10.1/16 <-> 192.0.2/24 and not src net 10.1.2/24")
    );
}

#[test]
fn terms_of_one_view_are_alternatives_and_those_of_others_narrow_them() {
    let term =
        |view_kind: ViewKind, text: &str| Term::labelled(view_kind, text.into(), query(text));
    let pair = Term::new(ViewKind::HotPairs, prefix("10.1.0.0/16"), Prefix::ANY);
    assert_eq!(
        Term::combine(&[term(ViewKind::Services, "icmp"), pair, term(ViewKind::Services, "gre")]),
        query("src net 10.1/16 and (icmp or gre)")
    );
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_flow_matches_if_an_added_term_names_it_and_no_excluded_one_does(
        flows in any_flows(), terms in prop::collection::vec(any_term(), 0..5),
    ) {
        let combined = Term::combine(&terms);
        let only_exclusions = terms.iter().all(|term| term.excluded);
        for flow in &flows {
            let named = |excluded| terms.iter().any(|term| term.excluded == excluded && names(term, flow));
            prop_assert_eq!(combined.matches(flow), (only_exclusions || named(false)) && !named(true));
        }
    }
}
