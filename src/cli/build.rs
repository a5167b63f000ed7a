//! `flowdrill build` and `flowdrill merge`, which differ only in what they are usually given.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::archive::{self, Access, SummaryMode};
use crate::flow::Weight;
use crate::summary::format;
use crate::text::display_path;
use crate::text::units::{amount, counted};

use super::load::Input;
use super::options::{BaselineOption, SampleOptions};
use super::{Usage, tell};
use crate::input;

#[derive(clap::Args)]
pub struct Args {
    /// The summary to write, or - for standard output
    #[arg(short = 'o', long = "out", value_name = "OUT.fds")]
    out: PathBuf,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    sampling: SampleOptions,
    #[command(flatten)]
    baseline: BaselineOption,
}

pub const BUILD_EXAMPLES: &str = "Examples:
  flowdrill build /var/cache/nfdump/2026/03 -o march.fds
  flowdrill build flows.csv.gz -o small.fds --size 2000 --weight bytes --no-baseline
  ssh edge1 flowdrill build /var/cache/nfdump -o - | flowdrill";

pub const MERGE_EXAMPLES: &str = "Examples:
  flowdrill merge edge1.fds edge2.fds -o network.fds
  flowdrill merge /var/lib/flowdrill -o archive.fds --size 50000";

pub fn run(args: Args) -> Result<()> {
    let to_stdout = args.out.as_os_str() == "-";
    if to_stdout && io::stdout().is_terminal() {
        let advice = "a summary is binary; send it to a file or a pipe, and use ssh without -t";
        return Err(Usage(advice.into()).into());
    }
    let inputs = args.input.discover()?;
    let in_synced = input::discover(&inputs.synced)?;
    if !to_stdout {
        archive::check_destination(&args.out, &inputs.sources)?;
        archive::check_destination(&args.out, &in_synced.sources)?;
    }
    let settings = args.baseline.applied_to(args.sampling.settings(&Weight::ALL)?);
    let dataset = args.input.summarise(&inputs, settings, SummaryMode::Merge, |_| {})?.dataset;
    for weight in args.sampling.named_weights() {
        let name = weight.name();
        dataset.totals.of(weight).with_context(|| weight.not_counted())?;
        let kept = dataset.summaries.iter().all(|summary| summary.has(weight));
        anyhow::ensure!(
            kept,
            "--weight asks for {name}, but one of the parts has no sample of them"
        );
    }
    if to_stdout {
        let mut stdout = io::stdout().lock();
        stdout.write_all(&format::encode(&dataset)?)?;
        return Ok(stdout.flush()?);
    }
    let sources = inputs.sources.iter().chain(&in_synced.sources);
    let paths = sources.map(|source| source.path.as_deref().unwrap_or(Path::new("/dev/stdin")));
    let length = archive::save(&dataset, &args.out, Access::of_files(paths, &args.out))?;
    if io::stderr().is_terminal() {
        let flows = counted(dataset.totals.flows, "flow");
        let length = amount(length.into(), Weight::Bytes);
        tell(format_args!("{}: {flows} in {length}", display_path(&args.out)));
    }
    Ok(())
}
