//! `flowdrill sync`

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};

use crate::archive::Watch;
use crate::archive::sync::{Retention, SyncJob, SyncOutcome};
use crate::flow::Weight;
use crate::input::WarningKind;
use crate::text::units::counted;

use super::load::print_warnings;
use super::options::{BaselineOption, ReadOptions, SampleOptions, seconds};
use super::progress::Progress;
use super::{Usage, tell};

/// Keep a folder of summaries up to date with a folder of logs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill sync /var/cache/nfdump -o /var/lib/flowdrill
  flowdrill sync /var/cache/nfdump -o /var/lib/flowdrill --watch --keep-detail 30d --keep 2y")]
pub struct Args {
    /// Folders of flow logs, or single logs
    #[arg(value_name = "LOGS", required = true)]
    logs: Vec<PathBuf>,
    /// The folder of summaries
    #[arg(short = 'o', long = "out", value_name = "SUMMARIES")]
    out: PathBuf,
    /// Keep running, and look for changes every 10 seconds, or as with --watch=60
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "10")]
    watch: Option<Duration>,
    /// Delete the summaries of days older than this, such as 90d or 2y, once their logs are gone
    #[arg(long, value_name = "AGE", value_parser = age)]
    keep: Option<Span>,
    /// Keep only the roll-ups of days older than this, once their logs are gone
    #[arg(long, value_name = "AGE", value_parser = age)]
    keep_detail: Option<Span>,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    sampling: SampleOptions,
    #[command(flatten)]
    baseline: BaselineOption,
}

pub fn run(args: Args) -> Result<()> {
    if args.logs.iter().chain([&args.out]).any(|path| path.as_os_str() == "-") {
        return Err(Usage("sync works on folders; for a pipe, use `flowdrill build`".into()).into());
    }
    let job = SyncJob {
        logs: args.logs.clone(),
        folder: args.out.clone(),
        settings: args.baseline.applied_to(args.sampling.settings(&Weight::ALL)?),
        options: args.reading.apply(),
    };
    let watch = args.watch.map(|pause| Watch::new(&args.logs, pause));
    let outcome = args.sync(&job)?;
    let Some(mut watch) = watch else {
        ensure!(!(job.options.strict && outcome.report.has_losses()), "failed by --strict");
        return Ok(());
    };
    let mut has_failed = false;
    loop {
        // A full disk may be freed, or a lost mount come back.
        if watch.wait_and_poll() || has_failed {
            let outcome = args.sync(&job);
            has_failed = outcome.is_err();
            if let Err(error) = outcome {
                tell(format_args!("error: {error:#}"));
            }
        }
    }
}

impl Args {
    fn sync(&self, job: &SyncJob) -> Result<SyncOutcome> {
        let retention = Retention {
            delete_all_before: self.keep.and_then(ago),
            delete_detail_before: self.keep_detail.and_then(ago),
        };
        let mut progress =
            Progress::new("summarising {wide_bar} {pos}/{len} logs, {eta} left", None)?;
        let outcome = job.run(retention, &mut |done, of| progress.set(done, of))?;
        drop(progress);

        // cron mails any output, and the same files are passed over on every run.
        let is_interactive = io::stderr().is_terminal();
        let mut report = outcome.report.clone();
        report.notes.retain(|kind, _| {
            *kind != WarningKind::IgnoredFile || is_interactive || outcome.summarised > 0
        });
        print_warnings(&report);
        let SyncOutcome { summarised, rolled_up, deleted, .. } = outcome;
        if summarised + rolled_up + deleted > 0 && (is_interactive || self.watch.is_some()) {
            let logs = counted(summarised, "log");
            let rollups = counted(rolled_up, "roll-up");
            let old = counted(deleted, "old file");
            tell(format_args!("summarised {logs}, wrote {rollups}, deleted {old}"));
        } else if is_interactive && self.watch.is_none() {
            tell("up to date");
        }
        Ok(outcome)
    }
}

/// The time `age` before now, in milliseconds; `None` before 1970.
fn ago(age: Span) -> Option<u64> {
    let then = Timestamp::now().to_zoned_datetime(TimeZone::UTC).checked_sub(age).ok()?;
    then.timestamp().as_millisecond().try_into().ok()
}

fn age(text: &str) -> Result<Span, &'static str> {
    // `6m` would be minutes, and someone who meant months would lose their archive.
    let is_in_days = |age: &Span| {
        age.is_positive()
            && age.get_hours() == 0
            && age.get_minutes() == 0
            && age.get_seconds() == 0
            && (age.get_years(), age.get_months(), age.get_weeks(), age.get_days()) != (0, 0, 0, 0)
    };
    text.parse().ok().filter(is_in_days).ok_or("expected days or more, such as 90d, 6w, 18mo or 2y")
}
