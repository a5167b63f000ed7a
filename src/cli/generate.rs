//! `flowdrill generate`

use std::io::{self, Write};
use std::net::Ipv4Addr;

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
            Format::Csv => writeln!(
                out,
                "ts,src,dst,proto,sport,dport,packets,bytes,duration,router,in_if,out_if,src_as,dst_as,flags"
            )?,
            Format::Table => writeln!(
                out,
                "{:14} {:39} {:39} proto sport dport  packets        bytes \
                 duration {:15} in_if out_if src_as dst_as flags",
                "ts", "src", "dst", "router"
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
    let [millis, router, in_if, out_if, src_as, dst_as] =
        [Field::Duration, Field::Router, Field::InIf, Field::OutIf, Field::SrcAs, Field::DstAs]
            .map(|field| flow.get(field).unwrap_or(0));
    let seconds = millis / 1000;
    let millis = millis % 1000;
    let router = Ipv4Addr::from_bits(router as u32);
    let flags = flow.get(Field::Flags).map(|flags| Field::Flags.text(flags));
    match format {
        Format::Csv => writeln!(
            out,
            "{ts},{src},{dst},{proto},{sport},{dport},{packets},{bytes},\
             {seconds}.{millis:03},{router},{in_if},{out_if},{src_as},{dst_as},{}",
            flags.unwrap_or_default()
        ),
        Format::Table => writeln!(
            out,
            "{ts} {src:39} {dst:39} {proto:5} {sport:5} {dport:5} {packets:8} {bytes:12} \
             {seconds:4}.{millis:03} {router:15} {in_if:5} {out_if:6} {src_as:6} {dst_as:6} {}",
            flags.as_deref().unwrap_or("-")
        ),
        Format::Json => {
            write!(
                out,
                r#"{{"ts":{ts},"src":"{src}","dst":"{dst}","proto":{proto},"sport":{sport},"dport":{dport},"packets":{packets},"bytes":{bytes},"#
            )?;
            write!(
                out,
                r#""duration":{seconds}.{millis:03},"router":"{router}","in_if":{in_if},"out_if":{out_if},"src_as":{src_as},"dst_as":{dst_as}"#
            )?;
            match flags {
                Some(flags) => writeln!(out, r#","flags":"{flags}"}}"#),
                None => writeln!(out, "}}"),
            }
        }
    }
}
