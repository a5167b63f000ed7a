//! Grouping against narrowing, group by group.

use std::net::Ipv4Addr;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use crate::estimate::{Dimension, Grouping, Measurement, Order, Scope, Selection};
use crate::filter::Filter;
use crate::flow::{Field, Flow, Side, Weight};
use crate::sampling::Random;
use crate::summary::Settings;
use crate::testing::estimates::{each_weight, everything, unpicked};
use crate::testing::routes::Route;
use crate::testing::traffic::{sampled, truth};
use crate::testing::{addr, any_filter, any_flows, seeded, summarise};

use super::statistics::coverage;

fn any_grouping() -> impl Strategy<Value = Grouping> {
    let prefixes = Side::BOTH.map(|side| {
        prop::option::of((0..=32u8, 0..=128u8).prop_map(move |l| Dimension::Prefix(side, l.into())))
    });
    let values = prop::sample::subsequence(Vec::from_iter(Dimension::of_fields()), 0..3);
    let service = prop::option::weighted(0.2, Just(Dimension::Service));
    (prefixes, values, service).prop_map(|(prefixes, values, service)| {
        let dimensions = prefixes.into_iter().chain(values.into_iter().map(Some)).chain([service]);
        Grouping::new(&dimensions.flatten().collect::<Vec<_>>())
    })
}

fn any_by_either_end() -> impl Strategy<Value = Grouping> {
    (0..=32u8, 0..=128u8, any::<bool>()).prop_map(|(v4, v6, by_protocol)| {
        let dimensions = [Dimension::EitherEnd([v4, v6]), Dimension::Value(Field::Proto)];
        Grouping::new(&dimensions[..=usize::from(by_protocol)])
    })
}

#[test]
fn all_fields_can_be_grouped_by_at_once_and_none_is_cut() {
    let mut flow = Flow::new(addr("::1"), addr("::2"), 1);
    let mut dimensions = Vec::new();
    for field in Field::ALL {
        if let Ok(dimension @ Dimension::Value(_)) = field.name().parse() {
            flow = flow.with(field, field.max());
            dimensions.push(dimension);
        }
    }
    let grouping = Grouping::new(&dimensions);
    assert_eq!(dimensions.len(), Field::ALL.len() - 3);
    assert!(grouping.filter(&grouping.key_of_flow(&flow)).matches(&flow));
}

#[test]
fn a_field_has_several_spellings() {
    for text in ["src_as", "srcas", "SRC-AS", "src as"] {
        assert_eq!(text.parse(), Ok(Dimension::Value(Field::SrcAs)));
    }
    assert_eq!("ip/24".parse(), Ok(Dimension::EitherEnd([24, 48])));
    assert!("packets".parse::<Dimension>().unwrap_err().contains("--weight packets"));
}

fn any_or_no_filter() -> impl Strategy<Value = Filter> {
    prop_oneof![Just(Filter::ANY), any_filter()]
}

#[test]
fn the_top_of_many_like_groups_is_covered() {
    let grouping = Grouping::new(&[Dimension::Value(Field::DstPort)]);
    // From a tenth of a sample in each group to ten.
    for groups in [3000, 500, 100, 30] {
        let mut random = Random::seed_from_u64(1);
        let flow = |index: u64| {
            let [src, dst] = [(); 2].map(|()| Ipv4Addr::from_bits(random.random()).into());
            Flow::new(src, dst, 1).with(Field::DstPort, index % groups)
        };
        let flows: Vec<Flow> = (0..6000).map(flow).collect();
        let mut rows = Vec::new();
        for seed in 0..30 {
            let settings =
                Settings { size: 300, seed, weights: vec![Weight::Flows], ..Settings::default() };
            let scope = Scope::from(everything(&summarise(&flows, settings), Weight::Flows));
            rows.extend(
                scope
                    .top(&grouping, Order::Size, 5)
                    .rows
                    .iter()
                    .map(|(_, row)| row.estimates.aware),
            );
        }
        let covered = coverage(&rows, (6000 / groups).into());
        assert!(covered >= 0.95, "{groups} groups: {covered}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_group_is_answered_as_its_filter_is_and_the_heaviest_comes_first(
        flows in any_flows(), filter in any_or_no_filter(), size in 1..60usize,
        grouping in prop_oneof![2 => any_grouping(), 1 => any_by_either_end()],
        route in prop::sample::select(&Route::ALL),
    ) {
        let summaries = route.summarise(&flows, size, 0);
        for all in Weight::ALL.iter().flat_map(|w| Selection::new(&summaries, *w, Default::default())) {
            let selection = all.narrow(&filter);
            let mut heaviest_allowed = u128::MAX;
            let scope = Scope::from(selection.clone());
            let top = scope.top(&grouping, Order::Size, usize::MAX);
            for (key, Measurement { estimates, .. }) in top.rows {
                let of_group = grouping.filter(&key);
                let expected = selection.narrow(&of_group).estimates();
                prop_assert_eq!(unpicked(estimates, &expected), expected, "{}", of_group);
                prop_assert_eq!(scope.measurements(&grouping, &[key])[0].estimates, expected);
                prop_assert!(estimates.aware.value <= heaviest_allowed);
                heaviest_allowed = estimates.aware.value;
            }
        }
    }

    #[test]
    fn the_groups_of_a_log_kept_whole_add_up_to_its_total(
        flows in any_flows(), filter in any_or_no_filter(), grouping in any_grouping(),
    ) {
        for (weight, all) in each_weight(&sampled(&flows, flows.len().max(1), 0)) {
            let selection = all.narrow(&filter);
            let groups = Scope::from(selection).top(&grouping, Order::Size, usize::MAX).rows;
            let sum: u128 = groups.iter().map(|(_, measurement)| measurement.estimates.aware.value).sum();
            prop_assert_eq!(sum, truth(&flows, &filter, weight));
        }
    }
}

#[test]
fn interfaces_are_ranked_by_their_exact_totals() {
    let flow = |index: u64| {
        let interface = index % 8;
        Flow::new(addr("::1"), addr("::2"), 1000 + interface).with(Field::InIf, interface)
    };
    let flows: Vec<Flow> = (0..800).map(flow).collect();
    let grouping = Grouping::new(&[Dimension::Value(Field::InIf)]);
    let scope = Scope::from(everything(&sampled(&flows, 100, 0), Weight::Bytes));
    let top = scope.top(&grouping, Order::Size, 3).rows;
    let listed = top.iter().map(|(key, _)| grouping.value(key, Field::InIf));
    assert_eq!(Vec::from_iter(listed), [7, 6, 5].map(Some));
}
