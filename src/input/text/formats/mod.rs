//! What a text format is: a table of field names, and a few facts about how to count them.

mod generic;
mod tools;

use std::sync::LazyLock;

use crate::input::role::Role;

use super::names::{Names, folded};
use super::record::Record;
use super::value::Clues;

pub use generic::GENERIC;
pub use tools::{ARGUS, NOT_ZEEK_CONN, ZEEK, is_zeek_conn};

/// A format serves tables and JSON alike. In a name, a dot also stands for nesting.
pub struct Format {
    /// As `info` shows it, before `CSV`, `JSON` or the like.
    pub name: &'static str,
    /// Each is a list of names, separated by spaces, that together identify the format.
    pub marks: &'static [&'static str],
    /// The names of each role, separated by spaces. In each record, the first with a value wins.
    /// `a|b+c|d` stands for `ac ad bc bd`.
    pub fields: &'static [(Role, &'static str)],
    /// Tells flows from the other records of the same file.
    ///
    /// The short cut for plain rows asks it once, of an empty record, and goes by that for all
    /// rows that have only addresses, forward counters, protocol, ports and start. So `Flow` for
    /// an empty record must mean `Flow` for each of those.
    pub verdict: fn(&Record, &mut Clues) -> Verdict,
    /// How the format misleads where it does not count the reverse direction apart.
    pub without_reverse: Option<&'static str>,
    /// How it misleads where it has all these names, separated by spaces.
    pub with_names: Option<(&'static str, &'static str)>,
    /// How it misleads where a record has more packets than bytes.
    pub with_excess_packets: Option<&'static str>,
    pub without_flows: WithoutFlows,
    /// A counter that the exporter did not send is printed as 0.
    pub has_zero_for_none: bool,
    /// The tool has applied every sampling rate that it knew of. A `SamplingRate` is only a flag.
    pub is_scaled: bool,
    /// Times without a zone are UTC and not local.
    pub is_utc: bool,
    /// An IPv4 address may be one number, decimal or hex.
    pub has_integer_addresses: bool,
    /// Rows with MAC addresses are expected, and are not flows.
    pub has_link_layer_rows: bool,
    /// `ipip` is protocol 94, as IANA has it, and not 4.
    pub has_iana_ipip: bool,
    /// The destination port of ESP is its security parameter index.
    pub has_spi_for_port: bool,
    /// The ICMP code, given the protocol, the type and the number in the `IcmpCode` cell.
    pub icmp_code: fn(u64, u8, u64) -> u64,
    /// Tells the lines of a footer by their cells.
    pub is_footer: fn(&[&[u8]]) -> bool,
    /// For a table without a header: the titles, separated by spaces, that a row's cells fit.
    pub default_titles: fn(&[&[u8]]) -> Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Flow,
    /// A flow, but one that may mislead.
    DoubtfulFlow(&'static str),
    NotAFlow,
    /// Not a flow, and the user should know of it.
    Caveat(&'static str),
}

impl Verdict {
    #[inline]
    pub fn is_flow(self) -> bool {
        matches!(self, Self::Flow | Self::DoubtfulFlow(_))
    }
}

/// What it means when a file has records, and none is a flow.
#[derive(Clone, Copy)]
pub enum WithoutFlows {
    NoTraffic,
    Caveat(&'static str),
    AnotherKindOfLog(&'static str),
}

/// Also for any table, since pmacct's may have none of its marks.
const EXCESS_PACKETS: &str = "there are more packets than bytes; if that column has the bytes of \
    replies, as with pmacct's tmp_asa_bi_flow, use --columns rbytes=packets";

const PLAIN: Format = Format {
    name: "",
    marks: &[],
    fields: &[],
    verdict: |_, _| Verdict::Flow,
    without_reverse: None,
    with_names: None,
    with_excess_packets: None,
    without_flows: WithoutFlows::NoTraffic,
    has_zero_for_none: false,
    is_scaled: false,
    is_utc: false,
    has_integer_addresses: false,
    has_link_layer_rows: false,
    has_iana_ipip: false,
    has_spi_for_port: false,
    icmp_code: |_, _, code| code,
    is_footer: |_| false,
    default_titles: |_| None,
};

impl Format {
    /// The first tool whose marks are among these names.
    pub fn of(names: &Names) -> &'static Self {
        let is_marked = |format: &&Self| format.marks.iter().any(|mark| names.has_all(mark));
        tools::ALL.into_iter().find(is_marked).unwrap_or(&GENERIC)
    }

    /// The titles of a tool's default columns, if this row is laid out in them.
    pub fn titles_for(cells: &[&[u8]]) -> Option<&'static str> {
        tools::ALL.into_iter().find_map(|format| (format.default_titles)(cells))
    }

    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }

    /// `container` is such as `CSV` or `JSON`.
    pub fn title(&self, container: &str) -> String {
        format!("{} {container}", self.name).trim_start().into()
    }

    /// Every name, folded, with its role; the preferred come first.
    pub fn names(&self) -> impl Iterator<Item = (Role, &'static [u8])> {
        type Spelt = (&'static Format, Vec<(Role, Vec<u8>)>);
        static SPELT: LazyLock<Vec<Spelt>> = LazyLock::new(|| {
            let formats = tools::ALL.into_iter().chain([&GENERIC]);
            formats.map(|format| (format, format.spell_names())).collect()
        });
        let own = SPELT.iter().filter(|(format, _)| format.is(self));
        own.flat_map(|(_, names)| names).map(|(role, name)| (*role, &name[..]))
    }

    fn spell_names(&self) -> Vec<(Role, Vec<u8>)> {
        let names = self.fields.iter().flat_map(|&(role, names)| {
            names.split(' ').flat_map(spelt_out).map(move |name| (role, folded(name)))
        });
        names.collect()
    }
}

fn spelt_out(pattern: &str) -> Vec<String> {
    pattern.split('+').fold(vec![String::new()], |starts, choices| {
        let ends = || choices.split('|');
        starts.iter().flat_map(|start| ends().map(move |end| format!("{start}{end}"))).collect()
    })
}
