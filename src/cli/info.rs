//! `flowdrill info`

use anyhow::Result;
use serde::Serialize;

use crate::flow::{Weight, time};
use crate::input::{Report, WarningKind};
use crate::output::describe;
use crate::summary::{Dataset, LogFingerprint, Settings};

use super::load::Input;
use super::output::{self, Align, Format};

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

#[derive(Serialize)]
struct Facts<'a> {
    flows: u64,
    bytes: u128,
    packets: Option<u128>,
    skipped: u64,
    first: Option<String>,
    last: Option<String>,
    formats: Vec<&'a str>,
    /// Places where a file is damaged.
    damaged: u64,
    /// Whether all the traffic in the input could be read.
    complete: bool,
    warnings: Vec<Warning<'a>>,
    /// The settings of each summary file that is counted.
    summaries: Vec<SummarySettings>,
    sources: Vec<LogSource<'a>>,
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
    fn from(origin: &'a LogFingerprint) -> Self {
        let (host, path) = origin.file.as_ref().map(|file| file.place()).unzip();
        Self { host, path, flows: origin.flows }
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
    let dataset = args.input.open(Settings { weights: Vec::new(), ..Settings::default() })?;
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
        summaries: dataset.sampled().map(Into::into).collect(),
        sources: dataset.logs.iter().map(Into::into).collect(),
    };
    output::to_stdout(|out| match args.output {
        Format::Json => Ok(output::json_line(out, &facts)?),
        Format::Csv => output::csv_rows(out, facts.csv_rows(report)),
        Format::Table => {
            let facts = describe(&dataset, &args.input.options.zone());
            let warnings = report.warnings().flat_map(|(warning, places)| {
                let places = places.iter().map(|place| ("", format!("  {place}")));
                std::iter::once(("warning", warning)).chain(places)
            });
            let rows =
                facts.into_iter().chain(warnings).map(|(title, fact)| vec![title.into(), fact]);
            Ok(output::table(out, &[Align::Left; 2], rows.collect())?)
        }
    })
}

impl Facts<'_> {
    fn csv_rows(&self, report: &Report) -> [Vec<String>; 2] {
        let warnings =
            report.warnings().map(|(warning, places)| format!("{warning} ({})", places.join("; ")));
        let (titles, cells) = [
            ("flows", self.flows.to_string()),
            ("bytes", self.bytes.to_string()),
            ("packets", self.packets.map(|packets| packets.to_string()).unwrap_or_default()),
            ("skipped", self.skipped.to_string()),
            ("first", self.first.clone().unwrap_or_default()),
            ("last", self.last.clone().unwrap_or_default()),
            ("formats", self.formats.join("; ")),
            ("damaged", self.damaged.to_string()),
            ("complete", self.complete.to_string()),
            ("warnings", warnings.collect::<Vec<_>>().join(" | ")),
        ]
        .into_iter()
        .map(|(title, cell)| (title.to_owned(), cell))
        .unzip();
        [titles, cells]
    }
}
