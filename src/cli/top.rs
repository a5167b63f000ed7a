//! `flowdrill top`

use anyhow::{Context, Result};

use crate::flow::Weight;
use crate::query::{Dimension, Grouping, Query, check_fields};

use super::answers::{self, Asked, Line};
use super::load::Input;
use super::options::{IntervalOptions, NameOptions, SampleOptions};
use super::output::Format;
use super::{Usage, warn};

/// List the heaviest prefixes, pairs, protocols or ports
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill top flows.csv.gz --by src/16,dst/24
  flowdrill top flows.csv.gz --by proto,dport -q 'dst net 10.20/16' -n 5 --weight packets")]
pub struct Args {
    /// What to group by: src, dst, proto, sport, dport. A length, as in src/24, is doubled for
    /// IPv6; src/24/64 gives both
    #[arg(long, value_name = "KEYS", value_delimiter = ',', default_value = "src,dst")]
    by: Vec<Dimension>,
    /// Count only the traffic that matches
    #[arg(short, long, value_name = "EXPR", default_value = "any")]
    query: String,
    /// Count only the traffic of a saved query
    #[arg(long, value_name = "NAME")]
    saved: Option<String>,
    /// How many rows; 0 for all
    #[arg(short = 'n', value_name = "N", default_value_t = 10)]
    rows: usize,
    /// The form of the results
    #[arg(long, value_name = "F", default_value = "table", ignore_case = true)]
    output: Format,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    names: NameOptions,
    #[command(flatten)]
    sampling: SampleOptions,
    #[command(flatten)]
    intervals: IntervalOptions,
}

pub fn run(args: Args) -> Result<()> {
    let titles: Vec<&str> = args.by.iter().map(|dimension| dimension.name()).collect();
    if let Some(repeated) = (1..titles.len()).find(|&at| titles[..at].contains(&titles[at])) {
        return Err(Usage(format!("--by names {} twice", titles[repeated])).into());
    }
    let (zone, names) = (args.input.options.zone(), args.names.load()?);
    let filter = Asked::narrowing(args.saved.as_deref(), &args.query, &zone, &names)?;
    let dataset = args.input.open(args.sampling.settings(&[Weight::Bytes]))?;
    filter.check(&dataset)?;
    let fields = args.by.iter().filter_map(|dimension| dimension.field());
    check_fields(fields, &dataset).context("cannot group as --by asks")?;

    let (grouping, confidence) = (Grouping::new(&args.by), args.intervals.confidence());
    let rows = if args.rows == 0 { usize::MAX } else { args.rows };
    let mut lines = Vec::new();
    for &weight in &dataset.wanted_weights {
        let selection = answers::everything(&dataset, weight, confidence)?.narrow(&filter.query);
        let (groups, whole) = (selection.top(&grouping, |_| rows).rows, selection.answer().aware);
        if groups.is_empty() && whole.is_unseen() {
            let most = crate::query::shown::limits(&whole, weight);
            warn(format_args!("no sample matches, but up to {} may", most[1]));
        }
        lines.extend(groups.iter().map(|(key, answer)| Line {
            labels: args.by.iter().map(|&dimension| grouping.label(key, dimension)).collect(),
            query: Query::all_of([filter.query.clone(), grouping.query(key)]).to_string(),
            weight,
            answer: *answer,
            exact: None,
        }));
    }
    answers::print(&lines, &titles, args.output, confidence)
}
