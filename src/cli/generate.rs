//! `flowdrill generate`

use std::io::{self, Write};

use anyhow::Result;

use crate::flow::{Field, Flow};
use crate::synthetic;

use super::output::{self, Format, Out};

/// Write synthetic flows: one hour of a made-up network
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill generate --flows 1000000 > flows.csv
  flowdrill generate --flows 200000 --seed 7 | flowdrill")]
pub struct Args {
    /// How many flows
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    flows: u64,
    /// The same count and seed give the same flows
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The form of the flows
    #[arg(long, value_name = "F", default_value = "csv", ignore_case = true)]
    output: Format,
}

pub fn run(args: Args) -> Result<()> {
    output::to_stdout(|out| {
        match args.output {
            Format::Csv => writeln!(out, "ts,src,dst,proto,sport,dport,packets,bytes")?,
            Format::Table => writeln!(
                out,
                "{:14} {:39} {:39} proto sport dport  packets        bytes",
                "ts", "src", "dst"
            )?,
            Format::Json => {}
        }
        for flow in synthetic::generate(args.flows, args.seed) {
            write_flow(out, &flow, args.output)?;
        }
        Ok(())
    })
}

fn write_flow(out: &mut Out, flow: &Flow, format: Format) -> io::Result<()> {
    let [bytes, packets, proto, sport, dport, start] =
        Field::BASIC.map(|field| flow.get(field).unwrap_or(0));
    let Flow { src, dst, .. } = *flow;
    let ts = format_args!("{}.{:03}", start / 1000, start % 1000);
    match format {
        Format::Csv => writeln!(out, "{ts},{src},{dst},{proto},{sport},{dport},{packets},{bytes}"),
        Format::Table => writeln!(
            out,
            "{ts} {src:39} {dst:39} {proto:5} {sport:5} {dport:5} {packets:8} {bytes:12}"
        ),
        Format::Json => writeln!(
            out,
            r#"{{"ts":{ts},"src":"{src}","dst":"{dst}","proto":{proto},"sport":{sport},"dport":{dport},"packets":{packets},"bytes":{bytes}}}"#
        ),
    }
}
