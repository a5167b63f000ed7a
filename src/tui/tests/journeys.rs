//! What sequences of keys do.

use crossterm::event::Event;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::estimate::{Confidence, Estimates, Selection};
use crate::flow::{Side, Weight};
use crate::sampling::Random;
use crate::summary::{Dataset, SampleKey, Settings};
use crate::testing::query;
use crate::testing::routes::Route;
use crate::tui::effects::Effect;
use crate::tui::jobs::load::{LoadEvent, Progress};
use crate::tui::keys::SECTIONS;
use crate::views::ViewKind;

use super::names::awkward_names;
use super::{DATASET, Driver, FLOWS, bare, dataset, dataset_with, with_logs};

/// What the `query` command would say.
fn estimates(text: &str, weight: Weight) -> Estimates {
    let everything = Selection::of(&DATASET, weight, Confidence::default()).unwrap();
    everything.narrow(&query(text)).estimates()
}

#[track_caller]
fn assert_answers(driver: &Driver, text: &str) {
    let explorer = driver.explorer();
    assert_eq!(
        explorer.results.selected.estimates,
        estimates(text, explorer.view.weight),
        "{text}"
    );
}

#[test]
fn the_cursor_and_the_prompt_do_not_wait_for_results_and_old_ones_are_not_shown() {
    let key = |name| Event::Key(super::keys::named(name));
    let mut driver = Driver::new(80, 24);
    driver.app.handle_input(key("j"));
    let outdated = driver.app.next_compute_job().unwrap();
    assert!(driver.app.is_ready_for(&key("j")) && !driver.app.is_ready_for(&key("Space")));
    driver.app.handle_input(key("j"));
    driver.run_compute_job(outdated);
    driver.shows("> ▸ 10.0.0.0/8");
    assert_eq!(driver.screen().matches("working…").count(), 2, "the other tree and the answer");
    driver.compute();
    assert_eq!(driver.screen(), Driver::new(80, 24).press("j j").screen());

    for name in ["m", "/", "u", "d", "p"] {
        assert!(driver.app.is_ready_for(&key(name)), "{name}");
        driver.app.handle_input(key(name));
    }
    assert!(!driver.shows("filter: udp").screen().contains("exact"));
}

#[test]
fn a_key_cancels_the_compute_job_and_the_next_starts_when_it_has_ended() {
    let (sender, _events) = crossbeam_channel::unbounded();
    let down = || Event::Key(super::keys::named("j"));
    let mut driver = Driver::new(80, 24);
    driver.app.handle_input(down());
    let job = driver.app.next_compute_job().unwrap();
    assert!(!job.context(&sender).is_cancelled());

    driver.app.handle_input(down());
    assert!(job.context(&sender).is_cancelled());
    assert!(driver.app.next_compute_job().is_none(), "one job runs at a time");
    driver.run_compute_job(job);
    assert_eq!(driver.explorer().notice, None, "being cancelled is no failure");
    assert!(driver.app.next_compute_job().is_some());
}

#[test]
fn both_families_open_down_to_hosts() {
    for keys in ["j j", "G"] {
        let mut driver = Driver::new(80, 24);
        driver.press(keys).press("Enter Enter Enter Enter Enter");
        let host = driver.explorer().view.cursor(Side::Src);
        assert!(host.is_host(), "{host}");
        driver.shows(&format!("{host} "));
        assert_answers(&driver, &format!("src ip {host}"));
        driver.press("Backspace Backspace Backspace Backspace Backspace Backspace");
        assert_eq!(driver.pair(), "any -> any");
    }
}

#[test]
fn the_leading_cursor_filters_the_other_tree() {
    let mut driver = Driver::new(140, 40);
    let root =
        |driver: &Driver, side| driver.explorer().results.rows(side)[0].measurement.estimates;
    driver.press("j j").shows("Destination, from 10.0.0.0/8");
    assert_eq!(root(&driver, Side::Dst), estimates("src net 10/8", Weight::Bytes));

    driver.press("Tab j x");
    assert_eq!(driver.pair(), "10.0.0.0/8 -> 172.0.0.0/8", "swapping keeps both cursors");
    assert_eq!(root(&driver, Side::Src), estimates("dst net 172/8", Weight::Bytes));
    assert_eq!(root(&driver, Side::Dst), estimates("any", Weight::Bytes));
}

#[test]
fn the_following_cursor_stays_on_a_prefix_without_traffic() {
    let mut driver = Driver::new(80, 24);
    driver.press("Tab j j Tab G");
    assert_eq!(driver.pair(), "::/0 -> 10.0.0.0/8");
    assert_eq!(driver.explorer().results.selected.estimates.aware.upper, 0);
}

#[test]
fn terms_are_added_excluded_made_two_way_and_removed() {
    let mut driver = Driver::new(80, 24);
    driver.press("j j Tab j Space");
    assert_answers(&driver, "10/8 -> 172/8");
    driver.press("j Space b");
    assert_answers(&driver, "10/8 -> 172/8 or 10/8 <-> 10/8");
    driver.press("Enter !");
    let excluded = driver.pair();
    assert_answers(&driver, &format!("(10/8 -> 172/8 or 10/8 <-> 10/8) and not {excluded}"));
    driver.shows("Query: 3 terms").press("Tab g Space");
    assert_answers(&driver, &format!("10/8 <-> 10/8 and not {excluded}"));
    driver.press("Enter c").shows("Pair");
    assert_answers(&driver, "10/8 -> 10/8");
}

