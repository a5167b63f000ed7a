//! Names in rows, in the trees, and in the prompts.

use insta::assert_snapshot;

use crate::filter::{Filter, parse};
use crate::flow::Side;
use crate::names::{Names, from_text};
use crate::testing::prefix;

use super::{DATASET, Driver};

/// Long, wide and hostile names, on prefixes of odd lengths.
pub fn awkward_names() -> Names {
    let long = "a very long name ".repeat(12);
    let text = format!(
        "0/0 the internet\n10/7 東京の本社ネットワーク\n10.20.5.11 {long}\n10.20.4/23 j\n\
         172.16.40/21 \x1b[2Jé\n2001:db8::/45 {long} too\n::/0 =1+1"
    );
    from_text(&text).unwrap()
}

#[test]
fn snapshots() {
    for (width, height) in [(80, 24), (140, 40)] {
        for (name, keys) in [
            ("trees", "f w e b Enter"),
            ("matrix", "2 Enter"),
            ("hot_pairs", "3"),
            ("flows", "6"),
            ("find", "f s ↓"),
            ("completion", "@ s Tab"),
        ] {
            let screen = Driver::named(width, height).press(keys).screen();
            assert_snapshot!(format!("{name}_{width}x{height}"), screen);
        }
    }
}

#[test]
fn a_named_prefix_of_any_length_is_a_row_with_the_numbers_of_its_query() {
    let mut driver = Driver::named(140, 40);
    driver.press("j j Enter").shows("10.64.0.0/15 shops").shows("10.66.0.0/16 shops");
    assert!(!driver.screen().contains("10.65.0.0/16"), "it is inside the /15");
    let results = &driver.explorer().results;
    for row in results.rows(Side::Src).iter().filter(|row| !row.is_rest()) {
        let asked = results.scope().unwrap().narrow(&Filter::net(Side::Src, [row.prefix]));
        assert_eq!(row.measurement, asked.measurement(), "{}", row.prefix);
    }
    driver.press("f").write("10.64/15").press("Enter").shows("10.1.0.0/16 head office");
    driver.press("Enter").shows("10.65.0.0/16");
}

#[test]
fn tab_completes_a_keyword() {
    let mut driver = Driver::named(80, 24);
    driver.press("/").write("udp and ds").shows("completes: dst  dscp");
    driver.press("Tab").write(" port 53").press("Enter");
    assert_eq!(driver.explorer().view.filter.text, "udp and dst port 53");
}

#[test]
fn find_goes_to_the_side_that_has_the_traffic_and_can_be_undone() {
    let mut driver = Driver::named(80, 24);
    assert_eq!(driver.press("3 f").write("OFFSITE").press("Enter").pair(), "any -> 172.16.40.0/24");
    assert_eq!(driver.press("u").shows("[3 Hot]").pair(), "any -> any");
    driver.press("f").write("@cdn").press("Enter").shows("one of 2 prefixes");
    assert_eq!(driver.explorer().view.cursor(Side::Src), prefix("192.0.2.0/24"));
    assert_eq!(driver.press("f").write("10.9").press("Enter").pair(), "10.9.0.0/16 -> any");
    driver.press("f").write("phnoes").press("Enter").shows("did you mean phones?");
    driver.press("Ctrl-U").write("10/33").press("Enter").shows("from 0 to 32");
}

#[test]
fn tab_completes_a_name_in_the_middle_of_a_filter() {
    let mut driver = Driver::named(80, 24);
    driver.press("/").write(" and udp").press("Home").write("@tru").shows("@\"sip trunk\"");
    driver.press("Tab Enter");
    let filter = &driver.explorer().view.filter;
    let app = &driver.app;
    assert_eq!(filter.text, "@\"sip trunk\" and udp");
    assert_eq!(filter.query, parse(&filter.text, &app.zone, &app.names).unwrap());
    driver.press("@").write("phnoes").press("Enter").shows("did you mean @phones?");
}

#[test]
fn a_name_gives_way_to_addresses_and_numbers_at_every_width() {
    let mut driver = Driver::loading(80, 24).with_names(awkward_names()).loaded(DATASET.clone());
    driver.press("f").write("10.20.5.11").press("Enter");
    let value = crate::output::human::value(
        &driver.explorer().results.selected.estimates.aware,
        driver.explorer().view.weight,
    );
    for width in 60..=160 {
        for view in ["1", "2", "3", "6"] {
            let screen = driver.resize(width, 24).press(view).screen();
            let row = screen.lines().find(|line| line.starts_with("┃>")).expect(&screen);
            assert!(row.contains("10.20.5.11") && row.contains(['B']), "{screen}");
            assert!(view != "1" || row.contains(&value), "{screen}");
            assert!(!screen.contains('\x1b'));
        }
    }
}
