//! The explorer. A key becomes an action, the action changes the state, and panes draw the state.

mod errands;
mod keys;
mod loading;
mod options;
mod panes;
mod state;
mod tell;
mod terminal;
mod theme;
mod verifying;
mod wording;

pub use loading::Feed;
pub use options::Options;
pub use theme::Theme;

use std::collections::VecDeque;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::input::Report;

use loading::{Loading, News};
use state::{App, Effect, Work};
use tell::Tell;
use terminal::{Screen, Wake};
use verifying::{Finding, Verifier};

/// A frame waits this long for its figures, so that quick ones do not make the screen flicker.
const PATIENCE: Duration = Duration::from_millis(50);

/// Everything that can wake the explorer. Between two of these it sleeps.
enum Event {
    Terminal(Wake),
    Loading(Result<News>),
    Verifying(Finding),
    Worked(Box<Work>),
}

fn teller<T>(events: &Sender<Event>, kind: fn(T) -> Event) -> impl Tell<T> + use<T>
where
    T: 'static,
{
    let events = events.clone();
    move |told| events.send(kind(told)).ok()
}

/// Explores `feed` until the user quits, and returns what reading it found.
pub fn run(feed: Feed, options: Options) -> Result<Report> {
    let (sender, events) = mpsc::channel();
    let mut screen = Screen::open(teller(&sender, Event::Terminal))?;
    let mut app = App::new(feed.name.clone(), feed.size, &options, screen.size()?);
    let mut verifier = Verifier::new(feed.rescan.clone(), teller(&sender, Event::Verifying));
    let (tasks, inbox) = mpsc::channel::<Box<Work>>();
    let tell = teller(&sender, Event::Worked);
    thread::spawn(move || inbox.iter().try_for_each(|work| tell(work.run())));
    let loading = Loading::start(feed, &options, teller(&sender, Event::Loading));
    // Keys that wait for the figures they act on.
    let mut typed = VecDeque::new();
    loop {
        screen.draw(|frame| panes::draw(frame, &app, &options.theme))?;
        let mut next = Some(events.recv()?);
        let deadline = Instant::now() + PATIENCE;
        while let Some(event) = next {
            match event {
                Event::Terminal(Wake::Input(event)) if App::is_urgent(&event) => {
                    typed.push_front(event)
                }
                Event::Terminal(Wake::Input(event)) => typed.push_back(event),
                Event::Terminal(Wake::Resumed) => screen.reclaim()?,
                Event::Terminal(Wake::Failed(error)) => {
                    return Err(error).context("cannot read the keyboard");
                }
                Event::Loading(news) => app.receive(news?)?,
                Event::Verifying(finding) => app.take_finding(finding),
                Event::Worked(work) => {
                    app.explorer.iter_mut().zip([work]).for_each(|(it, work)| it.catch_up(*work))
                }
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
