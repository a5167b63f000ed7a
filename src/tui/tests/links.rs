//! The links view.

use insta::assert_snapshot;

use crate::flow::{Field, Flow, Weight};
use crate::testing::traffic::truth;
use crate::tui::dialogs::export::view_table;

use super::{Driver, FLOWS, bare, dataset, routed};

const EDGE1: Option<u64> = Some(0xc000_0201);

#[test]
fn snapshots() {
    for (width, height) in [(80, 24), (140, 40)] {
        let screen = Driver::of_routed(&routed(2), width, height).press("8 r j l").screen();
        assert_snapshot!(format!("open_{width}x{height}"), screen);
    }
    assert_snapshot!("many", Driver::of_routed(&routed(5), 80, 24).press("8 j l").screen());
}

#[test]
fn an_empty_view_names_the_cause() {
    Driver::showing(dataset(&bare(&FLOWS)), 80, 24).press("8").shows("this data has no router");
    Driver::of_routed(&routed(2), 80, 24).filter("not any").press("8").shows("No traffic matches");
}

#[test]
fn the_cursor_selects_a_router_an_interface_or_one_direction() {
    let flows = routed(5);
    let on_edge = |flow: &Flow| flow.get(Field::Router) == EDGE1;
    let crosses = |flow: &Flow, field| on_edge(flow) && flow.get(field) == Some(1);
    let mut driver = Driver::of_routed(&flows, 80, 24);
    driver.press("8 t g").shows("▸ 192.0.2.1 edge1").selects(&flows, on_edge);
    driver.press("Enter").shows("1 transit A").shows("3 ge-0/0/3");
    driver.selects(&flows, |flow| crosses(flow, Field::InIf) || crosses(flow, Field::OutIf));
    driver.press("l").selects(&flows, |flow| crosses(flow, Field::InIf));
    driver.press("l Space").shows("+ out on edge1 if 1 transit A");
    driver.press("h h h").selects(&flows, on_edge).press("h").shows("▸ 192.0.2.1");
    driver.press("1").selects(&flows, |flow| crosses(flow, Field::OutIf));
    driver.press("Shift-Tab Enter").selects(&flows, |flow| crosses(flow, Field::OutIf));
    driver.press("-").selects(&flows, on_edge);
}

#[test]
fn z_makes_every_cell_exact_and_a_speed_gives_the_percent_of_capacity() {
    let flows = routed(2);
    let mut driver = Driver::of_routed(&flows, 80, 24);
    let explorer = driver.filter("udp").press("8 r z").rest().explorer();
    let scope = explorer.results.scope().unwrap();
    let items = explorer.results.view_data().items();
    for item in items {
        let found = item.measurement.estimates.aware;
        let bytes = truth(&flows, &item.filter(scope), Weight::Bytes);
        assert_eq!([found.lower, found.upper], [bytes; 2], "{:?}", item.labels);
        if item.labels[3].to_string() == "peering" {
            let expected = 8.0 * bytes as f64 / scope.unit().seconds().unwrap() / 100e6;
            assert!((item.utilisation.unwrap().value - expected).abs() < 1e-12);
        }
    }
    assert_eq!(items.iter().filter(|item| item.utilisation.is_some()).count(), 6);
    let table = view_table(explorer).unwrap().to_text();
    assert_eq!(table.len(), 1 + 2 * (1 + 3 * 2));
    assert!(table[0].iter().any(|title| title == "utilisation_estimate"));
}

#[test]
fn every_link_is_listed_and_exact_without_the_logs() {
    let mut flows = routed(2);
    flows.push(flows[0].with(Field::Bytes, 1).with(Field::InIf, 99));
    let mut driver = Driver::showing(dataset(&flows), 80, 24);
    let items = driver.press("8").shows("   99  ").explorer().results.view_data().items();
    for item in items {
        let found = item.measurement.estimates.aware;
        let bytes = truth(&flows, &item.term.traffic(), Weight::Bytes);
        assert_eq!([found.lower, found.upper], [bytes; 2], "{:?}", item.labels);
    }
}

#[test]
fn interfaces_without_a_router_are_under_one_row() {
    let only_input = |flow: &Flow| Flow::new(flow.src, flow.dst, 100).with(Field::InIf, 7);
    let flows = Vec::from_iter(FLOWS[..50].iter().map(only_input));
    let mut driver = Driver::showing(dataset(&flows), 80, 24);
    driver.press("8").shows("▾ all").shows("1 interface ").press("j l l").selects(&flows, |_| true);
}
