//! `flowdrill top`

use anyhow::{Context, Result, bail};

use crate::estimate::{BinWidth, Bins, Dimension, Grouping, Order};
use crate::filter::check_fields;

use super::Usage;
use super::rows::{Measure, Rows, limit};

/// About as many bins as `--by time` makes when it is given no width, and the most that it will.
const USUAL_BINS: usize = 64;
const MOST_BINS: u64 = 1_000_000;

/// List the heaviest prefixes, pairs, services or ports, or traffic over time
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill top flows.csv.gz --by src/16,dst/24
  flowdrill top flows.csv.gz --by service -q 'net 10.30/23' -n 5 --weight packets
  flowdrill top flows.csv.gz --by src/name,dst/name --names sites.txt
  flowdrill top flows.csv.gz --by time/5m --rate
  flowdrill top today/ --by dst/24 --against yesterday/
  flowdrill top flows.csv.gz --by service --against-time 2026-03-01T14:00..14:10")]
pub struct Args {
    /// What to group by: src, dst, service, proto, sport, dport, time. A length, as in src/24, is
    /// doubled for IPv6; src/24/64 gives both; src/name groups by name. Time takes a width, as in time/5m
    #[arg(long, value_name = "KEYS", value_delimiter = ',', default_value = "src,dst")]
    by: Vec<Dimension>,
    /// How many rows; 0 for all [default: 10, or all by time]
    #[arg(short = 'n', value_name = "N")]
    count: Option<usize>,
    #[command(flatten)]
    rows: Rows,
    #[command(flatten)]
    measure: Measure,
}

pub fn run(Args { by, count, rows, measure }: Args) -> Result<()> {
    let titles: Vec<&str> = by.iter().map(|dimension| dimension.name()).collect();
    if let Some(repeated) = (1..titles.len()).find(|&at| titles[..at].contains(&titles[at])) {
        return Err(Usage(format!("--by names {} twice", titles[repeated])).into());
    }
    let time =
        by.iter().find_map(|by| if let Dimension::Time(width) = by { Some(*width) } else { None });
    if time.is_some() && measure.compares() {
        return Err(Usage(
            "--by time cannot be compared: the two sides have no bins in common".into(),
        )
        .into());
    }
    if by.iter().any(|by| matches!(by, Dimension::Name(_))) && !rows.has_names() {
        return Err(Usage("grouping by name needs --names FILE".into()).into());
    }
    let opened = rows.open(&measure)?;
    for dataset in &opened.datasets {
        let fields = by.iter().flat_map(|dimension| dimension.fields());
        check_fields(fields, dataset).context("cannot group as --by asks")?;
    }

    let grouping = Grouping::new(&by).with_names(opened.names.clone());
    let Some(width) = time else {
        let most = limit(count.unwrap_or(10));
        return rows
            .print(&opened, &titles, |scope| scope.groups(&grouping, rows.order(), most).items);
    };
    let Some(period) = opened.scopes.first().and_then(|scope| scope.period()) else {
        return rows.print(&opened, &titles, |_| Vec::new());
    };
    let (width, zone) = (width.unwrap_or(BinWidth::fitting(period, USUAL_BINS)), rows.zone());
    if width.bins_in(period) > MOST_BINS {
        bail!("time/{width} would make over a million bins; choose a greater width");
    }
    let grouping = grouping.with_bins(Bins::covering(period, width, &zone));
    let (order, most) = (rows.sort.unwrap_or(Order::Key), limit(count.unwrap_or(0)));
    rows.print(&opened, &titles, |scope| match (by.len(), order, most) {
        // A timeline has its empty bins too.
        (1, Order::Key, usize::MAX) => {
            scope.timeline(width, &zone).map_or(Vec::new(), |all| all.items)
        }
        _ => scope.groups(&grouping, order, most).items,
    })
}
