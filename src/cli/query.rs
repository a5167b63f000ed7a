//! `flowdrill query`

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use jiff::tz::TimeZone;

use crate::archive::{InputEvent, Loaded, Pyramid, SummaryMode};
use crate::estimate::{Measurement, Missing, ObservedTime, Unit};
use crate::filter::{ExactTotals, Filter, FilterSet};
use crate::flow::Weight;
use crate::input::UnopenedPath;
use crate::names::Names;
use crate::output::{Answer, Answers};
use crate::refine::{self, Goal, Refiner, Sharpened};
use crate::text::display_path;
use crate::text::units::counted;

use super::answers::{self, Query};
use super::load::Input;
use super::options::{IntervalOptions, NameOptions, SampleOptions};
use super::output::Format;
use super::percentile;
use super::refining::{WithinOption, check_exact, with_progress};

/// Estimate the traffic that matches each query
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill query flows.csv.gz -q '10.1/16 <-> 172.16/12'
  flowdrill query flows.csv.gz -q 'proto udp and dst port 5060-5061' --weight bytes,flows --exact
  flowdrill query flows.csv.gz --names sites.txt -q '@\"head office\" -> @cloud'
  flowdrill query flows.csv.gz --local 10/8 -q inbound -q outbound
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
    #[command(flatten)]
    within: WithinOption,
    /// Also count the true value from the logs
    #[arg(long)]
    exact: bool,
    /// Answer in bit/s, packets/s or flows/s
    #[arg(long)]
    rate: bool,
    /// Answer with this percentile of the five-minute rates, such as 95; 100 is the peak
    #[arg(long, value_name = "P", value_parser = percentile::percent)]
    percentile: Option<f64>,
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
    let mut queries = args.parsed_queries(&args.input.options.zone())?;
    if let Some(percent) = args.percentile {
        return print_percentiles(&args, &queries, percent);
    }
    let asked = queries.len();
    let two_way = add_directions(&mut queries);
    let settings = args.sampling.settings(&[Weight::Bytes])?;
    let weights = settings.weights.clone();

    let mut exact = vec![ExactTotals::default(); queries.len()];
    let filters: Vec<_> = queries.iter().map(|query| query.filter.clone()).collect();
    let filter_set = FilterSet::new(&filters);
    let inputs = args.input.discover()?;
    let Loaded { dataset, pyramid } =
        args.input.summarise(&inputs, settings, SummaryMode::Open, |event| {
            // Counted in the same pass, so that it works on a pipe.
            if let InputEvent::Flows(batch) = event
                && args.exact
            {
                filter_set.count(&batch.flows, &mut exact);
            }
        })?;

    let confidence = args.intervals.confidence();
    for &weight in &weights {
        answers::check_unit(&dataset, weight, args.rate)?;
    }
    for query in &queries[..asked] {
        query.check(&dataset)?;
    }

    let mut by_weight = Vec::new();
    for &weight in &weights {
        by_weight.push(with_progress(|monitor| {
            let refiner = Refiner { pyramid: &pyramid, weight, confidence, monitor };
            refine::answer(&refiner, &filters, args.within.goal())
        })?);
    }
    let counting = if args.exact { count_stored(&pyramid, &filters, &mut exact) } else { Ok(()) };

    let times = ObservedTime::of(&dataset);
    let mut rows = Vec::new();
    let mut with_gaps = Vec::new();
    for (index, query) in queries.iter().enumerate() {
        let times = times.within(&query.filter);
        let millis = if args.rate { times.millis() } else { None };
        let missing =
            if args.rate || times.is_limited() { times.missing() } else { Missing::default() };
        if missing.somewhere > 0 {
            with_gaps.push(times);
        }
        for (&weight, answers) in weights.iter().zip(&by_weight) {
            let estimates = answers[index].estimates;
            let measurement = Measurement {
                estimates,
                unit: Unit { weight, millis },
                reference: None,
                missing: [missing, Missing::default()],
            };
            rows.push(Answer {
                exact: (args.exact && counting.is_ok()).then_some(exact[index][weight as usize]),
                ..Answer::new(query.text.clone(), measurement)
            });
        }
    }
    nest_directions(&mut rows, &two_way, weights.len());
    let answers = Answers { rows: &rows, label_titles: &[], names: &Names::default() };
    answers::print(&answers, args.output, confidence, dataset.report.has_losses())?;

    answers::warn_of_gaps(&with_gaps, &args.input.options.zone());
    let shortfalls: Vec<_> = by_weight.iter().flatten().flat_map(|it| &it.shortfall).collect();
    if let Some(first) = shortfalls.first() {
        args.within.report(&counted(shortfalls.len() as u64, "answer"), first);
    }
    counting.map_err(|error| anyhow!("--exact needs {error:#}"))
}

fn print_percentiles(args: &Args, queries: &[Query], percent: f64) -> Result<()> {
    let loaded = args.input.open(args.sampling.settings(&[Weight::Bytes])?)?;
    let goal = if args.exact { Goal::EXACT } else { args.within.goal() };
    let confidence = args.intervals.confidence();
    let Sharpened { view: mut rows, shortfall } =
        percentile::answers(&loaded, queries, percent, goal, confidence)?;
    for row in rows.iter_mut().filter(|_| args.exact && shortfall.is_none()) {
        row.exact = Some(row.measurement.estimates.aware.value);
    }
    let answers = Answers { rows: &rows, label_titles: &[], names: &Names::default() };
    answers::print(&answers, args.output, confidence, loaded.dataset.report.has_losses())?;
    if args.exact {
        return check_exact(shortfall);
    }
    if let Some(shortfall) = &shortfall {
        args.within.report("some percentiles are", shortfall);
    }
    Ok(())
}

/// Appends both directions of each two-way query, and returns the indices of those queries.
fn add_directions(queries: &mut Vec<Query>) -> Vec<usize> {
    let mut two_way = Vec::new();
    for index in 0..queries.len() {
        if let Some(directions) = queries[index].filter.directions() {
            queries.extend(directions.map(|(text, filter)| Query { text, filter }));
            two_way.push(index);
        }
    }
    two_way
}

/// Moves the rows of the queries that [`add_directions`] appended into the rows of their sums.
fn nest_directions(rows: &mut Vec<Answer>, two_way: &[usize], weights: usize) {
    let directions = rows.split_off(rows.len() - 2 * two_way.len() * weights);
    for (at, direction) in directions.into_iter().enumerate() {
        let query = two_way[at / (2 * weights)];
        rows[query * weights + at % weights].directions.push(direction);
    }
}

/// Adds to `totals` what the logs behind the stored summaries have for each of `filters`.
fn count_stored(pyramid: &Pyramid, filters: &[Filter], totals: &mut [ExactTotals]) -> Result<()> {
    let mut stored = pyramid.clone();
    stored.roots.retain(|root| !root.is_in_memory());
    with_progress(|monitor| refine::exact::count(&stored, filters, monitor, totals))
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
