//! What holds of every single estimate.

use proptest::prelude::*;

use crate::estimate::{Confidence, Selection};
use crate::filter::Filter;
use crate::flow::{Flow, Weight};
use crate::output::human;
use crate::sampling::IntervalMethod;
use crate::summary::Summary;
use crate::testing::estimates::{both, each_weight, everything};
use crate::testing::traffic::{hard_cases, ordinary, sampled, truth};
use crate::testing::{addr, any_filter, any_flows, query, seeded};

pub fn assert_sound(
    flows: &[Flow],
    summaries: &[Summary],
    filter: &Filter,
    confidence: Confidence,
) {
    for weight in Weight::ALL {
        let Ok(selection) = Selection::new(summaries, weight, confidence) else {
            assert!(weight == Weight::Packets && flows.iter().all(|flow| weight.of(flow) == 0));
            continue;
        };
        let total = truth(flows, &Filter::ANY, weight);
        let truth = truth(flows, filter, weight);
        for found in both(selection.narrow(filter).estimates()) {
            assert!([found.lower, found.value, found.upper, total].is_sorted(), "{found:?}");
            assert!(found.floor <= found.lower.min(truth), "{found:?} against {truth}");
            assert!(!found.is_exact() || found.value == truth, "{found:?} against {truth}");
        }
    }
}

#[test]
fn estimates_are_sound_in_the_hard_cases() {
    let texts = ["any", "not any", "ipv6", "tcp", "tcp or udp", "not 10.1.1.1", "bytes > 5k"];
    for (_, flows) in hard_cases() {
        for summary in [1, 2, 40, 399].map(|size| [sampled(&flows, size, 1)]) {
            for text in texts {
                assert_sound(&flows, &summary, &query(text), Confidence::default());
            }
        }
    }
}

#[test]
fn the_total_and_each_family_are_exact() {
    for (case, flows) in hard_cases() {
        for (weight, all) in each_weight(&sampled(&flows, 10, 1)) {
            for filter in ["any", "ipv4", "ipv6"].map(query) {
                let found = all.narrow(&filter).estimates().aware;
                let truth = truth(&flows, &filter, weight);
                assert_eq!((found.lower, found.upper), (truth, truth), "{case}, {filter}");
            }
        }
    }
}

#[test]
fn an_interval_reaches_the_total_when_every_flow_matches() {
    for (case, flows) in hard_cases() {
        // Each length has another total, and floating point rounds some of them down.
        for flows in (390..400).map(|length| &flows[..length]) {
            for (weight, all) in each_weight(&sampled(flows, 40, 1)) {
                let [aware, baseline] = both(all.narrow(&query("tcp or udp")).estimates());
                let total = truth(flows, &Filter::ANY, weight);
                assert_eq!([aware.upper, baseline.upper], [total; 2], "{case}, {weight:?}");
            }
        }
    }
}

#[test]
fn no_matching_sample_gives_an_upper_limit_and_not_a_bare_zero() {
    let mut flows = ordinary();
    flows.push(Flow::new(addr("10.1.1.200"), addr("10.2.2.200"), 1));
    let summary = sampled(&flows, 40, 1);
    let estimates = everything(&summary, Weight::Bytes).narrow(&query("10.1.1.200")).estimates();
    for found in both(estimates) {
        assert_eq!((found.samples, found.lower, found.value), (0, 0, 0));
        assert!(found.upper >= 1);
        assert!(human::value(&found, Weight::Bytes).starts_with('≤'));
    }
}

#[test]
fn a_prefix_outside_every_cell_is_exactly_zero() {
    let summary = sampled(&ordinary(), 40, 1);
    let estimates = everything(&summary, Weight::Bytes).narrow(&query("192.0.2.0/24")).estimates();
    assert_eq!(estimates.aware.upper, 0);
    assert!(estimates.baseline.unwrap().is_unseen());
}

#[test]
fn higher_confidence_and_chernoff_bounds_widen_the_interval() {
    let summary = [sampled(&ordinary(), 100, 1)];
    let found = |level, method| {
        let all = Selection::new(&summary, Weight::Flows, Confidence { level, method }).unwrap();
        all.narrow(&query("udp")).estimates().aware
    };
    let usual = found(0.95, IntervalMethod::Poisson);
    for wider in [found(0.999, IntervalMethod::Poisson), found(0.95, IntervalMethod::Chernoff)] {
        assert_eq!(wider.value, usual.value);
        assert!(wider.lower < usual.lower && usual.upper < wider.upper, "{usual:?} {wider:?}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn limits_are_in_order_and_exact_answers_are_true(
        flows in any_flows(), filter in any_filter(), size in 1..80usize, seed: u64,
        level in prop::sample::select(&[0.01, 0.5, 0.95, 0.999_999_999]),
        method in prop::sample::select(&[IntervalMethod::Poisson, IntervalMethod::Chernoff]),
    ) {
        assert_sound(&flows, &[sampled(&flows, size, seed)], &filter, Confidence { level, method });
    }

    #[test]
    fn input_no_larger_than_the_sample_is_answered_exactly(
        flows in any_flows(), filter in any_filter(), spare in 0..2usize,
    ) {
        for (weight, all) in each_weight(&sampled(&flows, flows.len().max(1) + spare, 0)) {
            let [aware, baseline] = both(all.narrow(&filter).estimates());
            let limits = [aware.lower, aware.upper, baseline.lower, baseline.upper];
            prop_assert_eq!(limits, [truth(&flows, &filter, weight); 4]);
        }
    }

    #[test]
    fn narrowing_twice_is_narrowing_by_both(
        flows in any_flows(), first in any_filter(), second in any_filter(), size in 1..80usize,
    ) {
        let both = Filter::all_of([first.clone(), second.clone()]);
        for (_, all) in each_weight(&sampled(&flows, size, 0)) {
            prop_assert_eq!(all.narrow(&first).narrow(&second).estimates(), all.narrow(&both).estimates());
        }
    }
}
