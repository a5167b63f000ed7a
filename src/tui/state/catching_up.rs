//! Keys change the view at once, and the figures for it are worked out on another thread.

use std::sync::Arc;

use jiff::tz::TimeZone;
use ratatui::layout::Size;

use crate::estimate::Confidence;
use crate::flow::Side;
use crate::names::Names;
use crate::summary::Dataset;
use crate::views::ViewKind;

use super::data::Data;
use super::explorer::Explorer;
use super::figures::Figures;
use super::lag::{Behind, Sequel};
use super::view::View;

/// The figures for one view: first as a task, and then as its result.
pub struct Work {
    edition: u64,
    dataset: Arc<Dataset>,
    against: Option<Arc<Dataset>>,
    confidence: Confidence,
    zone: TimeZone,
    names: Arc<Names>,
    screen: Size,
    view: View,
    figures: Figures,
    failure: Option<String>,
}

impl Work {
    pub fn run(mut self: Box<Self>) -> Box<Self> {
        let data = Data {
            dataset: &self.dataset,
            against: self.against.as_deref(),
            confidence: self.confidence,
            zone: &self.zone,
            names: &self.names,
        };
        let outcome = self.figures.update(data, &mut self.view, self.screen);
        self.failure = outcome.err().map(|error| format!("{error:#}"));
        self
    }
}

impl Explorer {
    pub(super) fn fall_behind(&mut self, by: Behind) {
        self.lag.behind = self.lag.behind.max(Some(by));
        self.lag.has_new_data |= by == Behind::Data;
        self.lag.edition += 1;
        // Newer data, or an undo past its arrival, can take the weight away.
        if !self.weights().contains(&self.view.weight) {
            (self.view.weight, self.lag.behind) = (self.weights()[0], Some(Behind::View));
        }
    }

    /// What is to be worked out, unless that is nothing or some work is still out.
    pub fn next_work(&mut self) -> Option<Box<Work>> {
        self.lag.behind.filter(|_| !self.lag.is_working)?;
        self.lag.is_working = true;
        Some(Box::new(Work {
            edition: self.lag.edition,
            dataset: self.dataset.clone(),
            against: self.against.as_ref().map(|(_, dataset)| dataset.clone()),
            confidence: self.confidence,
            zone: self.zone.clone(),
            names: self.names.clone(),
            screen: self.screen,
            view: self.view.clone(),
            figures: if self.lag.has_new_data { Figures::default() } else { self.figures.clone() },
            failure: None,
        }))
    }

    pub fn catch_up(&mut self, work: Work) {
        self.lag.is_working = false;
        if work.edition != self.lag.edition {
            return;
        }
        let sequel = self.lag.sequel.take();
        if let Some(failure) = work.failure {
            // The figures that there are belong to the view before.
            (self.view, self.notice, self.lag.behind) = (self.settled.clone(), Some(failure), None);
            return;
        }
        (self.figures, self.view.cursors) = (work.figures, work.view.cursors);
        (self.lag.behind, self.lag.has_new_data) = (None, false);
        self.settled = self.view.clone();
        if self.view.view_kind == ViewKind::Trees {
            Side::BOTH.into_iter().for_each(|side| self.move_to(side, self.position(side)));
        }
        if sequel.and_then(|sequel| self.go_on(sequel)).is_some() {
            self.fall_behind(Behind::Cursor);
        }
    }

    /// `None` if no cursor moved.
    fn go_on(&mut self, sequel: Sequel) -> Option<()> {
        match sequel {
            Sequel::Row(side, at) => {
                (at < self.figures.rows(side).len()).then(|| self.move_to(side, at))
            }
            Sequel::Inside(side, at) => {
                let [row, next] = self.figures.rows(side).get(at..)?.first_chunk()?;
                (next.depth > row.depth).then(|| self.move_to(side, at + 1))
            }
            Sequel::Overlapping(side, list, prefix) => {
                let child = self
                    .figures
                    .rows(side)
                    .get(list + 1..)?
                    .iter()
                    .position(|row| !row.is_rest() && row.prefix.overlaps(prefix));
                child.map(|child| self.move_to(side, list + 1 + child))
            }
            Sequel::Item(term) => {
                let at = self.figures.body().items().iter().position(|item| item.term == term);
                at.map(|at| self.view.cursors.rows[self.view.view_kind as usize] = at)
            }
        }
    }
}
