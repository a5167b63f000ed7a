//! Reading input for the commands, with progress and warnings on standard error.

use std::fmt;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use crate::archive::{self, InputEvent, Loaded, Loader, SummaryMode, gather};
use crate::flow::Flow;
use crate::input::{Inputs, Report, WarningKind};
use crate::summary::Settings;

use super::options::{PeriodOptions, ReadOptions};
use super::progress::Progress;
use super::{tell, warn};
use crate::refine::bounded;
use crate::text::advice;

#[derive(clap::Args)]
pub struct Input {
    /// Flow logs, summaries, folders of either, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    pub options: ReadOptions,
    #[command(flatten)]
    period: PeriodOptions,
}

/// Stops the reading once there are more flows than were asked for. It is not a failure.
#[derive(Debug)]
struct FlowLimitReached;

impl fmt::Display for FlowLimitReached {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the limit on flows was reached")
    }
}

impl std::error::Error for FlowLimitReached {}

impl Input {
    pub fn discover(&self) -> Result<Inputs> {
        self.period.checked(&self.options.zone())?;
        if self.paths.iter().any(|path| path.as_os_str() == "-") && io::stdin().is_terminal() {
            // The shell makes a `-` of an arrow without quotes.
            warn("reading flows from the keyboard, until Ctrl-D; a query with -> needs quotes");
        }
        archive::discover(&self.paths)
    }

    /// Summarises or opens everything, and lets `watch` see each event go by once.
    pub fn summarise(
        &self,
        inputs: &Inputs,
        settings: Settings,
        mode: SummaryMode,
        mut watch: impl FnMut(&InputEvent),
    ) -> Result<Loaded> {
        let request = self.period.request(&self.options, &settings, mode)?;
        let mut progress = Progress::of_bytes(request.bytes_to_read(inputs))?;
        let mut loader = Loader::new(settings, mode, request.period);
        let mut is_first_pass = true;
        gather(inputs, &request, &mut |event| {
            match &event {
                InputEvent::Flows(batch) => progress.advance(batch.bytes_read),
                InputEvent::SecondPass => is_first_pass = false,
                _ => {}
            }
            if is_first_pass {
                watch(&event);
            }
            loader.add(event)
        })?;
        let mut loaded = loader.finish()?;
        if mode == SummaryMode::Describe && loaded.dataset.keep_totals_to_period() {
            loaded.dataset.report.withdraw(WarningKind::Caveat, &[advice::TOTALS_PAST_PERIOD]);
        }
        drop(progress);
        print_warnings(&loaded.dataset.report);
        Ok(loaded)
    }

    /// At most `most` flows from logs, and whether there were more.
    pub fn first_flows(&self, most: usize) -> Result<(Vec<Flow>, bool)> {
        let inputs = self.discover()?;
        let request =
            self.period.request(&self.options, &Settings::default(), SummaryMode::Open)?;
        let mut progress = Progress::of_bytes(request.bytes_to_read(&inputs))?;
        let mut flows = Vec::new();
        let mut report = Report::default();
        let outcome = gather(&inputs, &request, &mut |event| {
            match event {
                InputEvent::Flows(batch) => {
                    progress.advance(batch.bytes_read);
                    report.merge(batch.report);
                    flows.extend(batch.flows);
                }
                InputEvent::Summary(_, node) => {
                    bail!("{} is a summary, and this needs the logs themselves", node.name())
                }
                _ => {}
            }
            if flows.len() > most {
                return Err(FlowLimitReached.into());
            }
            Ok(())
        });
        drop(progress);
        let has_more = match outcome {
            Ok(()) => false,
            Err(stop) if stop.is::<FlowLimitReached>() => true,
            Err(error) => return Err(error),
        };
        print_warnings(&report);
        flows.truncate(most);
        Ok((flows, has_more))
    }

    /// Opens the input for views.
    pub fn open(&self, settings: Settings) -> Result<Loaded> {
        self.summarise(&self.discover()?, settings, SummaryMode::Open, |_| {}).map(bounded)
    }

    /// The data of `--against`, if there is any, with its name. `--from` and `--to` are not for it.
    pub fn open_reference(
        paths: &[PathBuf],
        options: &ReadOptions,
        settings: Settings,
    ) -> Result<Option<(String, Loaded)>> {
        if paths.is_empty() {
            return Ok(None);
        }
        let reference =
            Self { paths: paths.to_vec(), options: options.clone(), period: Default::default() };
        let inputs = reference.discover().context("--against")?;
        let loaded = reference
            .summarise(&inputs, settings, SummaryMode::Open, |_| {})
            .context("--against")?;
        Ok(Some((inputs.name(), bounded(loaded))))
    }
}

pub fn print_warnings(report: &Report) {
    for (warning, locations) in report.warnings() {
        warn(warning);
        for location in locations {
            tell(format_args!("  {location}"));
        }
    }
}
