//! Where queries stop, and why.

use std::fs;
use std::ops::ControlFlow;

use rand::SeedableRng;

use crate::archive::Loaded;
use crate::flow::{Period, Weight};
use crate::refine::answer::Answer;
use crate::refine::frontier::{Frontier, Question};
use crate::refine::{Cancelled, Goal, Refiner, Shortfall, answer};
use crate::sampling::Random;
use crate::summary::Level;
use crate::testing::archive::{Collector, DAY, HOUR, START, any_flow, open};
use crate::testing::query;
use crate::testing::traffic::truth;

use super::{holds, refiner};

const PAIR: &str = "10.1/16 -> 10.2/16 and tcp";

fn ask(loaded: &Loaded, text: &str, goal: Goal) -> Answer {
    answer(&refiner(&loaded.pyramid), &[query(text)], goal).unwrap().remove(0)
}

fn true_bytes(collector: &Collector, text: &str) -> u128 {
    truth(&collector.flows, &query(text), Weight::Bytes)
}

#[test]
fn a_narrower_margin_goes_further_down_and_ends_at_the_truth() {
    let collector = Collector::new();
    let loaded = open(&[collector.sync("synced", 0)], None);
    let mut levels = Vec::new();
    for margin in [100.0, 1.0, 0.6, 0.3, 0.0] {
        let Answer { estimates, shortfall } = ask(&loaded, PAIR, Goal::within(margin));
        assert!(shortfall.is_none() && Goal::within(margin).is_met_by(&estimates.aware));
        levels.push(estimates.level);
    }
    assert!(levels.is_sorted_by(|a, b| a >= b), "{levels:?}");
    assert_eq!([levels[0], levels[4]], [Level::Year, Level::Log]);
    assert_eq!(ask(&loaded, PAIR, Goal::EXACT).estimates.aware.value, true_bytes(&collector, PAIR));
}

#[test]
fn budgets_stop_the_descent_and_a_query_answers_the_same_among_others() {
    let collector = Collector::new();
    let loaded = open(&[collector.sync("synced", 0)], None);
    let alone = ask(&loaded, PAIR, Goal::QUICK);
    assert_eq!(alone.estimates.level, Level::Summary);
    assert!(matches!(alone.shortfall, Some(Shortfall::LogBudget(_))));
    let filters = ["udp", PAIR, "any"].map(query);
    let together = answer(&refiner(&loaded.pyramid), &filters, Goal::QUICK).unwrap();
    assert_eq!(together[1].estimates, alone.estimates);

    let stopped = ask(&loaded, PAIR, Goal { row_budget: 3000, ..Goal::QUICK });
    assert_eq!(
        (stopped.estimates.level, stopped.shortfall),
        (Level::Month, Some(Shortfall::RowBudget))
    );
}

#[test]
fn a_log_that_is_gone_or_changed_leaves_its_summary_and_is_named() {
    let collector = Collector::new();
    let loaded = open(&[collector.sync("synced", 0)], None);
    let from_summaries = ask(&loaded, "udp", Goal { log_budget: 0, ..Goal::EXACT }).estimates.aware;
    let log = collector.path("logs/07.csv");
    fs::write(&log, fs::read_to_string(&log).unwrap().replace(",17,", ",6,")).unwrap();
    for reason in ["07.csv has changed", "07.csv is gone"] {
        let Answer { estimates, shortfall } = ask(&loaded, "udp", Goal::EXACT);
        assert!(shortfall.unwrap().to_string().contains(reason));
        assert!(holds(&estimates.aware, true_bytes(&collector, "udp")));
        assert!((1..from_summaries.margin()).contains(&estimates.aware.margin()));
        let _ = fs::remove_file(&log);
    }
}

#[test]
fn a_damaged_part_leaves_its_roll_up_and_the_logs_still_count() {
    let collector = Collector::new();
    let folder = collector.sync("synced", 0);
    let loaded = open(std::slice::from_ref(&folder), None);
    fs::write(folder.join("logs/05.csv.fds"), "x").unwrap();
    let stopped = ask(&loaded, "udp", Goal { log_budget: 0, ..Goal::EXACT }).estimates;
    assert_eq!(stopped.level, Level::Hour);
    assert_eq!(
        ask(&loaded, "udp", Goal::EXACT).estimates.aware.value,
        true_bytes(&collector, "udp")
    );
}

#[test]
fn a_log_that_has_grown_past_its_summary_counts_once() {
    let mut collector = Collector::new();
    let folder = collector.sync("synced", 0);
    let mut random = Random::seed_from_u64(2);
    let mut last_log = collector.flows.split_off(collector.flows.len() - 150);
    last_log.extend((0..200).map(|second| any_flow(START + 4 * DAY + second * 1000, &mut random)));
    collector.add_log("15", &last_log);
    let loaded = open(&[folder, collector.path("logs")], None);
    let found = ask(&loaded, "udp", Goal::EXACT);
    assert_eq!(
        (found.estimates.aware.value, found.shortfall),
        (true_bytes(&collector, "udp"), None)
    );
}

#[test]
fn a_time_condition_chooses_summaries_as_a_period_does() {
    let collector = Collector::new();
    let folder = [collector.sync("synced", 0)];
    let goal = Goal::within(100.0);
    let by_period =
        ask(&open(&folder, Some(Period::new(START + DAY, START + DAY + HOUR))), PAIR, goal);
    let text = format!("{PAIR} and time 2025-01-31T00:00..01:00");
    assert_eq!(ask(&open(&folder, None), &text, goal).estimates, by_period.estimates);
    assert_eq!(by_period.estimates.level, Level::Hour);
}

#[test]
fn a_very_old_flow_in_each_log_opens_only_the_logs_that_have_the_hour() {
    let mut collector = Collector::new();
    let mut random = Random::seed_from_u64(2);
    for number in 0..16 {
        let starts =
            [START - (number + 1) * DAY, START + number / 4 * DAY + 5 * HOUR + number * 1000];
        collector
            .add_log(&format!("late{number}"), &starts.map(|start| any_flow(start, &mut random)));
    }
    let loaded = open(&[collector.sync("synced", 0)], None);
    for (text, summaries) in
        [("time 2025-01-30T00:00..01:00", 1), ("time 2025-01-27T00:00..01:00", 1)]
    {
        let question = Question::new(&query(text), &loaded.pyramid);
        let visits = Frontier::new(&refiner(&loaded.pyramid), &[&question], Level::TOP).visits();
        assert_eq!(visits.unwrap().len(), summaries, "{text}");
        let found = ask(&loaded, text, Goal::QUICK).estimates.aware;
        assert_eq!([found.lower, found.upper], [true_bytes(&collector, text); 2], "{text}");
    }
}

#[test]
fn the_monitor_can_cancel_a_pass_over_the_logs() {
    let collector = Collector::new();
    let loaded = open(&[collector.sync("synced", 0)], None);
    let monitor = &|progress: crate::refine::Progress| match progress.level {
        Level::Log if progress.fraction > 0.5 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    let refiner = Refiner { monitor, ..refiner(&loaded.pyramid) };
    assert!(
        answer(&refiner, &[query("udp")], Goal::EXACT).is_err_and(|error| error.is::<Cancelled>())
    );
}
