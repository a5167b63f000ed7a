//! Rough figures sharpen by themselves, and on `z`.

use std::fs;
use std::path::PathBuf;

use crate::flow::{Prefix, Side, Weight};
use crate::testing::archive::{Collector, open};
use crate::testing::query;
use crate::testing::traffic::truth;
use crate::tui::RefineMode;
use crate::tui::jobs::Job;
use crate::tui::jobs::load::LoadEvent;
use crate::tui::jobs::refine::{RefineTask, Refinement};
use crate::views::tree::Row;

use super::{DATASET, Driver, FLOWS, with_logs};

impl Driver {
    fn of_folder(folder: PathBuf, mode: RefineMode) -> Self {
        let mut driver = Self::loading(120, 40);
        driver.receive(LoadEvent::Complete(Box::new(open(&[folder], None))));
        driver.app.explorer.as_mut().unwrap().refinement = Refinement::new(mode);
        driver
    }

    /// Lets the keys rest until any refinement has ended.
    pub(super) fn rest(&mut self) -> &mut Self {
        if let Some(job) = self.app.next_refine_job() {
            self.run_refine_job(job);
        }
        self
    }

    fn run_refine_job(&mut self, job: Job<RefineTask>) {
        let (sender, events) = crossbeam_channel::unbounded();
        let context = job.context(&sender);
        job.task.run(&context);
        self.deliver(&events);
    }

    fn rows(&self) -> Vec<Row> {
        self.explorer().results.rows(Side::Src).to_vec()
    }

    fn prefixes(&self) -> Vec<Prefix> {
        self.rows().iter().filter(|row| !row.is_rest()).map(|row| row.prefix).collect()
    }
}

#[test]
fn the_first_screen_is_the_summary_alone_and_z_makes_it_exact() {
    let mut driver = Driver::new(120, 40);
    assert!(driver.shows("from the summary").app.next_refine_job().is_none());
    // Large prefixes are exact already, until a condition on something else.
    driver.filter("tcp").press("z").shows("reading").rest().shows("from logs");
    for row in driver.rows().iter().filter(|row| !row.is_rest()) {
        let truth = truth(&FLOWS, &query(&format!("{} -> any and tcp", row.prefix)), Weight::Bytes);
        let estimates = row.measurement.estimates;
        assert_eq!([estimates.aware.lower, estimates.aware.upper], [truth; 2], "{}", row.prefix);
    }
}

#[test]
fn rows_keep_their_places_until_t_sorts_them_again() {
    let collector = Collector::new();
    let mut driver = Driver::of_folder(collector.sync("synced", 0), RefineMode::Auto);
    driver.shows("from years").press("j Enter Enter j");
    let before = driver.prefixes();
    let cursor = (driver.pair(), driver.explorer().position(Side::Src));

    driver.rest().shows("t sorts again");
    assert_eq!((driver.pair(), driver.explorer().position(Side::Src)), cursor);
    let mut after = driver.prefixes();
    assert!(after.len() > before.len(), "hosts that the roll-up lacked are listed");
    after.retain(|prefix| before.contains(prefix));
    assert_eq!(after, before);

    assert!(!driver.press("t").screen().contains("t sorts again"));
    assert_eq!(driver.pair(), cursor.0);
}

#[test]
fn moving_on_cancels_the_job_and_going_back_needs_none() {
    let (sender, _events) = crossbeam_channel::unbounded();
    let collector = Collector::new();
    let mut driver = Driver::of_folder(collector.sync("synced", 0), RefineMode::Auto);
    let rough = driver.filter("dst port 53").explorer().results.selected;
    let job = driver.app.next_refine_job().unwrap();
    assert!(!job.context(&sender).is_cancelled());
    driver.press("j k");
    assert!(job.context(&sender).is_cancelled());
    driver.run_refine_job(job);
    assert_eq!(driver.explorer().results.selected, rough);

    let sharp = driver.rest().explorer().results.selected.estimates;
    assert!(sharp.aware.is_exact() && sharp.baseline.unwrap().is_exact());
    driver.filter("dst port 22").rest().press("u");
    assert_eq!(driver.explorer().results.selected.estimates.aware, sharp.aware);
}

#[test]
fn the_mode_limits_what_is_read_unasked() {
    let collector = Collector::new();
    let folder = collector.sync("synced", 0);
    let mut off = Driver::of_folder(folder.clone(), RefineMode::Off);
    off.filter("dst port 53").rest().shows("from years ");
    let mut summaries = Driver::of_folder(folder, RefineMode::Summaries);
    summaries.filter("dst port 53").rest().shows("from summaries · z reads the logs");
    for driver in [&mut off, &mut summaries] {
        driver.press("z").rest().shows("from logs");
    }
}

#[test]
fn without_logs_the_screen_says_why_it_stops_and_advises_no_key() {
    let collector = Collector::new();
    let mut driver = Driver::of_folder(collector.sync("synced", 0), RefineMode::Auto);
    fs::remove_dir_all(collector.path("logs")).unwrap();
    driver
        .filter("dst port 81")
        .press("6")
        .shows("z looks in the logs")
        .rest()
        .shows("nothing finer");
    assert!(!driver.screen().contains("z looks"));
    driver.press("z").rest().shows("not exact: its log").shows("is gone");
}

#[test]
fn every_view_ends_exact_and_new_data_starts_afresh() {
    let mut driver = Driver::new(120, 40);
    for view in ["2", "3", "4", "5"] {
        driver.filter("udp").press(view).press("z").rest();
        let items = driver.explorer().results.view_data().items();
        assert!(
            !items.is_empty() && items.iter().all(|it| it.measurement.estimates.aware.is_exact())
        );
    }
    driver.press("6").rest().press("z").rest().shows("every flow");
    driver.receive(LoadEvent::Complete(with_logs(DATASET.clone())));
    driver.shows("sampled flows only");
}

#[test]
fn esc_cancels_z_before_it_clears_the_filter() {
    let mut driver = Driver::new(80, 24);
    driver.filter("udp").press("z Esc").shows("cancelled").shows("filter: udp");
    assert!(driver.app.next_refine_job().is_none());
}
