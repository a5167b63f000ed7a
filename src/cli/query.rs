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
use crate::input::UnopenedPath;
use crate::names::Names;
use crate::output::{Answer, Answers};
use crate::summary::Dataset;
use crate::text::display_path;

use super::answers::{self, Query};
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
    let queries = args.parsed_queries(&args.input.options.zone())?;
    let settings = args.sampling.settings(&[Weight::Bytes])?;
    let weights = settings.weights.clone();

    let mut exact = vec![ExactTotals::default(); queries.len()];
    let mut count = |flows: &[Flow]| {
        for (query, totals) in queries.iter().zip(&mut exact) {
            query.filter.count(flows, totals);
        }
    };
    let inputs = args.input.discover()?;
    // The logs behind these summaries are read again for `--exact`.
    let mut summaries = Vec::new();
    let dataset =
        args.input.summarise(&inputs, settings, SummaryMode::Open, |event| match event {
            // Counted in the same pass, so that it works on a pipe.
            InputEvent::Flows(batch) if args.exact => count(&batch.flows),
            InputEvent::Summary(summary, name) if args.exact => {
                summaries.push((summary.clone(), name.clone()));
            }
            _ => {}
        })?;

    let confidence = args.intervals.confidence();
    let everything =
        weights.iter().map(|&weight| answers::everything(&dataset, weight, confidence, args.rate));
    let everything = everything.collect::<Result<Vec<_>>>()?;
    for query in &queries {
        query.check(&dataset)?;
    }
    let any_query = Filter::any_of(queries.iter().map(|query| query.filter.clone()));
    let mut progress = Progress::of_bytes(None)?;
    for (summary, name) in summaries {
        let summary = limit_to_time_of(&any_query, &Dataset { period: dataset.period, ..summary });
        let scanned = rescan(&summary, &inputs.sources, &mut |batch| {
            progress.advance(batch.bytes_read);
            count(&batch.flows);
            Ok(())
        });
        scanned.with_context(|| format!("--exact needs the logs of {name}"))?;
    }
    drop(progress);

    let mut rows = Vec::new();
    for (query, totals) in queries.iter().zip(exact) {
        for (&weight, everything) in weights.iter().zip(&everything) {
            rows.push(Answer {
                exact: args.exact.then_some(totals[weight as usize]),
                ..Answer::new(query.text.clone(), everything.narrow(&query.filter).measurement())
            });
        }
    }
    let answers = Answers { rows: &rows, label_titles: &[], names: &Names::default() };
    answers::print(&answers, args.output, confidence, dataset.report.has_losses())
}

impl Args {
    fn parsed_queries(&self, zone: &TimeZone) -> Result<Vec<Query>> {
        let names = &self.names.load()?;
        let typed = self.query.iter().map(|text| Query::parse(text, "in the query", zone, names));
        let typed = typed.chain(self.saved.iter().map(|name| Query::saved(name, zone, names)));
        let Some(path) = &self.queries else { return typed.collect() };
        let file = read_queries(path).with_context(|| UnopenedPath(path.clone()))?;
        let listed = (1..)
            .zip(file.trim_start_matches('\u{feff}').lines())
            .filter(|(_, line)| !matches!(line.trim_start().chars().next(), None | Some('#')))
            .map(|(number, line)| {
                Query::parse(line, &format!("{}, line {number}", display_path(path)), zone, names)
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
