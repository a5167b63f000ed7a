//! What a text format is: a table of field names, and a few facts about how to count them.
//!
//! [`tools`] has a [`Format`] for each known tool, chosen by its signatures; [`GENERIC`] serves all
//! other files. A format sorts its records by [`RecordClass`], since many logs hold more than
//! flows.

mod generic;
mod tools;

use std::sync::LazyLock;

use crate::input::role::Role;

use super::field_names::{FieldNames, folded};
use super::record::Record;
use super::value::Clues;

pub use generic::GENERIC;
pub use tools::{ARGUS, NOT_ZEEK_CONN, ZEEK, is_zeek_conn};

/// One tool's output, as a table or as JSON. In a field name, a dot also stands for nesting.
pub struct Format {
    /// The tool's name, which `info` shows before `CSV`, `JSON` or the like.
    pub name: &'static str,
    /// Lists of names, separated by spaces. A file is in this format if it has all of any one list.
    pub signatures: &'static [&'static str],
    /// The names of each role, separated by spaces. In each record, the first with a value wins.
    /// `a|b+c|d` stands for `ac ad bc bd`.
    pub fields: &'static [(Role, &'static str)],
    /// Tells flows from the other records of the same file.
    ///
    /// The fast path for plain rows asks it once, of an empty record, and goes by that for all
    /// rows that have only addresses, forward counters, protocol, ports and start. So `Flow` for
    /// an empty record must mean `Flow` for each of those.
    pub classify: fn(&Record, &mut Clues) -> RecordClass,
    /// The caveat for a table that does not count the reverse direction apart.
    pub without_reverse: Option<&'static str>,
    /// Names, separated by spaces, and the caveat for a file that has them all.
    pub with_names: Option<(&'static str, &'static str)>,
    /// The caveat for a record with more packets than bytes.
    pub with_excess_packets: Option<&'static str>,
    pub without_flows: WithoutFlows,
    /// A counter that the exporter did not send is printed as 0.
    pub has_zero_for_none: bool,
    /// Interfaces and VLANs that the exporter did not send are printed as 0.
    pub has_zero_for_unsent: bool,
    /// TCP flags are hex digits, without `0x`.
    pub has_hex_flags: bool,
    /// The tool keeps one table of interface names for all routers, so a name may be another's.
    pub mixes_interface_names: bool,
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

/// Whether a record is a flow, with any caveat that it calls for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RecordClass {
    Flow,
    /// A flow, but one that may mislead.
    DoubtfulFlow(&'static str),
    NotAFlow,
    /// Not a flow, and the user should know of it.
    Caveat(&'static str),
}

impl RecordClass {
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

/// pmacct's caveat, which the generic format has too, since pmacct's tables may match no signature.
const EXCESS_PACKETS: &str = "there are more packets than bytes; if that column has the bytes of \
    replies, as with pmacct's tmp_asa_bi_flow, use --columns rbytes=packets";

/// The defaults from which each format differs.
const PLAIN: Format = Format {
    name: "",
    signatures: &[],
    fields: &[],
    classify: |_, _| RecordClass::Flow,
    without_reverse: None,
    with_names: None,
    with_excess_packets: None,
    without_flows: WithoutFlows::NoTraffic,
    has_zero_for_none: false,
    has_zero_for_unsent: false,
    has_hex_flags: false,
    mixes_interface_names: false,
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
    /// The first tool with a signature among `names`, or else the generic format.
    pub fn of(names: &FieldNames) -> &'static Self {
        let has_signature =
            |format: &&Self| format.signatures.iter().any(|signature| names.has_all(signature));
        tools::ALL.into_iter().find(has_signature).unwrap_or(&GENERIC)
    }

    /// The titles of a tool's default columns, if this row is laid out in them.
    pub fn titles_for(cells: &[&[u8]]) -> Option<&'static str> {
        tools::ALL.into_iter().find_map(|format| (format.default_titles)(cells))
    }

    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }

    /// The format's name for `info`. `container` is such as `CSV` or `JSON`.
    pub fn title(&self, container: &str) -> String {
        format!("{} {container}", self.name).trim_start().into()
    }

    /// Every name, folded, with its role; the preferred come first.
    pub fn names(&self) -> impl Iterator<Item = (Role, &'static [u8])> {
        type Expanded = (&'static Format, Vec<(Role, Vec<u8>)>);
        static EXPANDED: LazyLock<Vec<Expanded>> = LazyLock::new(|| {
            let formats = tools::ALL.into_iter().chain([&GENERIC]);
            formats.map(|format| (format, format.expand_names())).collect()
        });
        let own = EXPANDED.iter().filter(|(format, _)| format.is(self));
        own.flat_map(|(_, names)| names).map(|(role, name)| (*role, &name[..]))
    }

    fn expand_names(&self) -> Vec<(Role, Vec<u8>)> {
        let names = self.fields.iter().flat_map(|&(role, names)| {
            names.split(' ').flat_map(expand_pattern).map(move |name| (role, folded(name)))
        });
        names.collect()
    }
}

/// Expands `a|b+c|d` to `ac`, `ad`, `bc` and `bd`.
fn expand_pattern(pattern: &str) -> Vec<String> {
    pattern.split('+').fold(vec![String::new()], |starts, choices| {
        let ends = || choices.split('|');
        starts.iter().flat_map(|start| ends().map(move |end| format!("{start}{end}"))).collect()
    })
}
