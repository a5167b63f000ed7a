//! Each view's numbers against narrowing by each row's query.

use jiff::tz::TimeZone;
use proptest::prelude::*;

use crate::estimate::{BinWidth, Bins, Dimension, Grouping, Measurement, Order, Scope};
use crate::filter::Filter;
use crate::flow::{Field, Flow, Weight};
use crate::testing::estimates::{dataset, scope, unpicked};
use crate::testing::routes::Route;
use crate::testing::traffic::{ordinary, sampled, truth};
use crate::testing::{any_filter, any_flows, query, seeded};
use crate::views::tree::Step;
use crate::views::{self, Band, Item};

/// The items of every view that has answers in its rows, the matrix also from inside a cell.
fn all_views(scope: &Scope) -> Vec<Vec<Item>> {
    let matrix =
        |zoom: &[Band; 2]| views::matrix(scope, zoom, Step::default(), Order::Change, |_| [2, 3]);
    let whole = matrix(&[Band::ANY; 2]);
    let last = whole.bands.each_ref().map(|bands| bands.last().cloned().unwrap_or(Band::ANY));
    let groups = |by| views::groups(scope, &Grouping::new(&[by]), Order::Size, 20).items;
    vec![
        whole.cells,
        matrix(&last).cells,
        views::hot_pairs(scope, 0.05, Order::Change),
        groups(Dimension::Service),
        groups(Dimension::Value(Field::Proto)),
    ]
}

/// Flows in time order, so that the parts of a route cover different times.
fn any_timed_flows() -> impl Strategy<Value = Vec<Flow>> {
    any_flows().prop_map(|flows| {
        (0..).zip(flows).map(|(index, flow)| flow.with(Field::Start, index * 700)).collect()
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_row_is_answered_as_its_query_is(
        flows in any_flows(), filter in prop_oneof![Just(Filter::ANY), any_filter()],
        size in 1..60usize, route in prop::sample::select(&Route::ALL),
    ) {
        let all = scope(&dataset(route.summarise(&flows, size, 0)), Weight::Bytes);
        let scope = all.narrow(&filter);
        for item in all_views(&scope).concat() {
            let text = item.filter(&scope).to_string();
            let expected = all.narrow(&query(&text)).measurement();
            let estimates = unpicked(item.measurement.estimates, &expected.estimates);
            prop_assert_eq!(Measurement { estimates, ..item.measurement }, expected, "{}", text);
            if item.share.is_some() {
                let traffic = item.term.traffic();
                prop_assert_eq!(item.share, scope.share(&traffic, &scope.narrow(&traffic)), "{}", text);
            }
        }
    }

    #[test]
    fn a_bin_is_answered_as_its_query_is(
        flows in any_timed_flows(), size in 1..60usize, route in prop::sample::select(&Route::ALL),
        width in prop::sample::select(&["10s", "1m", "1h"][..]),
    ) {
        let all = scope(&dataset(route.summarise(&flows, size, 0)), Weight::Bytes).in_rates(true);
        let Some(period) = views::period(&all) else { return Ok(()) };
        let width: BinWidth = width.parse().unwrap();
        let zone = TimeZone::UTC;
        let by = [Dimension::Time(None), "src/8".parse().unwrap(), "dst/1".parse().unwrap()];
        let grouping = Grouping::new(&by).with_bins(Bins::covering(period, width, &zone));
        let groups = views::groups(&all, &grouping, Order::Key, usize::MAX).items;
        for item in views::by_start(&all, &Bins::covering(period, width, &zone)) {
            prop_assert_eq!(item.measurement, all.narrow(&item.term.traffic()).measurement(), "{:?}", item.labels);
        }
        for item in groups {
            let expected = all.narrow(&item.term.traffic()).measurement();
            let estimates = unpicked(item.measurement.estimates, &expected.estimates);
            prop_assert_eq!(Measurement { estimates, ..item.measurement }, expected, "{:?}", item.labels);
        }
    }

    #[test]
    fn the_cells_of_a_log_kept_whole_add_up_and_its_hot_pairs_share_no_flow(flows in any_flows()) {
        let scope = scope(&dataset(vec![sampled(&flows, flows.len().max(1), 0)]), Weight::Flows);
        let views = all_views(&scope);
        let sum: u128 = views[0].iter().map(|cell| cell.measurement.estimates.aware.value).sum();
        prop_assert_eq!(sum, flows.len() as u128);
        let hot: Vec<_> = views[2].iter().map(|item| item.term.traffic()).collect();
        for pair in &hot {
            prop_assert!(20 * truth(&flows, pair, Weight::Flows) >= flows.len() as u128, "{}", pair);
        }
        prop_assert!(flows.iter().all(|flow| hot.iter().filter(|pair| pair.matches(flow)).count() < 2));
    }
}

#[test]
fn the_sampled_flows_stand_for_the_total() {
    let flows = ordinary();
    let listed =
        views::flows(&scope(&dataset(vec![sampled(&flows, 50, 0)]), Weight::Bytes), Order::Size);
    let sum: u128 = listed.iter().map(|sample| sample.adjusted_weight).sum();
    assert_eq!(listed.len(), 50);
    assert!(sum.abs_diff(truth(&flows, &Filter::ANY, Weight::Bytes)) <= 25, "each is rounded");
    assert!(listed.iter().all(|sample| sample.term().traffic().matches(&sample.flow)));
}

#[test]
fn a_rate_divides_by_the_time_that_the_query_leaves() {
    let all = scope(&dataset(vec![sampled(&ordinary(), 50, 0)]), Weight::Flows).in_rates(true);
    for (text, seconds) in [
        ("tcp", Some(400.0)),
        ("time 1970-01-01T00:01..00:02 and tcp", Some(60.0)),
        ("not time 1970-01-01T00:01..00:02", Some(340.0)),
        ("time 1970-01-01T00:06..", Some(40.0)),
        ("time 1970-01-01T00:01..00:02 or tcp", Some(400.0)),
        ("time 1971-01-01..", None),
    ] {
        assert_eq!(all.narrow(&query(text)).unit().seconds(), seconds, "{text}");
    }
}
