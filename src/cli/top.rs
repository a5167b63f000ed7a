//! `flowdrill top`

use anyhow::{Context, Result, bail};

use crate::estimate::{BinWidth, Bins, Dimension, Grouping, Order};
use crate::filter::check_fields;
use crate::views::{self, GroupLabels};

use super::Usage;
use super::refining::Scan;
use super::rows::{RateOptions, RowOptions, limit};
use crate::refine::exact;

/// About how many bins `--by time` makes when it is given no width.
const USUAL_BINS: usize = 64;
/// The most bins that `--by time` will make.
const MOST_BINS: u64 = 1_000_000;

/// List the heaviest prefixes, pairs, services, interfaces or other fields, or traffic over time
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill top flows.csv.gz --by src/16,dst/24
  flowdrill top flows.csv.gz --by service -q 'net 10.30/23' -n 5 --weight packets
  flowdrill top flows.csv.gz --by src/name,dst/name --names sites.txt
  flowdrill top flows.csv.gz --by in_if --rate --names sites.txt
  flowdrill top flows.csv.gz --by time/5m --rate
  flowdrill top today/ --by dst/24 --against yesterday/
  flowdrill top flows.csv.gz --by service --against-time 2026-03-01T14:00..14:10")]
pub struct Args {
    /// What to group by: src, dst, ip (either end, so a flow counts under both), service, time, proto,
    /// sport, dport, router, ident, in_if, out_if, src_as, dst_as, flags, tos, src_vlan, dst_vlan,
    /// duration, dropped. An interface brings its router. A length, as in src/24, is
    /// doubled for IPv6; src/24/64 gives both; src/name groups by name. Time takes a width, as in time/5m
    #[arg(long, value_name = "KEYS", value_delimiter = ',', default_value = "src,dst")]
    by: Vec<Dimension>,
    /// How many rows; 0 for all [default: 10, or all by time]
    #[arg(short = 'n', value_name = "N")]
    count: Option<usize>,
    /// With --by time: spread each flow over its duration, and do not count it where it starts
    #[arg(long)]
    spread: bool,
    #[command(flatten)]
    rows: RowOptions,
    #[command(flatten)]
    rates: RateOptions,
}

pub fn run(Args { by, count, spread, rows, rates }: Args) -> Result<()> {
    let titles: Vec<&str> = by.iter().map(|dimension| dimension.name()).collect();
    if let Some(repeated) =
        (1..titles.len()).find(|&index| titles[..index].contains(&titles[index]))
    {
        return Err(Usage(format!("--by names {} twice", titles[repeated])).into());
    }
    if titles.contains(&"ip") && by.iter().any(|by| matches!(by, Dimension::Prefix(..))) {
        return Err(Usage("--by ip is either end, and cannot go with src or dst".into()).into());
    }
    let time =
        by.iter().find_map(|by| if let Dimension::Time(width) = by { Some(*width) } else { None });
    if spread && (time.is_none() || by.len() > 1) {
        return Err(Usage("--spread needs --by time, and no other key".into()).into());
    }
    if time.is_some() && rates.compares() {
        return Err(Usage(
            "--by time cannot be compared: the two sides have no bins in common".into(),
        )
        .into());
    }
    if by.iter().any(|by| matches!(by, Dimension::Name(_))) && !rows.has_names() {
        return Err(Usage("grouping by name needs --names FILE".into()).into());
    }
    let opened = rows.open(&rates)?;
    for dataset in opened.datasets() {
        let fields = by.iter().flat_map(|dimension| dimension.fields());
        check_fields(fields, dataset).context("cannot group as --by asks")?;
    }

    let by = Dimension::with_router(&by, opened.dataset());
    let grouping = Grouping::new(&by).with_names(opened.names.clone());
    let labels = GroupLabels::named(&grouping, opened.namer());
    let titles = labels.titles();
    let Some(width) = time else {
        let most = limit(count.unwrap_or(10));
        let scan: Scan = &|refiner, filter| exact::groups(refiner, filter, &grouping);
        return rows.print(&opened, &titles, Some(scan), |scope| {
            labels.groups(scope, rows.order(), most).items
        });
    };
    let Some(period) = opened.scopes.first().and_then(views::period) else {
        return rows.print(&opened, &titles, None, |_| Vec::new());
    };
    let times = &opened.scopes[0].current.times;
    // Flows run on after the last start, and the bins should add up to the total.
    let period = times.active().filter(|_| spread && !times.is_limited()).unwrap_or(period);
    let width = width.unwrap_or(BinWidth::fitting(period, USUAL_BINS));
    let zone = rows.zone();
    if width.bins_in(period) > MOST_BINS {
        bail!("time/{width} would make over a million bins; choose a greater width");
    }
    let bins = Bins::covering(period, width, &zone);
    let grouping = grouping.with_bins(bins.clone());
    let labels = GroupLabels::named(&grouping, opened.namer());
    let order = rows.sort.unwrap_or(Order::Key);
    let most = limit(count.unwrap_or(0));
    if spread {
        return rows.print(&opened, &titles, None, |scope| {
            let mut items = Vec::from_iter(
                views::timeline(scope, period, bins.clone()).items.into_iter().enumerate(),
            );
            order.sort(&mut items, |(bin, item)| (*bin, &item.measurement));
            items.into_iter().take(most).map(|(_, item)| item).collect()
        });
    }
    // A timeline has its empty bins too.
    let is_timeline = by.len() == 1 && order == Order::Key && most == usize::MAX;
    let scan: Scan = &|refiner, filter| exact::groups(refiner, filter, &grouping);
    rows.print(&opened, &titles, Some(scan), |scope| {
        if is_timeline {
            views::by_start(scope, &bins)
        } else {
            labels.groups(scope, order, most).items
        }
    })
}
