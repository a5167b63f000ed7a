//! `flowdrill saved`

use anyhow::Result;

use crate::config::{SavedQueries, SavedQuery, check_name};
use crate::output::{Column, Table};
use crate::text::printable;

use super::answers::Query;
use super::options::{NameOptions, ZoneOption};
use super::output::{self, Format};
use super::{Usage, tell};

/// List, save and remove named queries
#[derive(clap::Args)]
#[command(
    args_conflicts_with_subcommands = true,
    after_help = "Examples:
  flowdrill saved set voip -q 'udp and port 5060'
  flowdrill saved
  flowdrill query flows.csv.gz --saved voip
  flowdrill saved remove voip"
)]
pub struct Args {
    #[command(subcommand)]
    change: Option<Change>,
    /// The form of the list
    #[arg(long, value_name = "F", default_value = "table", ignore_case = true)]
    output: Format,
}

#[derive(clap::Subcommand)]
enum Change {
    /// Save a query, in the place of any with that name
    #[command(after_help = "Examples:
  flowdrill saved set voip -q 'udp and port 5060'
  flowdrill saved set 'to the cloud' -q '10/8 -> 198.51.100.0/24'")]
    Set {
        /// Letters, digits, spaces, `-`, `_` and `.`
        name: String,
        /// The query
        #[arg(short, long, value_name = "EXPR")]
        query: String,
        #[command(flatten)]
        zone: ZoneOption,
        #[command(flatten)]
        names: NameOptions,
    },
    /// Remove a saved query
    #[command(after_help = "Examples:
  flowdrill saved remove voip")]
    Remove {
        /// As `flowdrill saved` lists it
        name: String,
    },
}

pub fn run(args: Args) -> Result<()> {
    let store = SavedQueries::of_this_user()?;
    let old = match args.change {
        None => return list(&store.list()?, args.output),
        Some(Change::Remove { name }) => Some(store.remove(&name)?),
        Some(Change::Set { name, query, zone, names }) => {
            check_name(&name).map_err(|error| Usage(error.to_string()))?;
            let query = Query::parse(&query, "in the query", &zone.zone(), &names.load()?)?;
            // Written afresh, it is one line, and its times mean the same in every zone.
            store.set(&name, &query.filter.to_string())?
        }
    };
    if let Some(SavedQuery { name, query }) = old {
        tell(format_args!("{name} was: {}", printable(&query)));
    }
    Ok(())
}

fn list(all: &[SavedQuery], format: Format) -> Result<()> {
    if all.is_empty() && format == Format::Table {
        tell("no saved queries; save one with `flowdrill saved set NAME -q EXPR`");
        return Ok(());
    }
    let columns = vec![
        Column::new("name", |saved: &SavedQuery| saved.name.clone()),
        Column::new("query", |saved: &SavedQuery| printable(&saved.query)),
    ];
    output::print(&Table::new(columns, all), format)
}
