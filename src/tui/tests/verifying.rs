//! Exact answers, and what they are shown against.

use insta::assert_snapshot;

use crate::flow::Weight;

use crate::testing::query;
use crate::tui::effects::Effect;
use crate::tui::jobs::load::LoadEvent;
use crate::tui::jobs::verify::{VerifyEvent, VerifyTask};
use crate::tui::jobs::{CancelFlag, Job, JobContext};

use super::{DATASET, Driver, FLOWS, with_logs};

impl Driver {
    fn job(&mut self) -> Box<Job<VerifyTask>> {
        let Some(Effect::Verify(job)) = self.effect.take() else { panic!("no scan was asked for") };
        job
    }

    /// Runs `job` with a flag of its own, as if it had ended before the app could cancel it.
    fn scan(&mut self, job: &Job<VerifyTask>, is_stopped: bool) -> &mut Self {
        let cancel = CancelFlag::default();
        if is_stopped {
            cancel.set();
        }
        let (sender, events) = crossbeam_channel::unbounded();
        job.task.run(&JobContext { id: job.id, cancel, events: sender });
        self.deliver(&events);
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
    let job = driver.job();
    let asked = "udp and src net 10/8";
    assert_eq!(driver.press("v").effect, None, "it is being counted already");
    driver.press("k").scan(&job, false).shows("an earlier selection is verified");
    assert_eq!(driver.app.exact(), None, "the cursor has moved on");
    assert_eq!(driver.press("j").shows("│ exact ").app.exact(), truth(asked, Weight::Bytes));
    assert_eq!(driver.press("m").app.exact(), truth(asked, Weight::Packets));
    assert_eq!(driver.press("Esc").app.exact(), None, "the filter is gone");

    driver.press("u").receive(LoadEvent::Complete(with_logs(DATASET.clone())));
    assert_eq!(driver.shows("the data has changed").app.exact(), None);
}

#[test]
fn a_scan_that_was_cancelled_or_overtaken_shows_nothing() {
    let mut driver = Driver::new(80, 24);
    let cancelled = driver.filter("tcp").press("v").job();
    driver.app.handle_verify_event(cancelled.id, VerifyEvent::Progress(0.437));
    driver.shows("verifying  43%").press("Esc").shows("cancelled").shows("filter: tcp");
    assert_eq!(driver.app.verification.running_job(), None, "which stops the scan");

    let overtaken = driver.press("j v").job();
    assert_eq!(driver.scan(&cancelled, false).app.exact(), None);
    driver.receive(LoadEvent::Complete(with_logs(DATASET.clone())));
    assert_eq!(driver.scan(&overtaken, false).shows("the data changed").app.exact(), None);

    let failing = driver.press("v").job();
    assert_eq!(driver.scan(&failing, true).shows("cannot verify").app.exact(), None);
}

#[test]
fn partial_data_is_not_verified() {
    let mut driver = Driver::loading(80, 24);
    driver.receive(LoadEvent::Partial(with_logs(DATASET.clone())));
    assert_eq!(driver.press("v").shows("until all the input").effect, None);
}

#[test]
fn esc_new_data_and_another_query_each_cancel_the_running_scan() {
    let (sender, _events) = crossbeam_channel::unbounded();
    let interruptions: [fn(&mut Driver); 3] = [
        |driver| _ = driver.press("Esc"),
        |driver| driver.receive(LoadEvent::Complete(with_logs(DATASET.clone()))),
        |driver| _ = driver.press("j v"),
    ];
    for interrupt in interruptions {
        let mut driver = Driver::new(80, 24);
        let context = driver.press("v").job().context(&sender);
        assert!(!context.is_cancelled());
        interrupt(&mut driver);
        assert!(context.is_cancelled());
    }
}
