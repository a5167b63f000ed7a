//! `flowdrill [PATH...]`: the explorer.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use crate::archive::{
    EventSink, InputEvent, LogSource, Request, SummaryMode, Watch, discover, gather,
};
use crate::flow::Weight;
use crate::input::{Batch, Deliver, Source};

use crate::synthetic;
use crate::tui::{self, Feed, RefineMode, Theme};

use super::Usage;
use super::load::{Input, print_warnings};
use super::options::{
    IntervalOptions, NameOptions, PeriodOptions, ReadOptions, SampleOptions, seconds,
};

const DEMO_FLOWS: u64 = 400_000;

#[derive(clap::Args)]
pub struct Args {
    /// Flow logs, summaries, folders of either, or - for standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Explore built-in synthetic traffic
    #[arg(long, conflicts_with_all = ["paths", "from", "to", "sampling_rate"])]
    demo: bool,
    /// Show new and changed files as they come; look every 2 seconds, or as with --follow=60
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "paths")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "2")]
    follow: Option<Duration>,
    /// Show the change in rate from this log, summary or folder; may be repeated
    #[arg(long, value_name = "PATH")]
    against: Vec<PathBuf>,
    /// What to read unasked, to sharpen rough figures; z reads the logs in any case
    #[arg(long, value_name = "MODE", default_value = "auto", ignore_case = true)]
    refine: RefineMode,
    /// Draw with ASCII only [default: if the locale is not UTF-8]
    #[arg(long)]
    ascii: bool,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    period: PeriodOptions,
    #[command(flatten)]
    names: NameOptions,
    #[command(flatten)]
    sampling: SampleOptions,
    #[command(flatten)]
    intervals: IntervalOptions,
}

pub fn run(args: Args, program: fn() -> clap::Command) -> Result<()> {
    let settings = args.sampling.settings(&Weight::ALL)?;
    let request = args.period.request(&args.reading, &settings, SummaryMode::Open)?;
    let period = request.period;
    let feed = if args.demo {
        demo()
    } else if !args.paths.is_empty() {
        files(&args.paths, request, args.follow)?
    } else if stdin_has_data() {
        files(&["-".into()], request, None)?
    } else {
        return Ok(program().print_help()?);
    };
    let names = if args.demo && !args.names.is_given() {
        synthetic::names().and_then(|names| args.names.with_local(names))
    } else {
        args.names.load()
    };
    let options = tui::Options {
        names: Arc::new(names?),
        against: Input::open_reference(&args.against, &args.reading, settings.clone())?,
        settings,
        period,
        refine: args.refine,
        confidence: args.intervals.confidence(),
        zone: args.reading.zone(),
        theme: Theme::detect(args.ascii),
    };
    print_warnings(&tui::run(feed, options)?);
    Ok(())
}

/// Whether standard input is a pipe or a file, rather than a terminal or /dev/null.
fn stdin_has_data() -> bool {
    let is_device = rustix::fs::fstat(io::stdin())
        .is_ok_and(|about| rustix::fs::FileType::from_raw_mode(about.st_mode).is_char_device());
    !(is_device || io::stdin().is_terminal())
}

fn files(paths: &[PathBuf], request: Request, follow: Option<Duration>) -> Result<Feed> {
    let watch = follow.map(|pause| Watch::new(paths, pause));
    let inputs = discover(paths)?;
    if follow.is_some() && inputs.sources.iter().any(Source::is_pipe) {
        return Err(Usage("--follow is for files; a pipe is followed without it".into()).into());
    }
    let name = inputs.name();
    let size = request.bytes_to_read(&inputs);
    let paths = paths.to_vec();

    // The first read uses the files just found; each later one looks again.
    let mut listed = Some(inputs);
    let read = move |take: EventSink| {
        let inputs = listed.take().map_or_else(|| discover(&paths), Ok)?;
        gather(&inputs, &request, take)
    };
    Ok(Feed { name, size, read: Box::new(read), watch })
}

fn demo() -> Feed {
    Feed {
        name: "synthetic demo".into(),
        size: None,
        read: Box::new(|take: EventSink| {
            take(InputEvent::LogSource(LogSource::Generated(Arc::new(demo_flows))))?;
            demo_flows(&mut |batch| take(InputEvent::Flows(batch)))
        }),
        watch: None,
    }
}

fn demo_flows(deliver: Deliver) -> Result<()> {
    const BATCHES: u64 = 50;
    let mut flows = synthetic::generate(DEMO_FLOWS, 0);
    for _ in 0..BATCHES {
        let flows = flows.by_ref().take((DEMO_FLOWS / BATCHES) as usize).collect();
        deliver(Batch { flows, ..Batch::default() })?;
    }
    Ok(())
}
