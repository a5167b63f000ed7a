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

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use jiff::tz::TimeZone;

use crate::input::Report;
use crate::query::{Confidence, Names};
use crate::summary::{Dataset, Settings};

use loading::{Loading, News};
use state::{App, Effect, Work};
use terminal::Screen;
use verifying::{Finding, Verifier};

/// A frame waits this long for its figures, so that quick ones do not make the screen flicker.
const PATIENCE: Duration = Duration::from_millis(50);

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
    Worked(Box<Work>),
    Failed(anyhow::Error),
}

/// Explores `feed` until the user quits, and returns what reading it found.
pub fn run(feed: Feed, options: Options) -> Result<Report> {
    let (sender, events) = mpsc::channel();
    let mut screen = Screen::open(sender.clone())?;
    let mut app = App::new(feed.name.clone(), feed.size, &options, screen.size()?);
    let mut verifier = Verifier::new(feed.rescan.clone(), sender.clone());
    let (tasks, inbox) = mpsc::channel::<Box<Work>>();
    let results = sender.clone();
    thread::spawn(move || {
        inbox.iter().try_for_each(|work| results.send(Event::Worked(work.run())).ok())
    });
    let loading = Loading::start(feed, &options, sender);
    // Keys that wait for the figures they act on.
    let mut typed = VecDeque::new();
    loop {
        screen.draw(|frame| panes::draw(frame, &app, &options.theme))?;
        let mut next = Some(events.recv()?);
        let deadline = Instant::now() + PATIENCE;
        while let Some(event) = next {
            match event {
                Event::Terminal(event) if App::is_urgent(&event) => typed.push_front(event),
                Event::Terminal(event) => typed.push_back(event),
                Event::Resumed => screen.reclaim()?,
                Event::Loading(news) => app.receive(news)?,
                Event::Verifying(finding) => app.take_finding(finding),
                Event::Worked(work) => {
                    app.explorer.iter_mut().zip([work]).for_each(|(it, work)| it.catch_up(*work))
                }
                Event::Failed(error) => return Err(error),
            }
            while let Some(event) =
                typed.pop_front_if(|it| App::is_urgent(it) || app.is_ready_for(it))
            {
                match app.handle(event) {
                    Some(Effect::Quit) => return Ok(app.into_report()),
                    Some(Effect::Suspend) => screen.suspend()?,
                    Some(Effect::Repaint) => screen.reclaim()?,
                    Some(Effect::Preview) => loading.preview(),
                    Some(Effect::Verify(job)) => verifier.start(*job),
                    Some(Effect::Errand(errand)) => app.finish(errands::run(errand)),
                    None => {}
                }
            }
            verifier.stop_unless(app.verification.ticket());
            if let Some(work) = app.explorer.as_mut().and_then(|explorer| explorer.next_work()) {
                tasks.send(work).ok().context("the thread for the figures has ended")?;
            }
            let wait = deadline.checked_duration_since(Instant::now());
            next = wait.and_then(|wait| {
                events.recv_timeout(app.behind().map_or(Duration::ZERO, |_| wait)).ok()
            });
        }
    }
}

#[cfg(test)]
mod tests;
