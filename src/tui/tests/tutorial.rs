//! The keys of docs/tutorial.md, on the sample data, against its exact flows.

use crate::archive::{InputEvent, Loaded, Loader, Request, SummaryMode, gather};
use crate::filter::Filter;
use crate::flow::{Flow, Weight};
use crate::input;
use crate::sampling::float;
use crate::summary::Settings;
use crate::testing::query;
use crate::testing::traffic::truth;

use super::Driver;
use crate::tui::jobs::load::LoadEvent;

const TUTORIAL: &str = include_str!("../../../docs/tutorial.md");
const MOST_KEYS: usize = 10;

fn sample_data() -> (Loaded, Vec<Flow>) {
    let inputs = input::discover(&["sample-data/flows.csv.gz".into()]).unwrap();
    let options = input::Options::default();
    let weights = Weight::ALL.into();
    let saved = SummaryMode::Open;
    let request = Request { options, period: None, weights, mode: saved, passes: 1 };
    let mut loader = Loader::new(Settings::default(), saved, None);
    let mut flows = Vec::new();
    let take = &mut |event| {
        if let InputEvent::Flows(batch) = &event {
            flows.extend_from_slice(&batch.flows);
        }
        loader.add(event)
    };
    gather(&inputs, &request, take).unwrap();
    (loader.finish().unwrap(), flows)
}

fn quoted(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2)
}

/// Presses the keys in a section's table, and looks for what each row quotes from the screen.
fn replay(title: &str, loaded: &Loaded) -> Driver {
    let section = TUTORIAL.split("\n## ").find(|section| section.starts_with(title)).unwrap();
    let mut driver = Driver::loading(80, 24);
    driver.receive(LoadEvent::Complete(Box::new(loaded.clone())));
    let mut pressed = 0;
    for row in section.lines().filter_map(|line| line.strip_prefix("| `")) {
        let (keys, seen) = row.split_once("` |").unwrap();
        pressed += keys.split(' ').count();
        driver.press(keys).rest();
        for text in quoted(seen) {
            driver.shows(text);
        }
    }
    assert!((1..=MOST_KEYS).contains(&pressed), "{title} takes {pressed} keys");
    driver
}

#[test]
fn each_finding_takes_ten_keys_and_is_true() {
    let (dataset, flows) = sample_data();
    const VOIP: &str = "10.30/23 -> 198.51.100.16/30 and udp";
    for (title, planted) in [
        ("The backup job", "10.20.5.11 -> 172.16.40.8 and tcp and port 873"),
        ("The scan", "192.168.77.23 -> 10.7/16 and tcp and port 22"),
        ("The VoIP share", VOIP),
        ("The burst", "203.0.113.128/25 -> 10.20.8/22 and udp and src port 123"),
    ] {
        let driver = replay(title, &dataset);
        let planted = query(planted);
        let explorer = driver.explorer();
        let found = explorer.selected_query();
        let weight = explorer.view.weight;
        assert!(flows.iter().all(|flow| found.matches(flow) == planted.matches(flow)), "{found}");

        let exact = |query: &Filter| truth(&flows, query, weight);
        let aware = explorer.results.selected.estimates.aware;
        assert!((aware.lower..=aware.upper).contains(&exact(&found)), "{title}: {aware:?}");
        let share = explorer.results.share.unwrap();
        let whole = &explorer.results.scope().unwrap().filter;
        let true_share = float(exact(&found)) / float(exact(whole));
        assert!((share.lower..=share.upper).contains(&true_share), "{title}: {share:?}");
    }

    let driver = replay("The full link", &dataset);
    let found = driver.explorer().selected_query();
    let backup = query("router ip 192.0.2.251 and out if 4 and 10.20.5.11 -> 172.16.40.8");
    assert!(flows.iter().all(|flow| found.matches(flow) == backup.matches(flow)), "{found}");

    let driver = replay("A quiet host", &dataset);
    let host = query("src ip 10.1.0.93");
    let sent = flows.iter().filter(|flow| host.matches(flow)).count();
    assert_eq!(driver.explorer().results.view_data().length(), sent);

    let driver = replay("What changed", &dataset);
    let explorer = driver.explorer();
    let measurement = driver.explorer().results.selected;
    let rate = |text: &str, seconds: f64| {
        8.0 * float(truth(&flows, &query(text), Weight::Bytes)) / seconds
    };
    let change = rate(&explorer.selected_query().to_string(), 60.0)
        - rate("port 123 and time 2026-03-01T14:00..14:03", 180.0);
    // Rates are shown to six decimals.
    let change = (change * 1e6).round() / 1e6;
    let shown = measurement.change().unwrap();
    assert!(
        (measurement.unit.plain(shown.lower)..=measurement.unit.plain(shown.upper))
            .contains(&change)
    );
}
