//! `flowdrill hot`

use anyhow::Result;

use crate::views::{HOT_SHARES, Item, USUAL_HOT_SHARE};

use super::rows::{Measure, Rows};

/// List the most specific prefix pairs that each carry a share of the traffic
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill hot flows.csv.gz
  flowdrill hot flows.csv.gz --weight flows --share 0.02 -q 'dst net 10/8'")]
pub struct Args {
    /// The least part of the traffic that a pair carries, without the hotter pairs inside it
    #[arg(long, value_name = "P", default_value_t = HOT_SHARES[USUAL_HOT_SHARE], value_parser = share)]
    share: f64,
    #[command(flatten)]
    rows: Rows,
    #[command(flatten)]
    measure: Measure,
}

pub fn run(Args { share, rows, measure }: Args) -> Result<()> {
    let opened = rows.open(&measure)?;
    rows.print(&opened, &Item::HOT_TITLES, |scope| scope.hot_pairs(share, rows.order()))
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.001..=1.0).contains(share));
    share.ok_or("expected a number from 0.001 to 1, such as 0.05")
}
