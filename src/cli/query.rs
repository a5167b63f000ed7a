//! `flowdrill query`

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use jiff::tz::TimeZone;

use crate::archive::{InputEvent, SummaryMode, rescan};
use crate::estimate::limit_to_time_of;
use crate::filter::{ExactTotals, Filter};
use crate::flow::{Flow, Weight};
use crate::input::Unopened;
use crate::output::Line;
use crate::summary::Dataset;
use crate::text::display_path;

use super::answers::{self, Asked};
use super::load::Input;
use super::options::{IntervalOptions, NameOptions, SampleOptions};
use super::output::Format;
use super::progress::Progress;

/// Estimate the traffic that matches each query
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill query flows.csv.gz -q '10.1/16 <-> 172.16/12'
  flowdrill query flows.csv.gz -q 'proto udp and dst port 5060-5061' --weight bytes,flows --exact
  flowdrill query flows.csv.gz --names sites.txt -q '@\"head office\" -> @cloud'
  flowdrill query flows.csv.gz --queries customers.txt --output json")]
pub struct Args {
    /// A query; may be repeated
    #[arg(short, long, value_name = "EXPR", required_unless_present_any = ["queries", "saved"])]
    query: Vec<String>,
    /// A saved query, asked after those of -q; may be repeated
    #[arg(long, value_name = "NAME")]
    saved: Vec<String>,
    /// A file with one query a line, asked last
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
    /// Also count the true value from the logs
    #[arg(long)]
    exact: bool,
    /// Answer in bit/s, packets/s or flows/s
    #[arg(long)]
    rate: bool,
    /// The form of the results
    #[arg(long, value_name = "F", default_value = "table", ignore_case = true)]
    output: Format,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    names: NameOptions,
    #[command(flatten)]
    sampling: SampleOptions,
    #[command(flatten)]
    intervals: IntervalOptions,
}

pub fn run(args: Args) -> Result<()> {
    let asked = args.asked(&args.input.options.zone())?;
    let settings = args.sampling.settings(&[Weight::Bytes])?;
    let weights = settings.weights.clone();

    let mut exact = vec![ExactTotals::default(); asked.len()];
    let mut count = |flows: &[Flow]| {
        asked.iter().zip(&mut exact).for_each(|(asked, sums)| asked.query.count(flows, sums));
    };
    let (inputs, mut saved) = (args.input.discover()?, Vec::new());
    let dataset =
        args.input.summarise(&inputs, settings, SummaryMode::Open, |piece| match piece {
            // Counted in the same pass, so that it works on a pipe.
            InputEvent::Flows(batch) if args.exact => count(&batch.flows),
            InputEvent::Summary(one, name) if args.exact => saved.push((one.clone(), name.clone())),
            _ => {}
        })?;

    let confidence = args.intervals.confidence();
    let everything =
        weights.iter().map(|&weight| answers::everything(&dataset, weight, confidence, args.rate));
    let everything = everything.collect::<Result<Vec<_>>>()?;
    asked.iter().try_for_each(|asked| asked.check(&dataset))?;
    let any_asked = Filter::any_of(asked.iter().map(|asked| asked.query.clone()));
    let mut progress = Progress::of_bytes(None)?;
    for (one, name) in saved {
        let one = limit_to_time_of(&any_asked, &Dataset { period: dataset.period.clone(), ..one });
        let scanned = rescan(&one, &inputs.sources, &mut |batch| {
            progress.advance(batch.bytes_read);
            count(&batch.flows);
            Ok(())
        });
        scanned.with_context(|| format!("--exact needs the logs of {name}"))?;
    }
    drop(progress);

    let mut lines = Vec::new();
    for (asked, sums) in asked.iter().zip(exact) {
        lines.extend(weights.iter().zip(&everything).map(|(&weight, everything)| Line {
            exact: args.exact.then_some(sums[weight as usize]),
            ..Line::new(asked.text.clone(), everything.narrow(&asked.query).measurement())
        }));
    }
    answers::print(&lines, &[], args.output, confidence, dataset.report.has_losses())
}

impl Args {
    fn asked(&self, zone: &TimeZone) -> Result<Vec<Asked>> {
        let names = &self.names.load()?;
        let typed = self.query.iter().map(|text| Asked::parse(text, "in the query", zone, names));
        let typed = typed.chain(self.saved.iter().map(|name| Asked::saved(name, zone, names)));
        let Some(path) = &self.queries else { return typed.collect() };
        let file = read_queries(path).with_context(|| Unopened(path.clone()))?;
        let listed = (1..)
            .zip(file.trim_start_matches('\u{feff}').lines())
            .filter(|(_, line)| !matches!(line.trim_start().chars().next(), None | Some('#')))
            .map(|(number, line)| {
                Asked::parse(line, &format!("{}, line {number}", display_path(path)), zone, names)
            });
        typed.chain(listed).collect()
    }
}

fn read_queries(path: &Path) -> Result<String> {
    const LARGEST: u64 = 256 << 20;
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST).read_to_end(&mut bytes)?;
    ensure!(
        (bytes.len() as u64) < LARGEST,
        "at 256 MiB or more, it is too large for a file of queries"
    );
    String::from_utf8(bytes)
        .ok()
        .context("--queries takes text in UTF-8, with a query on each line")
}
