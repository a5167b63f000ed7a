//! Reading and summarising in the background, so that keys work all the while.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use crate::archive::{EventSink, InputEvent, Loader, SummaryMode, Watch};
use crate::summary::Dataset;

use super::Options;
use super::tell::Tell;
use super::verifying::Rescan;

const PROGRESS_EVERY: Duration = Duration::from_millis(100);
const PREVIEW_EVERY: Duration = Duration::from_secs(2);

/// Something to explore.
pub struct Feed {
    pub name: String,
    /// In bytes; a pipe has none.
    pub size: Option<u64>,
    pub read: Box<dyn FnMut(EventSink) -> Result<()> + Send>,
    pub rescan: Rescan,
    /// If there is one, everything is read again whenever it sees a change.
    pub watch: Option<Watch>,
}

#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub flows: u64,
    pub bytes_read: u64,
}

pub enum News {
    Progress(Progress),
    /// A summary of what has arrived so far.
    Partial(Box<Dataset>),
    Complete(Box<Dataset>),
    /// Reading again has failed, so what is shown is out of date.
    Stale(String),
}

enum Work {
    Add(Box<InputEvent>),
    Preview,
    Finish(Result<()>),
}

pub struct Loading(SyncSender<Work>);

impl Loading {
    pub fn start(mut feed: Feed, options: &Options, report: impl Tell<Result<News>>) -> Self {
        let (sender, work) = mpsc::sync_channel(4);
        let loading = Self(sender.clone());
        // A pipe may never end, so it is shown without being asked.
        let first_preview = feed.size.is_none().then(|| Instant::now() + PREVIEW_EVERY);
        thread::spawn(move || -> Option<()> {
            loop {
                let add = &mut |piece| {
                    sender.send(Work::Add(Box::new(piece))).map_err(|_| anyhow!("cancelled"))
                };
                sender.send(Work::Finish((feed.read)(add))).ok()?;
                while !feed.watch.as_mut()?.wait_and_poll() {}
            }
        });
        let (settings, period) = (options.settings.clone(), options.period);
        let loader = move || Loader::new(settings.clone(), SummaryMode::Open, period);
        thread::spawn(move || -> Option<()> {
            let tell = |news| report(Ok(news));
            match summarise(loader(), &work, tell, first_preview)? {
                Ok(dataset) => tell(News::Complete(Box::new(dataset)))?,
                Err(error) => return report(Err(error)),
            }
            // The old numbers stay on screen, undisturbed, until the new ones are whole.
            loop {
                tell(match summarise(loader(), &work, |_| Some(()), None)? {
                    Ok(dataset) => News::Complete(Box::new(dataset)),
                    Err(error) => News::Stale(format!("{error:#}")),
                })?;
            }
        });
        loading
    }

    /// Asks for [`News::Partial`], now and as more arrives.
    pub fn preview(&self) {
        let work = self.0.clone();
        // The queue may be full, and the screen must not wait for it.
        thread::spawn(move || work.send(Work::Preview).is_ok());
    }
}

/// Returns when the input has ended, or with `None` if nobody is listening.
fn summarise(
    mut loader: Loader,
    work: &Receiver<Work>,
    tell: impl Fn(News) -> Option<()>,
    first_preview: Option<Instant>,
) -> Option<Result<Dataset>> {
    let mut progress = Progress::default();
    let mut reports = Pace { earliest: Some(Instant::now()), has_news: false };
    let mut previews = Pace { earliest: first_preview, has_news: false };
    loop {
        let next = match reports.due().into_iter().chain(previews.due()).min() {
            Some(due) => work.recv_timeout(due.saturating_duration_since(Instant::now())),
            None => work.recv().map_err(RecvTimeoutError::from),
        };
        match next {
            Ok(Work::Add(piece)) => {
                let (flows, bytes_read) = match &*piece {
                    InputEvent::Flows(batch) => (batch.flows.len() as u64, batch.bytes_read),
                    InputEvent::Summary(dataset, _) => (dataset.totals.flows, 0),
                    InputEvent::Log(_) => (0, 0),
                    InputEvent::SecondPass => {
                        progress.flows = 0;
                        (0, 0)
                    }
                };
                progress.flows += flows;
                progress.bytes_read += bytes_read;
                reports.has_news = true;
                previews.has_news |= flows > 0;
                if let Err(error) = loader.add(*piece) {
                    return Some(Err(error));
                }
            }
            Ok(Work::Preview) => previews.earliest = Some(Instant::now()),
            Ok(Work::Finish(outcome)) => {
                return Some(outcome.and_then(|()| ready(loader.finish()?)));
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return None,
        }
        reports.when_due(PROGRESS_EVERY, || tell(News::Progress(progress)))?;
        previews.when_due(PREVIEW_EVERY, || {
            loader.preview().map_or(Some(()), |dataset| tell(News::Partial(Box::new(dataset))))
        })?;
    }
}

/// With the first samples decoded, which the screen should not have to wait for.
fn ready(dataset: Dataset) -> Result<Dataset> {
    dataset.decode_samples(dataset.weights()[0]).map(|()| dataset)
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
