//! `flowdrill sync`

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};

use crate::archive::Watch;
use crate::archive::sync::{Retention, Run, SyncJob, SyncOutcome};
use crate::flow::Weight;
use crate::input::WarningKind;
use crate::text::units::counted;

use super::load::print_warnings;
use super::options::{BaselineOption, ReadOptions, SampleOptions, seconds};
use super::progress::Progress;
use super::{Usage, output, tell};
use crate::text::display_path;

/// Keep a folder of summaries up to date with a folder of logs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill sync /var/cache/nfdump -o /var/lib/flowdrill
  flowdrill sync /var/cache/nfdump -o /var/lib/flowdrill --watch --keep-detail 30d --keep 2y
  flowdrill sync /var/cache/nfdump -o /var/lib/flowdrill --keep-size 50G --dry-run
  flowdrill sync /var/cache/nfdump -o /var/lib/flowdrill --verify")]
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
    /// Keep the folder within this size, such as 50G, by thinning the oldest detail first
    #[arg(long, value_name = "SIZE", value_parser = size)]
    keep_size: Option<u64>,
    /// Change nothing, and list the files that would be deleted
    #[arg(long, conflicts_with_all = ["watch", "verify"])]
    dry_run: bool,
    /// Read and check every summary, and make again what is damaged
    #[arg(long)]
    verify: bool,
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
    if args.dry_run {
        return dry_run(&job, args.retention());
    }
    if let Some(pause) = args.watch {
        return args.watch(&job, Watch::new(&args.logs, pause));
    }
    let outcome = args.sync(&job, args.verify)?;
    args.tell_of(&outcome, true);
    ensure!(!(job.options.strict && outcome.report.has_losses()), "failed by --strict");
    ensure!(
        !args.verify || outcome.damaged == 0,
        "damaged for good: {}",
        counted(outcome.damaged, "file")
    );
    Ok(())
}

fn dry_run(job: &SyncJob, retention: Retention) -> Result<()> {
    let outcome = job.dry_run(retention)?;
    print_warnings(&outcome.report);
    output::to_stdout(|out| {
        outcome.deleted.iter().try_for_each(|path| Ok(writeln!(out, "{}", display_path(path))?))
    })?;
    let logs = counted(outcome.summarised, "new file");
    tell(format_args!(
        "would read {logs}, and delete {}",
        counted(outcome.deleted.len() as u64, "old file")
    ));
    Ok(())
}

impl Args {
    fn retention(&self) -> Retention {
        Retention {
            delete_all_before: self.keep.and_then(ago),
            delete_detail_before: self.keep_detail.and_then(ago),
            size: self.keep_size,
        }
    }

    fn sync(&self, job: &SyncJob, verifies: bool) -> Result<SyncOutcome> {
        let now = Timestamp::now().as_millisecond().try_into().unwrap_or(0);
        let run = Run { now, retention: self.retention(), verifies };
        let mut progress =
            Progress::new("summarising {wide_bar} {pos}/{len} logs, {eta} left", None)?;
        job.run(run, &mut |done, of| progress.set(done, of))
    }

    /// Syncs now, after each change, and again after a failure, at ever longer intervals.
    fn watch(&self, job: &SyncJob, mut watch: Watch) -> Result<()> {
        const MOST_POLLS_BEFORE_RETRY: u32 = 32;

        let mut last = self.sync(job, self.verify)?;
        self.tell_of(&last, true);
        let mut has_failed = last.report.has_losses();
        let mut polls = 0;
        let mut polls_before_retry = 1;
        loop {
            let has_changed = watch.wait_and_poll();
            polls += 1;
            // A full disk may be freed, a lost mount come back, or a log become readable.
            let is_retry_due = has_failed && polls >= polls_before_retry;
            if !has_changed && !is_retry_due {
                continue;
            }
            polls = 0;
            polls_before_retry =
                if has_changed { 1 } else { (2 * polls_before_retry).min(MOST_POLLS_BEFORE_RETRY) };
            match self.sync(job, false) {
                Ok(outcome) => {
                    self.tell_of(&outcome, has_changed || outcome.report != last.report);
                    has_failed = outcome.report.has_losses();
                    last = outcome;
                }
                Err(error) => {
                    tell(format_args!("error: {error:#}"));
                    has_failed = true;
                }
            }
        }
    }

    fn tell_of(&self, outcome: &SyncOutcome, with_warnings: bool) {
        // cron mails any output, and the same files are passed over on every run.
        let is_interactive = io::stderr().is_terminal();
        let mut report = outcome.report.clone();
        report.notes.retain(|kind, _| {
            with_warnings
                && (*kind != WarningKind::IgnoredFile || is_interactive || outcome.summarised > 0)
        });
        print_warnings(&report);
        if outcome.verified > 0 {
            tell(format_args!("checked {}", counted(outcome.verified, "file")));
        }
        let SyncOutcome { summarised, rolled_up, .. } = *outcome;
        let deleted = outcome.deleted.len() as u64;
        if summarised + rolled_up + deleted > 0
            && (is_interactive || self.watch.is_some() || self.verify)
        {
            let logs = counted(summarised, "log");
            let rollups = counted(rolled_up, "roll-up");
            let old = counted(deleted, "old file");
            tell(format_args!("summarised {logs}, wrote {rollups}, deleted {old}"));
        } else if is_interactive && self.watch.is_none() {
            tell("up to date");
        }
    }
}

/// Reads a size such as `50G` or `1.5 TiB`. K, M, G and T are powers of 1000, and Ki and so on of 1024.
fn size(text: &str) -> Result<u64, &'static str> {
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number: Option<f64> = text[..text.len() - unit.len()].parse().ok();
    let unit = unit.trim_start().to_ascii_uppercase();
    let unit = unit.strip_suffix('B').unwrap_or(&unit);
    let (letter, base) = unit.strip_suffix('I').map_or((unit, 1000f64), |letter| (letter, 1024.0));
    // A bare number is refused, since someone who meant gigabytes would lose all detail.
    let power = ["K", "M", "G", "T"].iter().position(|known| *known == letter);
    let bytes =
        number.zip(power).map(|(number, power)| (number * base.powi(power as i32 + 1)) as u64);
    bytes.filter(|bytes| *bytes > 0).ok_or("expected a size such as 500M, 50G or 2T")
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
