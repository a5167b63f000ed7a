//! `flowdrill filter`

use std::io::Write;

use anyhow::Result;

use crate::filter::Tool;

use super::answers::Query;
use super::options::{NameOptions, ZoneOption};
use super::{output, warn};

/// Print a query as a filter for nfdump or tcpdump
#[derive(clap::Args)]
#[command(after_help = "Examples:
  flowdrill filter -q '10.1/16 <-> @cloud'
  nfdump -R /var/cache/nfdump \"$(flowdrill filter --saved backup)\"
  tcpdump -r link.pcap \"$(flowdrill filter --for tcpdump -q 'udp and port 5060-5061')\"")]
pub struct Args {
    /// The query
    #[arg(short, long, value_name = "EXPR", required_unless_present = "saved")]
    query: Option<String>,
    /// A saved query; with -q, both must match
    #[arg(long, value_name = "NAME")]
    saved: Option<String>,
    /// Whose language to write
    #[arg(long = "for", value_name = "TOOL", default_value = "nfdump", ignore_case = true)]
    tool: Tool,
    /// For tcpdump, do not look behind VLAN tags, as it cannot with -i any or on a tunnel
    #[arg(long)]
    no_vlan: bool,
    #[command(flatten)]
    zone: ZoneOption,
    #[command(flatten)]
    names: NameOptions,
}

pub fn run(args: Args) -> Result<()> {
    let zone = args.zone.zone();
    let names = args.names.load()?;
    let typed = args.query.as_deref().unwrap_or("any");
    let query = Query::narrowing(args.saved.as_deref(), typed, &zone, &names)?;
    let translation = if args.no_vlan {
        query.filter.translated_untagged(args.tool)
    } else {
        query.filter.translated(args.tool)
    };
    for caveat in &translation.caveats {
        warn(caveat);
    }
    output::to_stdout(|out| Ok(writeln!(out, "{}", translation.filter)?))
}
