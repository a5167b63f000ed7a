//! Exact answers, and what they are shown against.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use insta::assert_snapshot;

use crate::flow::Weight;
use crate::input::{Batch, Deliver};
use crate::summary::Dataset;
use crate::testing::query;
use crate::tui::loading::News;
use crate::tui::state::Effect;
use crate::tui::verifying::{Finding, Job, Rescan, Stage};

use super::{DATASET, Driver, FLOWS};

impl Driver {
    fn job(&mut self) -> Box<Job> {
        let Some(Effect::Verify(job)) = self.effect.take() else { panic!("no scan was asked for") };
        job
    }

    fn scan(&mut self, job: &Job, is_stopped: bool) -> &mut Self {
        let rescan: Rescan = Arc::new(|_: &Dataset, deliver: Deliver| {
            deliver(Batch { flows: FLOWS.clone(), ..Batch::default() })
        });
        job.run(&rescan, &AtomicBool::new(is_stopped), |found| self.app.take_finding(found));
        self
    }

    pub(super) fn verified(&mut self) -> &mut Self {
        let job = self.job();
        self.scan(&job, false)
    }
}

fn truth(text: &str, weight: Weight) -> Option<u128> {
    let asked = query(text);
    Some(FLOWS.iter().filter(|flow| asked.matches(flow)).map(|f| u128::from(weight.of(f))).sum())
}

#[test]
fn snapshots() {
    for (width, height) in [(80, 24), (140, 40)] {
        let screen = Driver::new(width, height).filter("port 443").press("v").verified().screen();
        assert_snapshot!(format!("verified_{width}x{height}"), screen);
    }
}

#[test]
fn the_exact_value_follows_the_weight_and_stays_with_its_query() {
    let mut driver = Driver::new(80, 24);
    driver.filter("udp").press("f 1 0 Enter v");
    let (job, asked) = (driver.job(), "udp and src net 10/8");
    assert_eq!(driver.press("v").effect, None, "it is being counted already");
    driver.press("k").scan(&job, false).shows("an earlier selection is verified");
    assert_eq!(driver.app.exact(), None, "the cursor has moved on");
    assert_eq!(driver.press("j").shows("│ exact ").app.exact(), truth(asked, Weight::Bytes));
    assert_eq!(driver.press("m").app.exact(), truth(asked, Weight::Packets));
    assert_eq!(driver.press("Esc").app.exact(), None, "the filter is gone");

    driver.press("u").receive(News::Complete(Box::new(DATASET.clone())));
    assert_eq!(driver.shows("the data has changed").app.exact(), None);
}

#[test]
fn a_scan_that_was_cancelled_or_overtaken_shows_nothing() {
    let mut driver = Driver::new(80, 24);
    let cancelled = driver.filter("tcp").press("v").job();
    driver.app.take_finding(Finding { ticket: cancelled.ticket, stage: Stage::Reached(0.437) });
    driver.shows("verifying  43%").press("Esc").shows("cancelled").shows("filter: tcp");
    assert_eq!(driver.app.verification.ticket(), None, "which stops the scan");

    let overtaken = driver.press("j v").job();
    assert_eq!(driver.scan(&cancelled, false).app.exact(), None);
    driver.receive(News::Complete(Box::new(DATASET.clone())));
    assert_eq!(driver.scan(&overtaken, false).shows("the data changed").app.exact(), None);

    let failing = driver.press("v").job();
    assert_eq!(driver.scan(&failing, true).shows("cannot verify").app.exact(), None);
}

#[test]
fn partial_data_is_not_verified() {
    let mut driver = Driver::loading(80, 24);
    driver.receive(News::Partial(Box::new(DATASET.clone())));
    assert_eq!(driver.press("v").shows("until all the input").effect, None);
}
