//! Reading and summarising in the background, so that keys work all the while.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use crate::input::{Batch, Deliver};
use crate::summary::{Dataset, Loader, Settings};

use super::Event;

const PROGRESS_EVERY: Duration = Duration::from_millis(100);
const PREVIEW_EVERY: Duration = Duration::from_secs(2);

/// Something to explore.
pub struct Feed {
    pub name: String,
    /// In bytes; a pipe has none.
    pub size: Option<u64>,
    pub read: Box<dyn FnOnce(Deliver) -> Result<()> + Send>,
}

#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub flows: u64,
    pub bytes_read: u64,
}

pub enum News {
    Progress(Progress),
    /// A summary of what has arrived so far.
    Partial(Dataset),
    Complete(Dataset),
}

enum Work {
    Add(Batch),
    Preview,
    Finish(Result<()>),
}

pub struct Loading(SyncSender<Work>);

impl Loading {
    pub fn start(feed: Feed, settings: Settings, events: Sender<Event>) -> Self {
        let (sender, work) = mpsc::sync_channel(4);
        let loading = Self(sender.clone());
        // A pipe may never end, so it is shown without being asked.
        let first_preview = feed.size.is_none().then(|| Instant::now() + PREVIEW_EVERY);
        thread::spawn(move || {
            let add = &mut |batch| sender.send(Work::Add(batch)).map_err(|_| anyhow!("cancelled"));
            let _ = sender.send(Work::Finish((feed.read)(add)));
        });
        thread::spawn(move || summarise(Loader::new(settings), &work, &events, first_preview));
        loading
    }

    /// Asks for [`News::Partial`], now and as more arrives.
    pub fn preview(&self) {
        let work = self.0.clone();
        // The queue may be full, and the screen must not wait for it.
        thread::spawn(move || work.send(Work::Preview).is_ok());
    }
}

/// Returns when the input has ended, or nobody is listening.
fn summarise(
    mut loader: Loader,
    work: &Receiver<Work>,
    events: &Sender<Event>,
    first_preview: Option<Instant>,
) -> Option<()> {
    let tell = |news| events.send(Event::Loading(news)).ok();
    let mut progress = Progress::default();
    let mut reports = Pace { earliest: Some(Instant::now()), has_news: false };
    let mut previews = Pace { earliest: first_preview, has_news: false };
    loop {
        let next = match reports.due().into_iter().chain(previews.due()).min() {
            Some(due) => work.recv_timeout(due.saturating_duration_since(Instant::now())),
            None => work.recv().map_err(RecvTimeoutError::from),
        };
        match next {
            Ok(Work::Add(batch)) => {
                progress.flows += batch.flows.len() as u64;
                progress.bytes_read += batch.bytes_read;
                reports.has_news = true;
                previews.has_news |= !batch.flows.is_empty();
                loader.add(batch);
            }
            Ok(Work::Preview) => previews.earliest = Some(Instant::now()),
            Ok(Work::Finish(Ok(()))) => return tell(News::Complete(loader.finish())),
            Ok(Work::Finish(Err(error))) => return events.send(Event::Failed(error)).ok(),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return None,
        }
        reports.when_due(PROGRESS_EVERY, || tell(News::Progress(progress)))?;
        previews.when_due(PREVIEW_EVERY, || tell(News::Partial(loader.clone().finish())))?;
    }
}

/// Spaces out a job, which is only worth doing when something is new.
struct Pace {
    earliest: Option<Instant>,
    has_news: bool,
}

impl Pace {
    fn due(&self) -> Option<Instant> {
        self.earliest.filter(|_| self.has_news)
    }

    fn when_due(&mut self, pause: Duration, job: impl FnOnce() -> Option<()>) -> Option<()> {
        let start = Instant::now();
        if self.due().is_some_and(|due| due <= start) {
            job()?;
            // A slow job must leave most of the time to reading.
            let earliest = Instant::now() + pause.max(5 * start.elapsed());
            *self = Self { earliest: Some(earliest), has_news: false };
        }
        Some(())
    }
}
