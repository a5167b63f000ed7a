//! What keys do in the views beyond the trees, and across them.

use crate::estimate::{Confidence, Scope};
use crate::summary::{SampleKey, Settings};
use crate::testing::query;
use crate::tui::dialogs::export::view_table;
use crate::views::ViewKind;

use super::{DATASET, Driver, FLOWS, bare, dataset, dataset_with};

#[track_caller]
fn assert_stands_for(driver: &Driver, text: &str) {
    let explorer = driver.explorer();
    let expected = query(text);
    let selected = explorer.selected_query();
    assert!(
        FLOWS.iter().all(|flow| selected.matches(flow) == expected.matches(flow)),
        "{selected}"
    );
}

#[test]
fn the_bottom_pane_and_the_table_answer_their_queries_in_every_view() {
    let mut driver = Driver::new(100, 30);
    let all = Scope::of(&DATASET, driver.explorer().view.weight, Confidence::default()).unwrap();
    driver.filter("ipv4").press("j Tab j");
    for keys in ["1", "2 Space", "3 j", "4 Space", "5 L L", "6 j Space Tab"] {
        let explorer = driver.press(keys).explorer();
        assert_eq!(
            explorer.results.selected,
            all.narrow(&explorer.selected_query()).measurement(),
            "{keys}"
        );
        let text = view_table(explorer).unwrap().to_text();
        let (titles, rows) = text.split_first().unwrap();
        assert!(!rows.is_empty(), "{keys}");
        if titles[2] != "estimate" {
            continue;
        }
        for row in rows {
            let estimates = all.narrow(&query(&row[0])).measurement().estimates;
            if keys.starts_with('5') {
                // A bin has just its share of the flows that are active in it.
                assert!(row[2].parse::<u128>().unwrap() <= estimates.aware.upper, "{}", row[0]);
                continue;
            }
            assert_eq!(row[2], estimates.aware.value.to_string(), "{}", row[0]);
        }
    }
}

#[test]
fn a_term_narrows_every_view_but_its_own() {
    let mut driver = Driver::new(80, 24);
    driver.press("4 Space").shows("+ tcp/873").shows("udp/123").press("j Space Tab");
    assert_stands_for(&driver, "port 873 or port 123");
    driver.press("3 Space").shows("203.0.113.128/25").press("1");
    assert_stands_for(&driver, "10.20.5.11 -> 172.16.40.8");
    driver.press("c 4 g !");
    assert_stands_for(&driver, "port 123");
}

#[test]
fn the_trees_pair_narrows_the_other_views_until_it_is_cleared() {
    let mut driver = Driver::new(80, 24);
    driver.press("j j 4").shows("Services of 10.0.0.0/8 -> any").press("c 1");
    assert_eq!(driver.pair(), "any -> any");
}

#[test]
fn the_matrix_zooms_in_and_out() {
    let mut driver = Driver::new(80, 24);
    let outside = driver.press("2 l").screen();
    driver.press("Enter").shows("Matrix, in 10.0.0.0/8 -> 172.0.0.0/8").press("Enter Enter Enter");
    assert_stands_for(&driver, "10.20.5.11 -> 172.16.40.8");
    driver.shows("one pair of hosts");
    while !driver.explorer().view.detail.zooms.is_empty() {
        driver.press("Backspace");
    }
    assert_eq!(driver.screen(), outside);
}

#[test]
fn an_item_becomes_a_filter_that_reads_back_the_same() {
    for keys in ["j j F", "2 G l F", "3 G Enter", "4 j j Enter", "5 H Enter", "6 Enter"] {
        let mut driver = Driver::new(80, 24);
        let filter = &driver.filter("tcp or udp # both").press(keys).explorer().view.filter;
        assert!(filter.text.starts_with("(tcp or udp) and "), "{keys}: {}", filter.text);
        assert_eq!(query(&filter.text), filter.query);
    }
}

#[test]
fn undo_covers_every_view() {
    for keys in
        ["2 Enter", "2 -", "3 +", "3 t", "4 -", "4 Space", "5 a", "5 +", "5 Enter", "6 !", "6 r"]
    {
        let (view, change) = keys.split_once(' ').unwrap();
        let mut driver = Driver::new(80, 24);
        let before = driver.press(view).screen();
        assert_ne!(driver.press(change).screen(), before, "{keys}");
        assert_eq!(driver.press("u").screen(), before, "{keys}");
    }
}

#[test]
fn sorting_keeps_the_cursor_on_its_item() {
    let mut driver = Driver::new(80, 24);
    driver.press("4 t").shows("by port");
    assert_stands_for(&driver, "port 873");
    assert!(driver.explorer().view.cursors.rows[ViewKind::Services as usize] > 0);
}

#[test]
fn other_data_is_compared_in_rates_or_the_header_says_why_not() {
    let mut driver = Driver::comparing(DATASET.clone(), Some(dataset(&FLOWS[..2000])), 100, 30);
    driver.shows("against: earlier.csv").shows("[bit/s]").press("3").shows("▲");
    assert_stands_for(&driver, "10.20.5.11 -> 172.16.40.8");

    let mut driver = Driver::comparing(DATASET.clone(), Some(dataset(&bare(&FLOWS))), 100, 30);
    driver
        .shows("[bytes]")
        .shows("change")
        .filter("tcp")
        .shows("cannot compare: this data has no protocol");
}

#[test]
fn a_view_that_the_data_cannot_fill_says_so() {
    let mut driver = Driver::showing(dataset(&bare(&FLOWS)), 100, 24);
    driver
        .press("4")
        .shows("this data has no protocol")
        .press("Space")
        .shows("nothing here to select");
    driver.press("5").shows("this data has no start time").press("r").shows("it has no rates");
    let by_pair = dataset_with(&FLOWS, Settings { key: SampleKey::Pair, ..Settings::default() });
    let mut driver = Driver::showing(by_pair, 100, 24);
    for key in ["4", "5", "6"] {
        driver.press(key).shows("--key pair keeps only addresses");
    }
    driver.press("3").shows("203.0.113.128/25");
}
