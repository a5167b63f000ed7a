//! `flowdrill flows`

use anyhow::Result;

use crate::output::Flows;
use crate::views;

use super::output::{self, Format};
use super::refining::Scan;
use super::rows::{RateOptions, RowOptions, limit};
use crate::estimate::Scope;
use crate::refine::{Sharpened, exact};

/// List the sampled flows that match, and what each stands for
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill flows flows.csv.gz -q 'udp and src port 123'
  flowdrill flows flows.csv.gz -q 'src ip 10.20.5.11' --sort key -n 0 --output csv")]
pub struct Args {
    /// How many flows; 0 for all
    #[arg(short = 'n', value_name = "N", default_value_t = 10)]
    count: usize,
    #[command(flatten)]
    rows: RowOptions,
}

pub fn run(Args { count, rows }: Args) -> Result<()> {
    let opened = rows.open(&RateOptions::default())?;
    for dataset in opened.datasets() {
        views::check_has_flows(dataset)?;
    }
    let most = limit(count);
    let scan: Scan = &|refiner, filter| exact::flows(refiner, filter, rows.order(), most);
    let list = |scope: &Scope| {
        // The list is refined until the total of its traffic is sharp.
        scope.measurement();
        let mut samples = views::flows(scope, rows.order());
        samples.truncate(most);
        samples
    };
    let Sharpened { view: lists, shortfall } =
        rows.refined(&opened, rows.exact.then_some(scan), list)?;
    let mut flows = Flows::new(&opened.names);
    for (scope, samples) in &lists {
        flows.extend(scope, samples);
    }
    let table = match rows.output {
        Format::Table => flows.human_table(&rows.zone()),
        Format::Csv | Format::Json => flows.table(opened.is_incomplete()),
    };
    output::print(&table, rows.output)?;
    rows.warn_of_gaps(&opened, false);
    rows.report(shortfall)
}
