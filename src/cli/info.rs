//! `flowdrill info`

use anyhow::Result;
use serde::Serialize;

use crate::flow::{Weight, time};
use crate::input::{Report, WarningKind};
use crate::output::{Column, Table, describe, gaps_within_period};
use crate::summary::{Dataset, LogFingerprint, Settings};

use super::load::Input;
use super::output::{self, Align, Format};
use crate::archive::SummaryMode;

/// Show exact totals, the time span, formats and skipped rows
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill info flows.csv.gz
  zcat flows.csv.gz | flowdrill info - --output json")]
pub struct Args {
    /// The form of the results
    #[arg(long, value_name = "F", default_value = "table", ignore_case = true)]
    output: Format,
    #[command(flatten)]
    input: Input,
}

/// The JSON form of `info`. Unlike a table, it has lists.
#[derive(Serialize)]
struct Facts<'a> {
    flows: u64,
    bytes: u128,
    packets: Option<u128>,
    skipped: u64,
    first: Option<String>,
    last: Option<String>,
    formats: Vec<&'a str>,
    /// How many damaged stretches the files have.
    damaged: u64,
    /// Whether all the traffic in the input could be read.
    complete: bool,
    warnings: Vec<Warning<'a>>,
    /// The settings of each summary file that is counted.
    summaries: Vec<SummarySettings>,
    sources: Vec<LogSource<'a>>,
    /// The periods in which a source has no log.
    gaps: Vec<Gap<'a>>,
}

#[derive(Serialize)]
struct Gap<'a> {
    source: &'a str,
    from: String,
    to: String,
}

#[derive(Serialize)]
struct SummarySettings {
    size: usize,
    seed: u64,
    weights: Vec<&'static str>,
    key: &'static str,
    structure: &'static str,
    buffer: usize,
    passes: u8,
    baseline: bool,
}

impl From<&Settings> for SummarySettings {
    fn from(settings: &Settings) -> Self {
        Self {
            size: settings.size,
            seed: settings.seed,
            weights: settings.weights.iter().map(|weight| weight.name()).collect(),
            key: settings.key.name(),
            structure: settings.structure.name(),
            buffer: settings.buffer,
            passes: settings.passes,
            baseline: settings.baseline,
        }
    }
}

#[derive(Serialize)]
struct LogSource<'a> {
    host: Option<&'a str>,
    /// `None` for a pipe.
    path: Option<&'a str>,
    flows: u64,
}

impl<'a> From<&'a LogFingerprint> for LogSource<'a> {
    fn from(fingerprint: &'a LogFingerprint) -> Self {
        let (host, path) = fingerprint.file.as_ref().map(|file| (&*file.host, &*file.path)).unzip();
        Self { host, path, flows: fingerprint.flows }
    }
}

#[derive(Serialize)]
struct Warning<'a> {
    kind: &'static str,
    reason: &'a str,
    count: u64,
    places: &'a [String],
}

pub fn run(args: Args) -> Result<()> {
    // With no weight wanted, nothing is sampled and no sample is decoded.
    let settings = Settings { weights: Vec::new(), ..Settings::default() };
    let inputs = args.input.discover()?;
    let dataset = args.input.summarise(&inputs, settings, SummaryMode::Describe, |_| {})?.dataset;

    let Dataset { totals, report, .. } = &dataset;

    let facts = Facts {
        flows: totals.flows,
        bytes: totals.bytes,
        packets: totals.of(Weight::Packets),
        skipped: report.count(WarningKind::SkippedRow),
        first: totals.span.map(|span| time::iso(span.start)),
        last: totals.span.map(|span| time::iso(span.last())),
        formats: report.formats.keys().map(String::as_str).collect(),
        damaged: report.count(WarningKind::Damage),
        complete: !report.has_losses(),
        warnings: report
            .reasons()
            .map(|(kind, reason, noted)| Warning {
                kind: kind.name(),
                reason,
                count: noted.count,
                places: &noted.first_places,
            })
            .collect(),
        summaries: dataset.sample_settings().map(Into::into).collect(),
        sources: dataset.logs.iter().map(|log| LogSource::from(&**log)).collect(),
        gaps: gaps_within_period(&dataset)
            .into_iter()
            .map(|gap| Gap {
                source: &gap.source,
                from: time::iso(gap.period.start),
                to: time::iso(gap.period.end),
            })
            .collect(),
    };
    match args.output {
        Format::Json => output::to_stdout(|out| Ok(output::json_line(out, &facts)?)),
        Format::Csv => output::print(&csv_table(facts, report), Format::Csv),
        Format::Table => {
            let mut rows = Vec::new();
            for (title, fact) in describe(&dataset, &args.input.options.zone()) {
                rows.push(vec![title.into(), fact]);
            }
            for (warning, locations) in report.warnings() {
                rows.push(vec!["warning".into(), warning]);
                for location in locations {
                    rows.push(vec![String::new(), format!("  {location}")]);
                }
            }
            output::to_stdout(|out| Ok(output::table(out, &[Align::Left; 2], rows)?))
        }
    }
}

/// The facts as one row, in which each list is joined into one cell.
fn csv_table(facts: Facts, report: &Report) -> Table {
    let warnings: Vec<_> = report
        .warnings()
        .map(|(warning, locations)| format!("{warning} ({})", locations.join("; ")))
        .collect();
    let columns = vec![
        Column::new("flows", |facts: &Facts| facts.flows),
        Column::new("bytes", |facts: &Facts| facts.bytes),
        Column::new("packets", |facts: &Facts| facts.packets),
        Column::new("skipped", |facts: &Facts| facts.skipped),
        Column::new("first", |facts: &Facts| facts.first.clone()),
        Column::new("last", |facts: &Facts| facts.last.clone()),
        Column::new("formats", |facts: &Facts| facts.formats.join("; ")),
        Column::new("damaged", |facts: &Facts| facts.damaged),
        Column::new("complete", |facts: &Facts| facts.complete),
        Column::new("warnings", |_| warnings.join(" | ")),
        Column::new("gaps", |facts: &Facts| facts.gaps.len() as u64),
    ];
    Table::new(columns, &[facts])
}
