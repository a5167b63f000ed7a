//! `flowdrill matrix`

use anyhow::Result;
use clap::builder::RangedU64ValueParser;

use crate::views::tree::Step;
use crate::views::{Band, MATRIX_TITLES, matrix};

use super::rows::{RateOptions, RowOptions};

/// List the traffic from each of the heaviest sources to each of the heaviest destinations
///
/// Both sides are split one step below the prefix that all their traffic shares, so a query
/// zooms in. What is not listed is in "other".
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill matrix flows.csv.gz
  flowdrill matrix flows.csv.gz -q '10/8 -> 10.20/16' -n 8 --output csv")]
pub struct Args {
    /// How many prefixes on each side
    #[arg(short = 'n', value_name = "N", default_value_t = 5)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..=256))]
    count: usize,
    #[command(flatten)]
    rows: RowOptions,
    #[command(flatten)]
    rates: RateOptions,
}

pub fn run(Args { count, rows, rates }: Args) -> Result<()> {
    rows.print(&rows.open(&rates)?, &MATRIX_TITLES, None, |scope| {
        matrix(scope, &[Band::ANY; 2], Step::default(), rows.order(), |_| [count; 2]).cells
    })
}
