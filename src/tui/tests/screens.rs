//! What the screen looks like.

use insta::assert_snapshot;
use ratatui::style::Color;

use crate::flow::Side;
use crate::input::WarningKind;

use super::{DATASET, Driver, dataset};

const A_QUERY: &str = "j j Enter Tab j Space j Space b Enter !";
const TWO_IPV6_HOSTS: &str = "G Enter Enter Enter Enter Enter Tab j Enter Enter Enter Enter Space";

#[test]
fn snapshots() {
    for (width, height) in [(80, 24), (140, 40)] {
        for (name, keys) in
            [("first", "g"), ("query", A_QUERY), ("ipv6", TWO_IPV6_HOSTS), ("help", "?")]
        {
            let screen = Driver::new(width, height).press(keys).screen();
            assert_snapshot!(format!("{name}_{width}x{height}"), screen);
        }
    }
    assert_snapshot!("no_match", Driver::new(80, 24).filter("port 9").screen());
    assert_snapshot!("no_flows", Driver::showing(dataset(&[]), 80, 24).screen());
}

const VIEWS: [(&str, &str); 6] = [
    ("matrix", "2"),
    ("hot", "3"),
    ("services", "4"),
    ("timeline", "5"),
    ("flows", "6"),
    ("top", "7"),
];
const A_COMPARISON: &str = "5 g L L L L L L L L L a G h h h h h H H Space";

#[test]
fn snapshots_of_the_views() {
    for (width, height) in [(80, 24), (140, 40)] {
        for (name, key) in VIEWS {
            for (case, filter) in [("", ""), ("_ipv6", "ipv6"), ("_empty", "port 9")] {
                let screen = Driver::new(width, height).filter(filter).press(key).screen();
                assert_snapshot!(format!("{name}{case}_{width}x{height}"), screen);
            }
        }
        let screen = Driver::new(width, height).press(A_COMPARISON).press("4").screen();
        assert_snapshot!(format!("compare_{width}x{height}"), screen);
    }
}

#[test]
fn no_view_cuts_an_ipv6_address_at_any_width() {
    let mut driver = Driver::new(80, 24);
    let pair = driver.press(TWO_IPV6_HOSTS).explorer().view.pair();
    for (key, width) in
        ["2", "3", "6"].into_iter().flat_map(|key| (60..=200).map(move |w| (key, w)))
    {
        let screen = driver.press(key).resize(width, 24).screen();
        let rows: String = screen.lines().filter(|line| line.starts_with('┃')).collect();
        assert!([pair.src, pair.dst].iter().all(|end| rows.contains(&end.to_string())), "{screen}");
    }
}

#[test]
fn no_width_cuts_an_address_or_hides_an_interval() {
    let mut driver = Driver::new(80, 24);
    driver.press(TWO_IPV6_HOSTS);
    let [src, dst] = Side::BOTH.map(|side| driver.explorer().view.cursor(side));
    assert!(src.is_host() && dst.is_host());
    for width in 60..=200 {
        driver.resize(width, 24).shows(&format!("  {dst} + ")).shows(&format!("+ {src} "));
        driver.shows(&format!("-> {dst} ")).shows(" aware ").shows(" baseline ");
    }
    driver.resize(59, 24).shows("flowdrill needs");
}

#[test]
fn plain_terminals_get_neither_colour_nor_unicode() {
    let compared = ["1", "2", "4"].map(|key| format!("{A_COMPARISON} {key}"));
    let others = VIEWS.iter().map(|view| view.1).chain(compared.iter().map(String::as_str));
    for keys in [A_QUERY, "?", "/", "m m 5", A_COMPARISON].into_iter().chain(others) {
        let mut driver = Driver::new(140, 40);
        driver.theme.colour = false;
        driver.theme.ascii = true;
        let screen = driver.press(keys).screen();
        assert!(screen.is_ascii(), "{screen}");
        assert!(screen.matches('?').count() <= 1, "a glyph has no ASCII form:\n{screen}");
        assert!(driver.buffer().content.iter().all(|cell| cell.fg == Color::Reset));
    }
}

#[test]
fn the_background_is_left_to_the_user() {
    let buffer = Driver::new(140, 40).press(A_QUERY).buffer();
    assert!(buffer.content.iter().all(|cell| cell.bg == Color::Reset));
}

#[test]
fn skipped_rows_are_in_the_header_and_on_the_input_page() {
    let mut dataset = DATASET.clone();
    dataset
        .report
        .note(WarningKind::SkippedRow, "unreadable address", || "flows.csv, line 7".into());
    let mut driver = Driver::showing(dataset, 80, 24);
    driver.shows("1 row skipped (i)").press("i").shows("unreadable address").shows("line 7");
}