#[test]
fn undo_takes_back_each_change_and_redo_repeats_it() {
    // Wide enough that the filter takes no line from the trees, which would scroll them.
    let mut driver = Driver::new(96, 24);
    let mut screens = vec![driver.press("j j").screen()];
    screens.push(driver.filter("tcp").screen());
    screens.extend(["m", "Space", "→", "-", "x", "Esc"].map(|key| driver.press(key).screen()));
    let last = screens.pop().unwrap();
    for screen in screens.iter().rev() {
        assert_eq!(driver.press("u").screen(), *screen);
    }
    driver.press("u").shows("nothing to undo");
    assert_eq!(driver.press("U U U U U U U").screen(), last);
}

#[test]
fn steps_go_down_to_one_bit_and_up_to_hosts() {
    let mut driver = Driver::new(80, 24);
    driver.press("j j - - -").shows("1-bit steps").shows("128.0.0.0/1");
    assert_eq!(driver.pair(), "0.0.0.0/1 -> any", "the cursor follows its addresses");
    driver.press("+ + + + +").shows("  10.20.5.11 ");
}

#[test]
fn more_lists_the_hidden_rows() {
    let mut driver = Driver::new(80, 24);
    driver.filter("src net 10/8").press("j");
    let listed = |driver: &Driver| driver.explorer().results.rows(Side::Src).len();
    let before = listed(&driver);
    driver.press("G Space").shows("move both cursors to a prefix").press("Enter");
    assert!(listed(&driver) > before);
    assert_eq!(driver.explorer().position(Side::Src), before - 1, "on the first new row");
}

#[test]
fn a_filter_previews_and_can_be_cancelled_recalled_and_pasted() {
    let mut driver = Driver::new(80, 24);
    driver.press("/").write("udp");
    assert_answers(&driver, "udp");
    driver.press("Esc");
    assert_answers(&driver, "any");

    driver.filter("port 53").filter("tcp").press("m / ↑ Enter");
    assert_eq!(driver.explorer().view.weight, Weight::Packets);
    assert_answers(&driver, "port 53");

    driver.press("/ Ctrl-U").handle(Event::Paste("udp # why\r\nand port 123".into()));
    assert_answers(driver.press("Enter"), "udp and port 123");
}

#[test]
fn a_faulty_filter_stays_in_the_prompt_with_its_error() {
    let mut driver = Driver::new(80, 24);
    driver.filter("port 99999").shows(" filter: port 99999\n              ^ expected a port");
    assert_eq!(driver.press("q").effect, None, "q is a letter here");
    assert_eq!(driver.press("Ctrl-C").effect, Some(Effect::Quit));

    let flow = crate::flow::Flow::new(FLOWS[0].src, FLOWS[0].dst, 1);
    Driver::showing(dataset(&[flow]), 80, 24).filter("tcp").shows("this data has no protocol");
}

#[test]
fn loading_can_be_previewed_and_the_view_survives_the_rest() {
    let mut driver = Driver::loading(80, 24);
    driver.receive(LoadEvent::Progress(Progress { flows: 6000, bytes_read: 500 }));
    driver.shows("50%").shows("6,000 flows");
    assert_eq!(driver.press("Esc").effect, Some(Effect::Quit));
    assert_eq!(driver.press("Enter").effect, Some(Effect::Preview));

    driver.receive(LoadEvent::Partial(with_logs(dataset(&FLOWS[..6000]))));
    driver.press("j j Space").shows("partial");
    driver.receive(LoadEvent::Complete(with_logs(DATASET.clone())));
    assert!(!driver.screen().contains("partial"));
    assert_answers(&driver, "src net 10/8");
}

/// Unusual datasets, each with what it is compared against.
fn awkward_datasets() -> Vec<(Dataset, Option<Dataset>)> {
    let flows: Vec<_> = FLOWS.iter().step_by(4).copied().collect();
    let with = |settings| dataset_with(&flows, settings);
    let several =
        Dataset { summaries: Route::SideBySide.summarise(&flows, 200, 0), ..dataset(&flows) };
    vec![
        (dataset(&[]), None),
        (dataset(&FLOWS[..1]), Some(dataset(&[]))),
        (dataset(&flows), None),
        (dataset(&flows), Some(dataset(&bare(&flows)))),
        (several, Some(dataset(&FLOWS[..500]))),
        (with(Settings { baseline: false, ..Settings::default() }), None),
        (with(Settings { key: SampleKey::Pair, ..Settings::default() }), None),
        (dataset(&bare(&flows)), None),
        (dataset(&super::routed(5)[..3000]), Some(dataset(&super::routed(2)[..500]))),
    ]
}

#[test]
fn random_keys_at_random_sizes_keep_the_cursors_on_rows() {
    let bindings = SECTIONS.iter().flat_map(|(_, bindings)| *bindings);
    let mut keys: Vec<&str> = bindings.flat_map(|binding| binding.1.split(' ')).collect();
    keys.extend(["Enter"; 8].into_iter().chain(["j"; 8]).chain(["é", "界"]));
    keys.extend(["1", "2", "3", "4", "5", "6", "7", "8"].repeat(2));
    for (seed, (dataset, other)) in (0..).zip(awkward_datasets()) {
        let mut random = Random::seed_from_u64(seed);
        let names = if seed % 2 == 0 { awkward_names() } else { Default::default() };
        let mut driver = Driver::loading_against(other, 80, 24).with_names(names).loaded(dataset);
        for _ in 0..900 {
            driver.carry_out_at_random(&mut random);
            if random.random_ratio(1, 12) {
                driver.resize(random.random_range(0..220), random.random_range(0..70));
            }
            let explorer = driver.press(keys.choose(&mut random).unwrap()).explorer();
            if explorer.view.view_kind != ViewKind::Trees {
                continue;
            }
            for side in Side::BOTH {
                let row = &explorer.results.rows(side)[explorer.position(side)];
                assert_eq!(row.prefix, explorer.view.cursor(side));
            }
        }
    }
}
