//! A progress bar on standard error, if that is a terminal.

use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Quick jobs should not flash a progress bar.
const QUIET_FOR: Duration = Duration::from_millis(300);

pub struct Progress {
    bar: ProgressBar,
    hidden_since: Option<Instant>,
}

impl Progress {
    pub fn new(template: &str, length: Option<u64>) -> Result<Self> {
        let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden())
            .with_style(ProgressStyle::with_template(template)?.progress_chars("=> "))
            .with_finish(ProgressFinish::AndClear);
        Ok(Self { bar, hidden_since: Some(Instant::now()) })
    }

    pub fn of_bytes(length: Option<u64>) -> Result<Self> {
        let template = match length {
            Some(_) => "reading {wide_bar} {decimal_bytes}/{decimal_total_bytes}, {eta} left",
            None => "reading {decimal_bytes}",
        };
        Self::new(template, length)
    }

    pub fn advance(&mut self, by: u64) {
        if self.hidden_since.take_if(|start| start.elapsed() > QUIET_FOR).is_some() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(10));
        }
        self.bar.inc(by);
    }

    /// Shows that the stage of this name has got to `position`.
    pub fn set_stage(&mut self, name: &'static str, position: u64) {
        self.bar.set_message(name);
        self.bar.set_position(position);
        self.advance(0);
    }

    pub fn set(&mut self, done: u64, length: u64) {
        self.bar.set_length(length);
        self.advance(done.saturating_sub(self.bar.position()));
    }
}
