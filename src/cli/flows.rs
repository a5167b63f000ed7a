//! `flowdrill flows`

use anyhow::Result;

use crate::output::Flows;
use crate::views;

use super::output::{self, Format};
use super::rows::{RateOptions, RowOptions, limit, warn_if_unseen};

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
    for dataset in &opened.datasets {
        views::check_has_flows(dataset)?;
    }
    let mut flows = Flows::new(&opened.names);
    for scope in &opened.scopes {
        warn_if_unseen(scope);
        let mut samples = views::flows(scope, rows.order());
        samples.truncate(limit(count));
        flows.extend(scope, &samples);
    }
    let table = match rows.output {
        Format::Table => flows.human_table(&rows.zone()),
        Format::Csv | Format::Json => flows.table(opened.is_incomplete()),
    };
    output::print(&table, rows.output)
}
