//! Options that several commands share, and the checked settings they become.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use anyhow::Result;
use clap::builder::RangedU64ValueParser;
use jiff::tz::TimeZone;

use crate::archive::{Request, SummaryMode};
use crate::estimate::Confidence;
use crate::flow::{Period, Weight, time};
use crate::names::{self, Names};
use crate::sampling::IntervalMethod;
use crate::summary::{SampleKey, Settings, Structure};
use crate::text::printable;
use crate::{config, filter, input, parallel};

use super::Usage;

#[derive(clap::Args, Clone)]
pub struct ZoneOption {
    /// Zone of times that name none, such as UTC, Europe/Oslo or +02:00 [default: local]
    #[arg(long, value_name = "ZONE", value_parser = time_zone, allow_hyphen_values = true)]
    tz: Option<TimeZone>,
}

impl ZoneOption {
    pub fn zone(&self) -> TimeZone {
        static LOCAL: LazyLock<TimeZone> = LazyLock::new(local_zone);
        self.tz.as_ref().unwrap_or_else(|| &LOCAL).clone()
    }
}

fn local_zone() -> TimeZone {
    TimeZone::try_system().unwrap_or_else(|_| {
        // A machine with no zone set is in UTC; only a wrong setting is worth a word.
        if let Some(name) = std::env::var_os("TZ") {
            let name = printable(&name.to_string_lossy());
            super::warn(format_args!("TZ={name} is not a known zone, so times are in UTC"));
        }
        TimeZone::UTC
    })
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Reading")]
pub struct ReadOptions {
    #[command(flatten)]
    zone: ZoneOption,
    /// Multiply bytes and packets by N in logs that state no sampling rate
    #[arg(long, value_name = "N", default_value_t = 1, hide_default_value = true)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=u32::MAX.into()))]
    sampling_rate: u64,
    /// Fail on any skipped row, or any damaged or unreadable file
    #[arg(long)]
    strict: bool,
    /// Columns or JSON keys by name or position, such as src=client,dst=server,bytes=7; also
    /// packets, proto, sport, dport, ts, rbytes, rpackets and rate
    #[arg(long, value_name = "MAP")]
    columns: Option<input::Columns>,
    /// How to read dates such as 01/02/2024, where the file does not show it
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    date_order: Option<input::DateOrder>,
    /// Use at most N threads [default: one for each core, up to 8]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<usize>>,
}

impl ReadOptions {
    /// Sets the limit on threads for the whole process, and returns the other options.
    pub fn apply(&self) -> input::Options {
        if let Some(threads) = self.threads {
            parallel::limit_threads(threads);
        }
        input::Options {
            zone: self.zone(),
            sampling_rate: self.sampling_rate,
            strict: self.strict,
            columns: self.columns.clone().unwrap_or_default(),
            date_order: self.date_order,
        }
    }

    pub fn zone(&self) -> TimeZone {
        self.zone.zone()
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Names")]
pub struct NameOptions {
    /// Names for prefixes: a list, NetBox CSV, iptoasn TSV or mmdb; may be repeated
    /// [default: ~/.config/flowdrill/names.txt]
    #[arg(long, value_name = "FILE")]
    names: Vec<PathBuf>,
    /// Your own prefixes or @names, for inbound, outbound, internal and transit; may be repeated
    /// [default: @local]
    #[arg(long, value_name = "LIST")]
    local: Vec<String>,
}

impl NameOptions {
    pub fn is_given(&self) -> bool {
        !self.names.is_empty()
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        if self.is_given() { self.names.clone() } else { Vec::from_iter(config::default_names()) }
    }

    pub fn load(&self) -> anyhow::Result<Names> {
        self.with_local(names::load(&self.paths(), super::warn)?)
    }

    /// `names`, with any `--local` in the place of their own `@local`.
    pub fn with_local(&self, names: Names) -> anyhow::Result<Names> {
        if self.local.is_empty() {
            return Ok(names);
        }
        let list = self.local.join(",");
        let local = filter::parse_addresses(&list, &names)
            .map_err(|error| Usage(format!("--local: {}", error.pointing_into(&list))))?;
        Ok(names.with_local(local))
    }
}

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Reading")]
pub struct PeriodOptions {
    /// Count only flows that start at or after this time, such as 2026-03-01T14:00
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// Count only flows that start before this time
    #[arg(long, value_name = "TIME")]
    to: Option<String>,
}

impl PeriodOptions {
    pub fn checked(&self, zone: &TimeZone) -> Result<Option<Period>, Usage> {
        let read = |flag: &str, text: &Option<String>| {
            let parsed = text.as_deref().map(|text| time::parse(text, zone));
            parsed.transpose().map_err(|expected| Usage(format!("{flag}: {expected}")))
        };
        match (read("--from", &self.from)?, read("--to", &self.to)?) {
            (None, None) => Ok(None),
            (from, Some(to)) if from.unwrap_or(0) >= to => {
                Err(Usage("--to must be later than --from; the end is excluded".into()))
            }
            (from, to) => Ok(Some(Period::new(from.unwrap_or(0), to.unwrap_or(Period::ALL.end)))),
        }
    }

    pub fn request(
        &self,
        reading: &ReadOptions,
        settings: &Settings,
        mode: SummaryMode,
    ) -> Result<Request> {
        Ok(Request {
            options: reading.apply(),
            period: self.checked(&reading.zone())?,
            weights: settings.weights.clone(),
            mode,
            passes: settings.passes,
        })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sampling")]
pub struct SampleOptions {
    /// Samples per weight; more gives narrower intervals
    #[arg(long, value_name = "N", default_value_t = Settings::default().size)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=Settings::LARGEST_SIZE as u64))]
    size: usize,
    /// Draw another sample; the same input, seed and version give the same one
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// What to add up; several may be listed [default: summarise all, answer in bytes]
    #[arg(long, value_name = "W", value_delimiter = ',', ignore_case = true)]
    weight: Vec<Weight>,
    /// What one entry of a sample is
    #[arg(long, value_name = "K", default_value = "flow", ignore_case = true)]
    key: SampleKey,
    /// What the sample is spread evenly over, and so answers best
    #[arg(long, value_name = "S", default_value = "prefix", ignore_case = true)]
    structure: Structure,
    /// Flows per weight to hold while reading; past it, intervals widen and only totals are exact
    #[arg(long, value_name = "N", default_value_t = Settings::default().buffer)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=u32::MAX.into()))]
    buffer: usize,
    /// With 2, files are read twice, and lose little accuracy to the buffer
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=2))]
    passes: u8,
}

impl SampleOptions {
    /// The weights that were asked for by name, each once.
    pub fn named_weights(&self) -> Vec<Weight> {
        let mut weights = Vec::new();
        for weight in &self.weight {
            if !weights.contains(weight) {
                weights.push(*weight);
            }
        }
        weights
    }

    /// The checked settings. `weights` applies where `--weight` is not given.
    pub fn settings(&self, weights: &[Weight]) -> Result<Settings, Usage> {
        let weights = if self.weight.is_empty() { weights.to_vec() } else { self.named_weights() };
        let Self { size, key, structure, buffer, passes, .. } = *self;
        if key == SampleKey::Pair && !structure.fields().is_empty() {
            let name = structure.name();
            return Err(Usage(format!(
                "--key pair keeps only addresses, so --structure {name} cannot apply"
            )));
        }
        let seed = self.seed.unwrap_or_default();
        Ok(Settings { size, seed, weights, key, structure, buffer, passes, baseline: true })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sampling")]
pub struct BaselineOption {
    /// Leave out the oblivious sample, which is only there to compare with
    #[arg(long)]
    no_baseline: bool,
}

impl BaselineOption {
    pub fn applied_to(&self, settings: Settings) -> Settings {
        Settings { baseline: !self.no_baseline, ..settings }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Intervals")]
pub struct IntervalOptions {
    /// How often an interval should hold the true value
    #[arg(long, value_name = "P", default_value_t = Confidence::default().level, value_parser = level)]
    confidence: f64,
    /// How the intervals are made
    #[arg(long, value_name = "B", default_value = "poisson", ignore_case = true)]
    bounds: IntervalMethod,
}

impl IntervalOptions {
    pub fn confidence(&self) -> Confidence {
        Confidence { level: self.confidence, method: self.bounds }
    }
}

fn level(text: &str) -> Result<f64, &'static str> {
    let level = text.parse().ok().filter(|level| (0.01..=0.999_999_999).contains(level));
    level.ok_or("expected a number between 0 and 1, such as 0.99")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.01..=1e6).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds, such as 60")
}

fn time_zone(text: &str) -> Result<TimeZone, &'static str> {
    let zone = jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(text);
    zone.map_err(|_| "expected a zone such as UTC, Europe/Oslo or +02:00")
}
