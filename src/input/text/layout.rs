//! Which column or key plays which role in one file.

use anyhow::anyhow;

use crate::input::columns::Column;
use crate::input::role::Role;
use crate::input::{NotFlows, Options};

use super::formats::{Format, GENERIC};
use super::names::{Names, folded};

const BYTE_ROLES: [Role; 3] = [Role::Bytes, Role::TotalBytes, Role::ReverseBytes];
/// Parts of names that exporters use in two ways, and the way that would mislead.
const DOUBTFUL_NAMES: [(Role, &str, &str); 2] = [
    (
        Role::Bytes,
        "totalcount",
        "may be a running total; then a flow that is reported again counts again",
    ),
    (
        Role::Start,
        "firstswitched",
        "is read as a date or an epoch time; if it is the exporter's uptime, the times are wrong",
    ),
];

pub struct Layout {
    pub format: &'static Format,
    /// Each role with a place among the names; the preferred come first.
    pub places: Vec<(Role, usize)>,
    /// Those of `--columns` that are not there.
    absent: Vec<Column>,
}

impl Layout {
    pub fn new(names: &Names, options: &Options) -> Self {
        let format = Format::of(names);
        let (mut places, mut absent) = (Vec::new(), Vec::new());
        for (role, column) in options.columns.iter() {
            let place = match column {
                Column::Named(name) => names.places(&folded(name)).next(),
                Column::At(place) => Some(*place).filter(|place| *place < names.len()),
            };
            match place {
                Some(place) => places.push((*role, place)),
                None => absent.push(column.clone()),
            }
        }
        let by_hand = places.len();
        for (role, name) in known_names(format, names, options) {
            for place in names.places(name) {
                let is_taken = places[..by_hand].iter().any(|(_, taken)| *taken == place);
                if !is_taken && !places.contains(&(role, place)) {
                    places.push((role, place));
                }
            }
        }
        Self { format, places, absent }
    }

    pub fn has(&self, role: Role) -> bool {
        self.first_place(role).is_some()
    }

    fn first_place(&self, role: Role) -> Option<usize> {
        self.places.iter().find(|(found, _)| *found == role).map(|(_, place)| *place)
    }

