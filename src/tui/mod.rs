//! The explorer. A key becomes an action, the action changes the state, and panes draw the state.

mod errands;
mod keys;
mod loading;
mod panes;
mod state;
mod terminal;
mod theme;
mod verifying;

pub use loading::Feed;
pub use theme::Theme;

use std::ops::Range;
use std::sync::{Arc, mpsc};

use anyhow::Result;
use jiff::tz::TimeZone;

use crate::input::Report;
use crate::query::{Confidence, Names};
use crate::summary::{Dataset, Settings};

use loading::{Loading, News};
use state::{App, Effect};
use terminal::Screen;
use verifying::{Finding, Verifier};

pub struct Options {
    pub settings: Settings,
    pub period: Option<Range<u64>>,
    pub confidence: Confidence,
    pub zone: TimeZone,
    pub theme: Theme,
    pub names: Arc<Names>,
    /// Other data to compare against, and its name.
    pub against: Option<(String, Dataset)>,
}

/// Everything that can wake the explorer. Between two of these it sleeps.
enum Event {
    Terminal(crossterm::event::Event),
    /// The process was continued, and the shell may have reset the terminal.
    Resumed,
    Loading(News),
    Verifying(Finding),
    Failed(anyhow::Error),
}

/// Explores `feed` until the user quits, and returns what reading it found.
pub fn run(feed: Feed, options: Options) -> Result<Report> {
    let (sender, events) = mpsc::channel();
    let mut screen = Screen::open(sender.clone())?;
    let mut app = App::new(feed.name.clone(), feed.size, &options, screen.size()?);
    let mut verifier = Verifier::new(feed.rescan.clone(), sender.clone());
    let loading = Loading::start(feed, &options, sender);
    loop {
        screen.draw(|frame| panes::draw(frame, &app, &options.theme))?;
        // Keys that queued up during a slow frame are all handled before the next one.
        for event in std::iter::once(events.recv()?).chain(events.try_iter()) {
            let effect = match event {
                Event::Terminal(event) => app.handle(event),
                Event::Resumed => Some(Effect::Repaint),
                Event::Loading(news) => app.receive(news).map(|()| None)?,
                Event::Verifying(finding) => app.take_finding(finding),
                Event::Failed(error) => return Err(error),
            };
            match effect {
                Some(Effect::Quit) => return Ok(app.into_report()),
                Some(Effect::Suspend) => screen.suspend()?,
                Some(Effect::Repaint) => screen.reclaim()?,
                Some(Effect::Preview) => loading.preview(),
                Some(Effect::Verify(job)) => verifier.start(*job),
                Some(Effect::Errand(errand)) => app.finish(errands::run(errand)),
                None => {}
            }
            verifier.stop_unless(app.verification.ticket());
        }
    }
}

#[cfg(test)]
mod tests;
