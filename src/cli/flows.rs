//! `flowdrill flows`

use anyhow::Result;
use jiff::tz::TimeZone;

use crate::estimate::Scope;
use crate::flow::{Field, Weight, time};
use crate::names::Names;
use crate::output::{Table, human};
use crate::text::units::amount;
use crate::views::SampledFlow;

use super::output::{self, Align, Format, Out};
use super::rows::{Measure, Rows, limit, warn_if_unseen};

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
    rows: Rows,
}

pub fn run(Args { count, rows }: Args) -> Result<()> {
    let opened = rows.open(&Measure::default())?;
    opened.datasets.iter().try_for_each(SampledFlow::check)?;
    let listed = opened.scopes.iter().map(|scope| {
        warn_if_unseen(scope);
        let mut flows = scope.flows(rows.order());
        flows.truncate(limit(count));
        (scope, flows)
    });
    let listed: Vec<_> = listed.collect();
    let tables = listed.iter().map(|(scope, flows)| scope.flow_table(flows).named(&opened.names));
    output::to_stdout(|out| match rows.output {
        Format::Table => print_table(out, &listed, &rows.zone(), &opened.names),
        Format::Csv => tables.enumerate().try_for_each(|(at, Table { titles, rows })| {
            output::csv_rows(out, (at == 0).then_some(titles).into_iter().chain(rows))
        }),
        Format::Json => tables.into_iter().try_for_each(|table| {
            Ok(table
                .json(opened.is_incomplete())
                .try_for_each(|row| output::json_line(out, &row))?)
        }),
    })
}

fn print_table(
    out: &mut Out,
    listed: &[(&Scope, Vec<SampledFlow>)],
    zone: &TimeZone,
    names: &Names,
) -> Result<()> {
    let titles = ["start", "src", "dst", "ports", "packets", "bytes", "stands for", ""];
    let mut rows = Vec::new();
    for (scope, flows) in listed {
        let weight = scope.unit().weight;
        rows.extend(flows.iter().map(|sample| {
            let flow = &sample.flow;
            let start = |start| time::zoned(start, zone).strftime("%Y-%m-%d %H:%M:%S").to_string();
            let own = |field, weight| flow.get(field).map(|own| amount(own.into(), weight));
            vec![
                flow.get(Field::Start).map(start).unwrap_or_default(),
                flow.src.to_string(),
                flow.dst.to_string(),
                sample.ports(),
                own(Field::Packets, Weight::Packets).unwrap_or_default(),
                own(Field::Bytes, Weight::Bytes).unwrap_or_default(),
                human::value(&sample.amount(), weight),
                if weight == Weight::Bytes { "" } else { weight.name() }.into(),
            ]
        }));
    }
    let titles = names.add_columns(&titles, &mut rows);
    let alignments = [vec![Align::Left; titles.len() - 4], vec![Align::Right; 4]].concat();
    rows.insert(0, titles.into_iter().map(str::to_owned).collect());
    Ok(output::table(out, &alignments, rows)?)
}
