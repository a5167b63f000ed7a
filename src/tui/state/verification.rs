//! Exact answers: the one being counted, and those that hold for the data on screen.

use crate::estimate::limit_to_time_of;
use crate::filter::{ExactTotals, Filter};
use crate::text::units::grouped;
use crate::tui::verifying::{Finding, Job, Stage};

use super::{App, Effect};

#[derive(Default)]
pub struct Verification {
    /// The latest ticket.
    issued: u64,
    /// What is being counted, and how far that has got.
    running: Option<(Filter, f64)>,
    /// Looked up by query at each frame, so that none can be shown against another.
    known: Vec<(Filter, ExactTotals)>,
}

impl Verification {
    /// That of the only scan whose findings are wanted.
    pub fn ticket(&self) -> Option<u64> {
        self.running.as_ref().map(|_| self.issued)
    }

    pub fn progress(&self) -> Option<f64> {
        self.running.as_ref().map(|(_, fraction)| fraction.min(1.0))
    }
}

impl App {
    /// The true total of what the bottom pane answers, if it has been counted.
    pub fn exact(&self) -> Option<u128> {
        let explorer = self.explorer.as_ref().filter(|_| !self.verification.known.is_empty())?;
        let selected = explorer.selected_query();
        let (_, sums) = self.verification.known.iter().find(|(query, _)| *query == selected)?;
        Some(sums[explorer.view.weight as usize])
    }

    pub(super) fn verify(&mut self) -> Option<Effect> {
        if self.reading.is_some() {
            self.notify("cannot verify until all the input has been read");
            return None;
        } else if self.exact().is_some() {
            self.announce_exact();
            return None;
        }
        let (explorer, verification) = (self.explorer.as_mut()?, &mut self.verification);
        let query = explorer.selected_query();
        explorer.notice = None;
        if verification.running.as_ref().is_some_and(|(running, _)| *running == query) {
            return None;
        }
        verification.issued += 1;
        verification.running = Some((query.clone(), 0.0));
        let dataset = limit_to_time_of(&query, &explorer.dataset);
        let job = Job { ticket: verification.issued, query, dataset };
        Some(Effect::Verify(Box::new(job)))
    }

    pub fn take_finding(&mut self, Finding { ticket, stage }: Finding) {
        let verification = &mut self.verification;
        let Some((query, _)) = verification.running.take_if(|_| ticket == verification.issued)
        else {
            return;
        };
        match stage {
            Stage::Reached(fraction) => verification.running = Some((query, fraction)),
            Stage::Failed(reason) => self.notify(format!("cannot verify this summary: {reason}")),
            Stage::Counted(sums) => {
                verification.known.push((query, sums));
                self.announce_exact();
            }
        }
    }

    fn announce_exact(&mut self) {
        let weight = self.explorer.as_ref().map(|explorer| explorer.view.weight);
        self.notify(match self.exact().zip(weight) {
            Some((exact, weight)) => format!("{} in the logs: {}", weight.name(), grouped(exact)),
            None => "an earlier selection is verified; go back to it to see the result".into(),
        });
    }

    pub(super) fn cancel_verifying(&mut self) {
        self.verification.running = None;
        self.notify("verifying was cancelled");
    }

    /// For when the data has changed.
    pub(super) fn forget_verified(&mut self) {
        if self.verification.running.take().is_some() {
            self.notify("the data changed while it was being verified; v starts again");
        } else if !std::mem::take(&mut self.verification.known).is_empty() {
            self.notify("the data has changed since it was verified");
        }
        self.verification.known.clear();
    }
}
