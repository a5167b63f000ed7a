//! The load job, which reads and summarises the input while keys go on working.
//!
//! [`Loading::start`] runs it on two threads. One reads the [`Feed`] into a short queue of
//! [`Message`]s. The other, the [`Summariser`], builds a dataset from them and sends
//! [`LoadEvent`]s. If the feed is watched, both start over whenever its files change.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use crate::archive::{EventSink, InputEvent, Loaded, Loader, SummaryMode, Watch};
use crate::flow::Period;
use crate::summary::Settings;
use crate::tui::{EventSender, Options};

use super::{Job, JobContext, JobEvent, JobHandle, PROGRESS_INTERVAL};
use crate::refine::bounded;

const PREVIEW_INTERVAL: Duration = Duration::from_secs(2);
const QUEUE_LENGTH: usize = 4;

/// The input to explore.
pub struct Feed {
    pub name: String,
    /// The input's size in bytes; a pipe has none.
    pub size: Option<u64>,
    pub read: Box<dyn FnMut(EventSink) -> Result<()> + Send>,

    /// With a watch, everything is read again whenever it sees a change.
    pub watch: Option<Watch>,
}

#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub flows: u64,
    pub bytes_read: u64,
}

pub enum LoadEvent {
    Progress(Progress),
    /// A summary of what has arrived so far.
    Partial(Box<Loaded>),
    Complete(Box<Loaded>),
    /// The first read failed, which ends the explorer.
    Failed(anyhow::Error),
    /// A later read failed, so what is shown is out of date; holds the reason.
    ReloadFailed(String),
}

/// What the summariser's queue holds.
enum Message {
    Input(Box<InputEvent>),
    PreviewRequested,
    EndOfInput(Result<()>),
}

/// The running load job. Dropping it cancels the job.
pub struct Loading {
    queue: Sender<Message>,
    _handle: JobHandle,
}

impl Loading {
    pub fn start(feed: Feed, options: &Options, events: &EventSender) -> Self {
        let (queue, messages) = crossbeam_channel::bounded(QUEUE_LENGTH);
        let (job, handle) = Job::new(Summariser {
            messages,
            settings: options.settings.clone(),
            period: options.period,
            // A pipe may never end, so it is previewed without being asked.
            first_preview: feed.size.is_none().then(|| Instant::now() + PREVIEW_INTERVAL),
        });
        let reader_queue = queue.clone();
        let reader_context = job.context(events);
        thread::spawn(move || read_feed(feed, &reader_queue, &reader_context));
        job.spawn(events, Summariser::run);
        Self { queue, _handle: handle }
    }

    /// Asks for [`LoadEvent::Partial`], now and as more arrives.
    pub fn preview(&self) {
        let queue = self.queue.clone();
        // The queue may be full, and the screen must not wait for it.
        thread::spawn(move || queue.send(Message::PreviewRequested).is_ok());
    }
}

/// Reads `feed` into `queue`, and again after each change if it is watched.
fn read_feed(mut feed: Feed, queue: &Sender<Message>, context: &JobContext) {
    loop {
        let outcome = (feed.read)(&mut |event| {
            context.check_cancelled()?;
            queue.send(Message::Input(Box::new(event))).map_err(|_| anyhow!("cancelled"))
        });
        if queue.send(Message::EndOfInput(outcome)).is_err() {
            return;
        }
        let Some(watch) = &mut feed.watch else { return };
        while !watch.wait_and_poll() {
            if context.is_cancelled() {
                return;
            }
        }
    }
}

/// The task that builds a dataset from each read of the feed.
struct Summariser {
    messages: Receiver<Message>,
    settings: Settings,
    period: Option<Period>,
    /// When to send the first preview; `None` to wait until one is requested.
    first_preview: Option<Instant>,
}

impl Summariser {
    fn run(self, context: &JobContext) {
        let send = |event| context.send(JobEvent::Load(event));
        match self.summarise(self.first_preview, send, context) {
            Ok(loaded) => send(LoadEvent::Complete(Box::new(loaded))),
            Err(error) => {
                send(LoadEvent::Failed(error));
                return;
            }
        }
        // A reload sends no progress: the old numbers stay on screen until the new are whole.
        while !context.is_cancelled() {
            match self.summarise(None, drop, context) {
                Ok(loaded) => send(LoadEvent::Complete(Box::new(loaded))),
                Err(error) => send(LoadEvent::ReloadFailed(format!("{error:#}"))),
            }
        }
    }

    /// Summarises one read of the feed, and passes progress and previews to `send`.
    fn summarise(
        &self,
        first_preview: Option<Instant>,
        send: impl Fn(LoadEvent),
        context: &JobContext,
    ) -> Result<Loaded> {
        let mut loader = Loader::new(self.settings.clone(), SummaryMode::Open, self.period);
        let mut progress = Progress::default();
        let mut reports = Throttle { earliest: Some(Instant::now()), is_pending: false };
        let mut previews = Throttle { earliest: first_preview, is_pending: false };
        loop {
            context.check_cancelled()?;
            let message = match reports.due().into_iter().chain(previews.due()).min() {
                Some(due) => self.messages.recv_deadline(due),
                None => self.messages.recv().map_err(RecvTimeoutError::from),
            };
            match message {
                Ok(Message::Input(event)) => {
                    let new_flows = progress.add(&event);
                    reports.is_pending = true;
                    previews.is_pending |= new_flows > 0;
                    loader.add(*event)?;
                }
                Ok(Message::PreviewRequested) => previews.earliest = Some(Instant::now()),
                Ok(Message::EndOfInput(outcome)) => {
                    outcome?;
                    let loaded = bounded(loader.finish()?);
                    // Decoded here, so that the first screen does not wait for its samples.
                    loaded.dataset.decode_samples(loaded.dataset.weights()[0])?;
                    return Ok(loaded);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => bail!("cancelled"),
            }
            reports.run_if_due(PROGRESS_INTERVAL, || send(LoadEvent::Progress(progress)));
            previews.run_if_due(PREVIEW_INTERVAL, || {
                if let Some(loaded) = loader.preview() {
                    send(LoadEvent::Partial(Box::new(bounded(loaded))));
                }
            });
        }
    }
}

impl Progress {
    /// Counts `event`, and returns the number of flows in it.
    fn add(&mut self, event: &InputEvent) -> u64 {
        let flows = match event {
            InputEvent::Flows(batch) => {
                self.bytes_read += batch.bytes_read;
                batch.flows.len() as u64
            }
            InputEvent::Summary(dataset, _) => dataset.totals.flows,
            InputEvent::Log(_) | InputEvent::Coverage(_) | InputEvent::LogSource(_) => 0,
            InputEvent::SecondPass => {
                self.flows = 0;
                0
            }
        };
        self.flows += flows;
        flows
    }
}

/// Limits how often an action runs, and skips it while nothing is new.
struct Throttle {
    /// When the action may next run; `None` while it is switched off.
    earliest: Option<Instant>,
    /// Whether anything is new since the action last ran.
    is_pending: bool,
}

impl Throttle {
    fn due(&self) -> Option<Instant> {
        if self.is_pending { self.earliest } else { None }
    }

    fn run_if_due(&mut self, interval: Duration, action: impl FnOnce()) {
        let start = Instant::now();
        if self.due().is_some_and(|due| due <= start) {
            action();
            // A slow action must leave most of the time to reading.
            self.earliest = Some(Instant::now() + interval.max(5 * start.elapsed()));
            self.is_pending = false;
        }
    }
}
