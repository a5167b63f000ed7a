//! The top view.

use insta::assert_snapshot;

use crate::filter::Filter;
use crate::flow::{Field, Flow, Weight};
use crate::testing::addr;
use crate::testing::traffic::truth;
use crate::tui::dialogs::export::view_table;
use crate::tui::views::ViewData;

use super::{Driver, FLOWS, bare, dataset, routed};

const BY_SOURCE_AS: &str = "7 l l l";

#[test]
fn snapshots() {
    let flows = routed(2);
    for (width, height) in [(80, 24), (140, 40)] {
        let screen = Driver::of_routed(&flows, width, height).press("7 l l l l l r").screen();
        assert_snapshot!(format!("interfaces_{width}x{height}"), screen);
    }
    assert_snapshot!("either_end", Driver::named(80, 24).press("7 l l -").screen());
}

#[test]
fn the_arrows_go_round_what_the_data_has() {
    let mut driver = Driver::showing(dataset(&bare(&FLOWS)), 80, 24);
    driver.press("7").shows("[src] dst  ip  ").press("h").shows("[ip]").shows("both its ends");
    driver.press("l l").shows("[dst]").press("u").shows("[src]");
    Driver::named(80, 24).press("7 l l l").shows("[src_name]").shows("file server");
}

#[test]
fn terms_of_one_ranking_are_alternatives_and_narrow_the_other_rankings() {
    let flows = routed(2);
    let mut driver = Driver::of_routed(&flows, 100, 30);
    let is_picked =
        |flow: &Flow| matches!(flow.get(Field::SrcAs), Some(4_200_000_000 | 4_200_065_536));
    driver
        .press(BY_SOURCE_AS)
        .press("t g Space j Space")
        .shows("+ 4200065536")
        .shows("  4200131072");
    driver.press("Tab").selects(&flows, is_picked);
    let server = addr("10.20.5.11");
    driver
        .press("Tab t h h h g Space Tab")
        .selects(&flows, |flow| is_picked(flow) && flow.src == server);
    driver.press("g Enter").shows("[src_as]").shows(">+ 4200000000");
}

#[test]
fn z_makes_every_weight_exact_and_export_has_them_all() {
    let flows = routed(2);
    let mut driver = Driver::of_routed(&flows, 80, 24);
    let explorer = driver.filter("udp").press(BY_SOURCE_AS).press("z").rest().explorer();
    let ViewData::Top(ranking) = explorer.results.view_data() else { panic!("no ranking") };
    for (item, details) in ranking.rows() {
        let filter = Filter::all_of([explorer.view.scope(), item.term.traffic()]);
        let row = [item.measurement, details.others[0], details.others[1]];
        let found = row.map(|it| [it.estimates.aware.lower, it.estimates.aware.upper]);
        assert_eq!(found, Weight::ALL.map(|weight| [truth(&flows, &filter, weight); 2]));
    }
    assert_eq!(view_table(explorer).unwrap().to_text().len(), 1 + 4 * Weight::ALL.len());
}

#[test]
fn refinement_sorts_the_rows_below_the_cursor_and_no_others() {
    let mut driver = Driver::new(80, 24);
    let items = |driver: &Driver| driver.explorer().results.view_data().items().to_vec();
    let before = items(driver.filter("src net 10.1/16").press("7 - j j"));
    let after = items(driver.press("z").rest());
    assert!(after.len() > before.len(), "subnets without a sample are found");
    assert!(before.iter().zip(&after).take(3).all(|(old, new)| old.term == new.term));
    assert!(
        after[3..].iter().rev().is_sorted_by_key(|item| item.measurement.estimates.aware.value)
    );
}

#[test]
fn no_width_cuts_an_address() {
    let mut driver = Driver::named(80, 24);
    let items = driver.filter("ipv6").press("7 r").explorer().results.view_data().items();
    let host = format!("> {:1}{}", "", items[0].labels[0]);
    for width in 60..=140 {
        driver.resize(width, 24).shows(&host).shows("bit/s");
    }
}
