//! The rows of a prefix tree against narrowing, row by row.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::estimate::{Order, Scope, Selection};
use crate::filter::Filter;
use crate::flow::{Prefix, Side, Weight};
use crate::testing::estimates::everything;
use crate::testing::routes::Route;
use crate::testing::traffic::{ordinary, sampled, truth};
use crate::testing::{any_addr, any_filter, any_flows, seeded};
use crate::views::tree::{Listing, Outline, Row, RowKind, Step};

/// The rows after opening every closed row, `rounds` times over.
fn opened(all: &Selection, side: Side, pinned: Prefix, default: Listing, rounds: u8) -> Vec<Row> {
    let scope = Scope::from(all.clone());
    let order = Order::Size;
    let rows = |open: &BTreeMap<_, _>| {
        Outline {
            held: &Default::default(),
            side,
            open,
            pinned,
            default,
            order,
            names: &Default::default(),
        }
        .rows(&scope)
    };
    let mut open = BTreeMap::new();
    for _ in 0..rounds {
        let closed = rows(&open).into_iter().filter(|row| row.kind == RowKind::Closed);
        open.extend(closed.map(|row| (row.prefix, default)));
    }
    rows(&open)
}

fn children(rows: &[Row], parent: usize) -> impl Iterator<Item = &Row> {
    let depth = rows[parent].depth;
    let below = rows[parent + 1..].iter().take_while(move |row| row.depth > depth);
    below.filter(move |row| row.depth == depth + 1)
}

fn any_listing() -> impl Strategy<Value = Listing> {
    let usual = Step::default();
    let steps = vec![usual, usual.larger(), usual.smaller().smaller().smaller()];
    (prop::sample::select(steps), 1..5usize).prop_map(|(step, limit)| Listing { step, limit })
}

#[test]
fn both_families_open_down_to_every_host() {
    let flows = ordinary();
    let summary = sampled(&flows, flows.len(), 0);
    let listing = Listing { step: Step::default(), limit: 100 };
    let rows = opened(&everything(&summary, Weight::Flows), Side::Src, Prefix::ANY, listing, 6);
    let hosts = rows.iter().filter(|row| row.kind == RowKind::Host);
    let mut expected = BTreeMap::new();
    for flow in &flows {
        *expected.entry(Prefix::host(flow.src)).or_insert(0) += 1;
    }
    assert_eq!(
        hosts
            .map(|row| (row.prefix, row.measurement.estimates.aware.value))
            .collect::<BTreeMap<_, _>>(),
        expected
    );
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn rows_agree_with_narrowing_add_up_and_leave_no_traffic_out(
        flows in any_flows(), filter in prop_oneof![Just(Filter::ANY), any_filter()],
        size in 1..80usize, side in prop::sample::select(&Side::BOTH), listing in any_listing(),
        pin in prop::option::of((any_addr(), 0..130u8)), rounds in 0..3u8,
        route in prop::sample::select(&Route::ALL),
    ) {
        let summaries = route.summarise(&flows, size, 0);
        let selection = Selection::new(&summaries, Weight::Bytes, Default::default()).unwrap().narrow(&filter);
        let pinned = pin.map_or(Prefix::ANY, |(addr, length)| Prefix::new(addr, length));
        let rows = opened(&selection, side, pinned, listing, rounds);
        prop_assert_eq!(rows.iter().filter(|row| row.prefix == pinned && !row.is_rest()).count(), 1);

        for (index, row) in rows.iter().enumerate().filter(|(_, row)| !row.is_rest()) {
            let own = Filter::net(side, [row.prefix]);
            let found = row.measurement.estimates;
            let expected = selection.narrow(&own).estimates();
            prop_assert_eq!((found.baseline, found.aware.samples), (expected.baseline, expected.aware.samples));
            prop_assert!([found.aware.floor, found.aware.lower, found.aware.value, found.aware.upper].is_sorted());
            if expected.aware.is_exact() {
                prop_assert_eq!(found, expected, "{}", row.prefix);
            }
            let true_weight = truth(&flows, &Filter::all_of([filter.clone(), own.clone()]), Weight::Bytes);
            prop_assert!(found.aware.floor <= true_weight && (!found.aware.is_exact() || found.aware.value == true_weight));
            if row.kind != RowKind::Open {
                prop_assert!(found.aware.lower <= expected.aware.lower && expected.aware.upper <= found.aware.upper);
                continue;
            }
            let sum = children(&rows, index).map(|child| child.measurement.estimates.aware.value).reduce(|a, b| a + b);
            prop_assert!(sum.is_none_or(|sum| sum == found.aware.value), "{:?} under {:?}", sum, row);
            let (rest, listed): (Vec<&Row>, Vec<&Row>) = children(&rows, index).partition(|row| row.is_rest());
            prop_assert!(listed.iter().all(|child| row.prefix.covers(child.prefix)));
            let unlisted = !Filter::net(side, listed.iter().map(|child| child.prefix));
            let left_over = Filter::all_of([filter.clone(), own, unlisted]);
            let expected = selection.narrow(&left_over).estimates().aware;
            if let Some(rest) = rest.first().map(|rest| rest.measurement.estimates.aware) {
                prop_assert!(rest.lower <= expected.lower && expected.upper <= rest.upper);
            } else if !listed.is_empty() {
                prop_assert_eq!(truth(&flows, &left_over, Weight::Bytes), 0);
            }
        }
    }
}
