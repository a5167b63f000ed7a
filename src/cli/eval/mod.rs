//! `flowdrill eval`: turns [`Args`] into a [`Plan`], runs it, and prints its [`Row`]s and
//! [`Advice`]. [`report`] writes the tables, and [`chart`] the plots within them.

mod chart;
mod report;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use clap::builder::RangedU64ValueParser;
use serde::Serialize;

use crate::eval::{Advice, Method, Plan, Row, Workload, advise};
use crate::flow::{Family, Flow, Totals, Weight};
use crate::summary::{SampleKey, Settings};

use super::load::Input;
use super::options::IntervalOptions;
use super::output::{self, Format, Out};
use super::progress::Progress;
use super::tell;

/// About how many sizes the search for advice tries.
const ADVICE_STEPS: u64 = 5;

/// Compare summary methods on this data, and advise a --size
///
/// Holds the flows in memory, up to --max-flows.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill eval flows.csv.gz
  flowdrill eval /var/cache/nfdump/2026/03/01 --method prefix,oblivious --error 2%
  flowdrill eval flows.csv.gz --size 2700 --key pair --runs 10 --output csv")]
pub struct Args {
    /// Entries in each summary; several may be listed
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "300,1000,3000,10000")]
    #[arg(value_parser = up_to(Settings::LARGEST_SIZE))]
    size: Vec<usize>,
    /// The methods to compare [default: all]
    #[arg(long, value_name = "M", value_delimiter = ',', ignore_case = true)]
    method: Vec<Method>,
    /// The kinds of query to ask [default: all]
    #[arg(long, value_name = "W", value_delimiter = ',', ignore_case = true)]
    workload: Vec<Workload>,
    /// The relative error to advise a size for, such as 5% or 0.05
    #[arg(long, value_name = "E", default_value = "5%", value_parser = share)]
    error: f64,
    /// Queries of each kind
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = up_to(1000))]
    query_count: usize,
    /// Samples to draw with each method, at each size
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = up_to(1000))]
    runs: usize,
    /// Draw other queries and samples
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// What to add up
    #[arg(long, value_name = "W", default_value = "bytes", ignore_case = true)]
    weight: Weight,
    /// What one entry of a sample is
    #[arg(long, value_name = "K", default_value = "flow", ignore_case = true)]
    key: SampleKey,
    /// Stop reading after this many flows; each takes up to 500 bytes of memory
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    #[arg(value_parser = up_to(Settings::LARGEST_SIZE))]
    max_flows: usize,
    /// The form of the results
    #[arg(long, value_name = "F", default_value = "table", ignore_case = true)]
    output: Format,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    intervals: IntervalOptions,
}

/// Which flows were used. docs/eval.md promises these fields.
#[derive(Serialize)]
struct Data {
    flows: usize,
    truncated: bool,
    compared_flows: usize,
    weight: &'static str,
    key: &'static str,
    runs: u64,
    seed: u64,
    confidence: f64,
    /// Whether the rivals were wanted only by default, and the data has nothing for them.
    #[serde(skip)]
    lacks_rivals: bool,
}

/// A line of JSON.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Line<'a> {
    Data(&'a Data),
    Result(&'a Row),
    Advice(&'a Advice),
}

pub fn run(args: Args) -> Result<()> {
    let (flows, truncated) = args.input.first_flows(args.max_flows)?;
    let mut plan = args.plan();
    let name = args.weight.name();
    let mut totals = Totals::default();
    totals.add(&flows);
    let total = totals.of(args.weight).with_context(|| args.weight.not_counted())?;
    ensure!(total > 0, "this data has no {name} to compare the methods on");

    let is_ipv4 = |flow: &&Flow| [flow.src, flow.dst].map(|addr| addr.family()) == [Family::V4; 2];
    let has_ipv4 = flows.iter().filter(is_ipv4).any(|flow| args.weight.of(flow) > 0);
    let lacks_rivals = !has_ipv4 && args.method.is_empty();
    if lacks_rivals {
        plan.methods.retain(|method| !method.is_rival());
    }
    let ipv4: Vec<Flow>;
    let compared = if let Some(rival) = plan.methods.iter().find(|method| method.is_rival()) {
        ensure!(
            has_ipv4,
            "{} works on IPv4 only, and this data has no such {name}",
            report::name(rival)
        );
        ipv4 = flows.iter().filter(is_ipv4).copied().collect();
        &ipv4
    } else {
        &flows
    };

    let steps = plan.steps() + ADVICE_STEPS;
    let mut progress = Progress::new("comparing {wide_bar} {percent}%, {elapsed}", Some(steps))?;
    let rows = plan.compare(compared, &mut || progress.advance(1))?;
    let advice = advise(&plan, &flows, args.error, &mut || progress.advance(1))?;
    drop(progress);

    let Plan { weight, key, runs, seed, .. } = plan;
    let data = Data {
        flows: flows.len(),
        truncated,
        compared_flows: compared.len(),
        weight: weight.name(),
        key: key.name(),
        runs,
        seed,
        confidence: plan.confidence.level,
        lacks_rivals,
    };
    output::to_stdout(|out| match args.output {
        Format::Table => Ok(report::print(out, &data, &plan, &rows, advice.as_ref())?),
        Format::Csv => {
            for note in report::notes(&data, &plan, &rows) {
                tell(note);
            }
            csv(out, &rows)?;
            tell(report::advice(advice.as_ref(), weight));
            Ok(())
        }
        Format::Json => {
            output::json_line(out, &Line::Data(&data))?;
            for row in &rows {
                output::json_line(out, &Line::Result(row))?;
            }
            if let Some(advice) = &advice {
                output::json_line(out, &Line::Advice(advice))?;
            }
            Ok(())
        }
    })
}

fn csv(out: &mut Out, rows: &[Row]) -> Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.serialize(row)?;
    }
    Ok(std::io::Write::write_all(out, &writer.into_inner()?)?)
}

impl Args {
    fn plan(&self) -> Plan {
        let mut sizes = self.size.clone();
        sizes.sort_unstable();
        sizes.dedup();
        Plan {
            sizes,
            methods: chosen(&self.method),
            workloads: chosen(&self.workload),
            queries: self.query_count,
            runs: self.runs as u64,
            seed: self.seed,
            weight: self.weight,
            key: self.key,
            confidence: self.intervals.confidence(),
        }
    }
}

/// The `named` values, each once and in their declared order; all values if none is named.
fn chosen<T: ValueEnum + PartialEq>(named: &[T]) -> Vec<T> {
    T::value_variants()
        .iter()
        .filter(|one| named.is_empty() || named.contains(one))
        .cloned()
        .collect()
}

fn up_to(most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most as u64)
}

/// Parses a share between 0 and 1, written as `5%` or `0.05`.
fn share(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let share = number.parse::<f64>().ok().map(|number| number / whole);
    share
        .filter(|share| 0.0 < *share && *share < 1.0)
        .ok_or("expected a share below 1, such as 5% or 0.05")
}
