//! `flowdrill [PATH...]`: the explorer.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;
use clap::CommandFactory;

use crate::eval;
use crate::flow::Weight;
use crate::input::{self, Batch};
use crate::tui::{self, Feed, Theme};

use super::load::print_warnings;
use super::options::{IntervalOptions, ReadOptions, SampleOptions};

const DEMO_FLOWS: u64 = 400_000;

#[derive(clap::Args)]
pub struct Args {
    /// Flow logs, folders of them, or - for standard input
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Explore built-in synthetic traffic
    #[arg(long, conflicts_with_all = ["paths", "from", "to", "sampling_rate"])]
    demo: bool,
    /// Draw with ASCII only [default: if the locale is not UTF-8]
    #[arg(long)]
    ascii: bool,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    sampling: SampleOptions,
    #[command(flatten)]
    intervals: IntervalOptions,
}

pub fn run(args: Args) -> Result<()> {
    let feed = if args.demo {
        demo()
    } else if !args.paths.is_empty() {
        logs(&args.paths, args.reading.checked()?)?
    } else if stdin_has_data() {
        logs(&["-".into()], args.reading.checked()?)?
    } else {
        return Ok(super::Cli::command().print_help()?);
    };
    let options = tui::Options {
        settings: args.sampling.settings(&Weight::ALL),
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

fn logs(paths: &[PathBuf], options: input::Options) -> Result<Feed> {
    let inputs = input::discover(paths)?;
    Ok(Feed {
        name: inputs.name(),
        size: inputs.size(),
        read: Box::new(move |deliver| inputs.read(&options, deliver)),
    })
}

fn demo() -> Feed {
    const BATCHES: u64 = 50;
    let read = |deliver: input::Deliver| {
        let mut flows = eval::generate(DEMO_FLOWS, 0);
        (0..BATCHES).try_for_each(|_| {
            let flows = flows.by_ref().take((DEMO_FLOWS / BATCHES) as usize).collect();
            deliver(Batch { flows, ..Batch::default() })
        })
    };
    Feed { name: "synthetic demo".into(), size: None, read: Box::new(read) }
}
