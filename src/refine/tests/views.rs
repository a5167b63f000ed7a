//! Whole views, sharpened through a lens.

use crate::archive::Loaded;
use crate::estimate::{Dimension, Grouping, Lens, Order, Reference, Scope};
use crate::flow::{Flow, Period, Weight};
use crate::refine::{Goal, bounded, exact, sharpen};
use crate::testing::archive::{Collector, DAY, START, open};
use crate::testing::estimates::scope;
use crate::testing::query;
use crate::testing::traffic::truth;
use crate::views::tree::Step;
use crate::views::{self, Band, Item};

use super::{holds, refiner};

fn sharpened<View>(
    loaded: &Loaded,
    scope: &Scope,
    goal: Goal,
    view: impl Fn(&Scope) -> View,
) -> View {
    let refiner = refiner(&loaded.pyramid);
    let view = |lens: &Lens| Ok(view(&scope.through(lens)));
    let sharpened = sharpen([&refiner; 2], &mut Lens::default(), goal, view).unwrap();
    assert_eq!(sharpened.shortfall, None);
    sharpened.view
}

fn by(text: &str) -> Grouping {
    Grouping::new(&Vec::from_iter(text.split(',').map(|it| it.parse::<Dimension>().unwrap())))
}

#[track_caller]
fn assert_exact(items: &[Item], scope: &Scope, flows: &[Flow]) {
    assert!(!items.is_empty());
    for item in items {
        let found = item.measurement.estimates.aware;
        let truth = truth(flows, &item.filter(scope), Weight::Bytes);
        assert_eq!([found.lower, found.upper], [truth; 2], "{:?}", item.labels);
    }
}

#[test]
fn every_view_ends_exact_from_a_synced_folder_and_from_bare_logs() {
    let collector = Collector::new();
    for path in [collector.sync("synced", 0), collector.path("logs")] {
        let loaded = open(&[path], None);
        let all = scope(&loaded.dataset, Weight::Bytes).narrow(&query("src net 10.1/16"));
        let views: [fn(&Scope) -> Vec<Item>; 4] = [
            |scope| views::groups(scope, &by("src"), Order::Size, usize::MAX).items,
            |scope| views::groups(scope, &by("proto"), Order::Size, 10).items,
            |scope| views::hot_pairs(scope, 0.02, Order::Size),
            |scope| {
                views::matrix(scope, &[Band::ANY; 2], Step::default(), Order::Size, |_| [2; 2])
                    .cells
            },
        ];
        for view in views {
            assert_exact(&sharpened(&loaded, &all, Goal::EXACT, view), &all, &collector.flows);
        }
        // The first sample has only 30 flows, and the subnet has 32 hosts.
        assert_eq!(sharpened(&loaded, &all, Goal::EXACT, views[0]).len(), 32);
    }
}

#[test]
fn a_quiet_host_is_followed_down_to_all_its_flows() {
    let collector = Collector::new();
    let loaded = open(&[collector.sync("synced", 0)], None);
    let host = query("src ip 10.1.2.3");
    let narrowed = scope(&loaded.dataset, Weight::Bytes).narrow(&host);
    let listed =
        sharpened(&loaded, &narrowed, Goal::EXACT, |scope| views::flows(scope, Order::Key));
    let expected: Vec<Flow> =
        collector.flows.iter().filter(|flow| host.matches(flow)).copied().collect();
    assert!(views::flows(&narrowed, Order::Key).len() < 3 && expected.len() > 10);
    assert_eq!(Vec::from_iter(listed.iter().map(|sample| sample.flow)), expected);
}

#[test]
fn both_sides_of_a_comparison_are_refined() {
    let collector = Collector::new();
    let loaded = open(&[collector.sync("synced", 0)], None);
    let reference = Reference { dataset: None, period: Some(Period::new(START, START + DAY)) };
    let udp = scope(&loaded.dataset, Weight::Bytes).narrow(&query("udp"));
    let compared = udp.compared(&loaded.dataset, reference).unwrap();
    let found = sharpened(&loaded, &compared, Goal::EXACT, Scope::measurement);
    let (first_day, others) = collector.flows.split_at(collector.flows.len() / 4);
    assert_eq!(found.estimates.aware.value, truth(others, &query("udp"), Weight::Bytes));
    assert_eq!(found.reference.unwrap().0.value, truth(first_day, &query("udp"), Weight::Bytes));
}

#[test]
fn a_scan_counts_every_group() {
    let collector = Collector::new();
    let loaded = open(&[collector.sync("synced", 0)], None);
    let grouping = by("src/24,dport");
    let mut lens = Lens::default();
    lens.add_focus(0, exact::groups(&refiner(&loaded.pyramid), &query("udp"), &grouping).unwrap());
    let udp = scope(&loaded.dataset, Weight::Bytes).narrow(&query("udp")).through(&lens);
    let items = views::groups(&udp, &grouping, Order::Size, usize::MAX).items;
    assert_eq!(items.len(), 64);
    assert_exact(&items, &udp, &collector.flows);
}

#[test]
fn a_scan_counts_each_flow_under_both_its_ends() {
    let collector = Collector::new();
    let loaded = open(&[collector.sync("synced", 0)], None);
    for grouping in ["ip", "ip/16,proto"].map(by) {
        let mut lens = Lens::default();
        let all = scope(&loaded.dataset, Weight::Bytes);
        lens.add_focus(
            0,
            exact::groups(&refiner(&loaded.pyramid), &all.filter, &grouping).unwrap(),
        );
        let items = views::groups(&all.through(&lens), &grouping, Order::Size, usize::MAX).items;
        assert_exact(&items, &all, &collector.flows);
    }
}

#[test]
fn many_summaries_without_roll_ups_are_viewed_as_one_and_refined_from_each() {
    let mut collector = Collector::new();
    let again: Vec<Flow> = collector.flows.iter().rev().take(100).copied().collect();
    collector.add_log("16", &again);
    let folder = collector.sync("synced", 0);
    let loaded = bounded(open(&[folder.join("logs")], None));
    assert_eq!((loaded.dataset.summaries.len(), loaded.pyramid.roots.len()), (1, 17));
    let all = scope(&loaded.dataset, Weight::Bytes);
    let total = truth(&collector.flows, &all.filter, Weight::Bytes);
    assert_eq!(all.measurement().estimates.aware.lower, total);
    let udp = all.narrow(&query("udp"));
    let udp_total = truth(&collector.flows, &udp.filter, Weight::Bytes);
    assert!(holds(&udp.measurement().estimates.aware, udp_total));
    let refined = sharpened(&loaded, &udp, Goal::EXACT, Scope::measurement);
    assert_eq!(refined.estimates.aware.value, udp_total);
}
