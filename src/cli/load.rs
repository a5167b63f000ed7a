//! Reading input for the commands, with progress and warnings on standard error.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::flow::Flow;
use crate::input::{self, Batch, Report};
use crate::summary::{Dataset, Loader, Settings};

use super::options::ReadOptions;
use super::{tell, warn};

/// Quick jobs should not flash a progress bar.
const QUIET_FOR: Duration = Duration::from_millis(300);

#[derive(clap::Args)]
pub struct Input {
    /// Flow logs, folders of them, or - for standard input
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    pub options: ReadOptions,
}

impl Input {
    /// Reads everything, and hands each batch to `take`.
    pub fn scan(&self, mut take: impl FnMut(Batch)) -> Result<()> {
        let options = self.options.checked()?;
        let inputs = input::discover(&self.paths)?;
        let size = inputs.size();
        let template = match size {
            Some(_) => "reading {wide_bar} {decimal_bytes}/{decimal_total_bytes}, {eta} left",
            None => "reading {decimal_bytes}",
        };
        let bar = ProgressBar::with_draw_target(size, ProgressDrawTarget::hidden())
            .with_style(ProgressStyle::with_template(template)?.progress_chars("=> "))
            .with_finish(ProgressFinish::AndClear);
        let mut hidden_since = Some(Instant::now());
        inputs.read(&options, &mut |batch| {
            if hidden_since.take_if(|start| start.elapsed() > QUIET_FOR).is_some() {
                bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(10));
            }
            bar.inc(batch.bytes_read);
            take(batch);
            Ok(())
        })
    }

    /// Summarises everything, and lets `watch` see the flows go by.
    pub fn summarise(&self, settings: Settings, mut watch: impl FnMut(&[Flow])) -> Result<Dataset> {
        let mut loader = Loader::new(settings);
        self.scan(|batch| {
            watch(&batch.flows);
            loader.add(batch);
        })?;
        let dataset = loader.finish();
        print_warnings(&dataset.report);
        Ok(dataset)
    }
}

pub fn print_warnings(report: &Report) {
    for (warning, places) in report.warnings() {
        warn(warning);
        places.iter().for_each(|place| tell(format_args!("  {place}")));
    }
}
