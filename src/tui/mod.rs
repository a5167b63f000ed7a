//! The terminal explorer.
//!
//! [`run`] is the event loop. It sleeps on one channel of [`Event`]s, which come from the
//! terminal and from background [`jobs`]. [`keys`] turns a key into an action, and the [`App`]
//! applies it, mostly by changing the `ViewState` of its `Explorer`. [`compute`] makes the
//! `Results` for that state on another thread, and [`panes`] draws them. When the keys rest, a
//! [`refine`](jobs::refine) job makes them sharper.
//!
//! The state does no I/O and starts no thread. It returns an [`Effect`] or a job, which the event
//! loop carries out, so tests drive it without a terminal.

mod app;
mod compute;
mod dialogs;
mod effects;
mod explorer;
mod history;
mod jobs;
mod keys;
mod options;
mod panes;
mod scroll;
mod terminal;
mod theme;
mod view_state;
mod views;
mod wording;

pub use jobs::load::Feed;
pub use jobs::refine::RefineMode;
pub use options::Options;
pub use theme::Theme;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam_channel::{Receiver, Sender};

use crate::input::Report;
use crate::refine::Goal;

use app::App;
use compute::ComputeTask;
use effects::Effect;
use jobs::load::Loading;
use jobs::refine::RefineTask;
use jobs::{JobEvent, JobId};
use terminal::{Screen, TerminalEvent};

/// How long a frame waits for its results, so that quick ones do not make the screen flicker.
const MAX_FRAME_DELAY: Duration = Duration::from_millis(50);

/// How long the keys have to rest before refinement starts unasked.
const REST: Duration = Duration::from_millis(100);

/// Everything that can wake the event loop.
enum Event {
    Terminal(TerminalEvent),
    Job(JobId, JobEvent),
}

/// The end of the event loop's channel that every other thread holds.
type EventSender = Sender<Event>;

/// Explores `feed` until the user quits, and returns what reading it found.
pub fn run(feed: Feed, options: Options) -> Result<Report> {
    let (sender, events) = crossbeam_channel::unbounded();
    let mut screen = Screen::open(sender.clone())?;
    let mut app = App::new(feed.name.clone(), feed.size, &options, screen.size()?);

    let loading = Loading::start(feed, &options, &sender);
    // Input that waits for the results it acts on.
    let mut queued_input = VecDeque::new();
    loop {
        screen.draw(|frame| panes::draw(frame, &app, &options.theme))?;
        let mut next = next_event_before_rest(&events, &app)?;
        if next.is_none()
            && let Some(job) = app.next_refine_job()
        {
            job.spawn(&sender, RefineTask::run);
        }
        let deadline = Instant::now() + MAX_FRAME_DELAY;
        while let Some(event) = next {
            match event {
                Event::Terminal(TerminalEvent::Input(input)) if App::is_urgent(&input) => {
                    queued_input.push_front(input);
                }
                Event::Terminal(TerminalEvent::Input(input)) => queued_input.push_back(input),
                Event::Terminal(TerminalEvent::Resumed) => screen.reclaim()?,
                Event::Terminal(TerminalEvent::Failed(error)) => {
                    return Err(error).context("cannot read the keyboard");
                }
                Event::Job(id, event) => app.handle_job_event(id, event)?,
            }
            while let Some(input) =
                queued_input.pop_front_if(|input| App::is_urgent(input) || app.is_ready_for(input))
            {
                match app.handle_input(input) {
                    Some(Effect::Quit) => return Ok(app.into_report()),
                    Some(Effect::Suspend) => screen.suspend()?,
                    Some(Effect::Repaint) => screen.reclaim()?,
                    Some(Effect::Preview) => loading.preview(),
                    Some(Effect::Verify(job)) => {
                        job.spawn(&sender, |task, context| task.run(context))
                    }
                    Some(Effect::Io(request)) => app.handle_io_outcome(request.perform()),
                    None => {}
                }
            }
            if let Some(job) = app.next_compute_job() {
                job.spawn(&sender, ComputeTask::run);
            }
            next = next_event_before_frame(&events, &app, deadline);
        }
    }
}

/// Waits for an event. Returns `None` if none comes before refinement is due.
fn next_event_before_rest(events: &Receiver<Event>, app: &App) -> Result<Option<Event>> {
    Ok(match app.due_refinement() {
        Some(goal) if goal == Goal::EXACT => None,
        Some(_) => events.recv_timeout(REST).ok(),
        None => Some(events.recv()?),
    })
}

/// Returns another event to handle before drawing. Waits for one only while results are due.
fn next_event_before_frame(
    events: &Receiver<Event>,
    app: &App,
    deadline: Instant,
) -> Option<Event> {
    if Instant::now() > deadline {
        None
    } else if app.staleness().is_some() {
        events.recv_deadline(deadline).ok()
    } else {
        events.try_recv().ok()
    }
}

#[cfg(test)]
mod tests;