    /// Those of the three fields that every flow needs which are not there.
    pub fn missing(&self) -> Vec<&'static str> {
        let has_bytes = self.has(Role::Bytes) || self.has(Role::TotalBytes);
        let needed =
            [("src", self.has(Role::Src)), ("dst", self.has(Role::Dst)), ("bytes", has_bytes)];
        needed.into_iter().filter(|(_, found)| !found).map(|(keyword, _)| keyword).collect()
    }

    pub fn is_complete(&self) -> bool {
        self.absent.is_empty() && self.missing().is_empty()
    }

    /// Says what an incomplete layout lacks. `noun` is `column` or `key`.
    pub fn refusal(&self, names: &Names, noun: &str) -> anyhow::Error {
        let (missing, found) = (self.missing(), format!("the {noun}s are: {}", names.listing()));
        let message = match self.absent.first() {
            Some(column) => format!("no {noun} {column}, which --columns asks for; {found}"),
            None => format!(
                "no `{}` {noun}; {found}. To name {} yourself, use --columns {}=NAME",
                missing.join("` or `"),
                if missing.len() == 1 { "it" } else { "them" },
                missing.join("=NAME,"),
            ),
        };
        // With so little missing, it is likely a flow log, and must not be passed over lightly.
        if missing.len() < 2 { anyhow!(message) } else { NotFlows(message).into() }
    }

    /// A name that stands twice for an address or a counter.
    pub fn repeated_name<'n>(&self, names: &'n Names) -> Option<&'n str> {
        let mut pairs = self.places.windows(2).filter(|pair| pair[0].0 == pair[1].0);
        let repeated = pairs.find(|pair| {
            pair[0].0.is_vital() && folded(names.shown(pair[0].1)) == folded(names.shown(pair[1].1))
        });
        repeated.map(|pair| names.shown(pair[0].1))
    }

    /// How the choice of fields may mislead.
    pub fn caveats(&self, names: &Names, is_table: bool, options: &Options) -> Vec<String> {
        let mut caveats = Vec::new();
        let by_hand = options.columns.get(Role::Bytes).is_some();
        let is_split =
            self.has(Role::ReverseBytes) || self.has(Role::Bytes) && self.has(Role::TotalBytes);
        // An object leaves out the counters that it does not have.
        if is_table && !is_split && !by_hand {
            caveats.extend(self.format.without_reverse.map(String::from));
        }
        if !is_split && self.has(Role::ReversePackets) && self.format.without_reverse.is_none() {
            caveats
                .push("packets are split by direction, but all bytes count as the source's".into());
        }
        if self.format.is_scaled && options.sampling_rate > 1 && !self.has(Role::SamplingRate) {
            let tool = self.format.name;
            caveats
                .push(format!("--sampling-rate comes on top of any rate that {tool} has applied"));
        }
        let marked = self.format.with_names.filter(|(marks, _)| names.has_all(marks));
        caveats.extend(marked.map(|(_, caveat)| caveat.into()));
        for (role, word, doubt) in DOUBTFUL_NAMES {
            if let Some(place) = self.first_place(role)
                && mentions(names.folded(place), word)
                && options.columns.get(role).is_none()
            {
                caveats.push(format!("`{}` {doubt}", names.shown(place)));
            }
        }
        if !by_hand
            && !is_split
            && let Some(other) = self.uncounted_bytes(names)
        {
            caveats.push(format!("`{other}` is not counted; if it should be, use --columns"));
        }
        caveats
    }

    fn uncounted_bytes<'n>(&self, names: &'n Names) -> Option<&'n str> {
        let counted = BYTE_ROLES.map(|role| self.first_place(role));
        let mut byte_counts = names.places_where(|name| {
            (mentions(name, "byte") || mentions(name, "octet")) && !mentions(name, "per")
        });
        let other = byte_counts.find(|place| !counted.contains(&Some(*place)))?;
        Some(names.shown(other))
    }
}

/// The folded names to look for besides those of `--columns`; the preferred come first.
///
/// A file may carry a tool's marks and still have been edited or configured, so a role for
/// which the tool has no name in the file falls back on the generic names.
pub fn known_names(
    format: &Format,
    names: &Names,
    options: &Options,
) -> Vec<(Role, &'static [u8])> {
    let mut known: Vec<_> = format.names().collect();
    let is_present = |(_, name): &(Role, &[u8])| names.has_folded(name);
    let own: Vec<_> = known.iter().copied().filter(is_present).collect();
    // In a log of several kinds of record, another kind's `bytes` is not traffic.
    let is_mixed = known.iter().any(|(role, _)| *role == Role::WarningKind);
    let is_new = |(role, name): &(Role, &[u8])| {
        let is_known = own.iter().any(|(own_role, own_name)| own_role == role || own_name == name);
        !(is_known || is_mixed && role.is_counter())
    };
    known.extend(GENERIC.names().filter(is_present).filter(is_new));

    // A plain `bytes` is the sum of both directions only beside a forward count.
    let has = |wanted| known.iter().any(|entry| entry.0 == wanted && is_present(entry));
    let plain_is_forward = |role| match role {
        Role::TotalBytes if !has(Role::Bytes) => Role::Bytes,
        Role::TotalPackets if !has(Role::Bytes) && !has(Role::Packets) => Role::Packets,
        _ => role,
    };
    let resolved = known.iter().map(|&(role, name)| {
        let is_sum = mentions(name, "tot") || mentions(name, "network");
        (if is_sum { role } else { plain_is_forward(role) }, name)
    });
    resolved.filter(|(role, _)| !options.columns.overrules(*role)).collect()
}

fn mentions(name: &[u8], word: &str) -> bool {
    name.windows(word.len()).any(|part| part == word.as_bytes())
}
