//! `flowdrill hot`

use anyhow::Result;

use crate::views::{DEFAULT_HOT_SHARE, HOT_PAIR_TITLES, hot_pairs};

use super::rows::{RateOptions, RowOptions};

/// List the most specific prefix pairs that each carry a share of the traffic
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill hot flows.csv.gz
  flowdrill hot flows.csv.gz --weight flows --share 0.02 -q 'dst net 10/8'")]
pub struct Args {
    /// The least part of the traffic that a pair carries, without the hotter pairs inside it
    #[arg(long, value_name = "P", default_value_t = DEFAULT_HOT_SHARE, value_parser = share)]
    share: f64,
    #[command(flatten)]
    rows: RowOptions,
    #[command(flatten)]
    rates: RateOptions,
}

pub fn run(Args { share, rows, rates }: Args) -> Result<()> {
    let opened = rows.open(&rates)?;
    rows.print(&opened, &HOT_PAIR_TITLES, None, |scope| hot_pairs(scope, share, rows.order()))
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.001..=1.0).contains(share));
    share.ok_or("expected a number from 0.001 to 1, such as 0.05")
}
