//! Which column or key plays which role in one file.

use anyhow::anyhow;

use crate::input::columns::Column;
use crate::input::role::Role;
use crate::input::{NotFlows, Options};

use super::field_names::{FieldNames, folded};
use super::formats::{Format, GENERIC};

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

/// A role, and the index of a column or key that plays it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Binding {
    pub role: Role,
    pub index: usize,
}

/// The format that a set of field names belongs to, and the roles of those fields.
pub struct Layout {
    pub format: &'static Format,
    /// A role may be bound to several fields; the preferred come first.
    pub bindings: Vec<Binding>,
    /// The columns that `--columns` names and the file lacks.
    absent: Vec<Column>,
}

impl Layout {
    pub fn new(names: &FieldNames, options: &Options) -> Self {
        let format = Format::of(names);
        let mut bindings = Vec::new();
        let mut absent = Vec::new();
        for (role, column) in options.columns.iter() {
            let index = match column {
                Column::Named(name) => names.indices(&folded(name)).next(),
                Column::At(index) if *index < names.len() => Some(*index),
                Column::At(_) => None,
            };
            match index {
                Some(index) => bindings.push(Binding { role: *role, index }),
                None => absent.push(column.clone()),
            }
        }
        let by_user = bindings.len();
        for (role, name) in known_names(format, names, options) {
            for index in names.indices(name) {
                let binding = Binding { role, index };
                let is_taken = bindings[..by_user].iter().any(|taken| taken.index == index);
                if !is_taken && !bindings.contains(&binding) {
                    bindings.push(binding);
                }
            }
        }
        Self { format, bindings, absent }
    }

    pub fn has(&self, role: Role) -> bool {
        self.first_index(role).is_some()
    }

    /// How well the names fit a flow log. Further roles have common names, and are no sign of one.
    pub fn basic_bindings(&self) -> usize {
        self.bindings.iter().filter(|binding| !binding.role.is_further()).count()
    }

    fn first_index(&self, role: Role) -> Option<usize> {
        self.bindings.iter().find(|binding| binding.role == role).map(|binding| binding.index)
    }

    /// Which of `src`, `dst` and `bytes`, the fields that every flow needs, are missing.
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
    pub fn refusal(&self, names: &FieldNames, noun: &str) -> anyhow::Error {
        let missing = self.missing();
        let found = format!("the {noun}s are: {}", names.listing());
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

    /// A name that appears twice for an address or a counter, so that the choice is ambiguous.
    pub fn repeated_name<'n>(&self, names: &'n FieldNames) -> Option<&'n str> {
        for pair in self.bindings.windows(2) {
            let name = names.display(pair[0].index);
            if pair[0].role == pair[1].role
                && pair[0].role.is_address_or_counter()
                && folded(name) == folded(names.display(pair[1].index))
            {
                return Some(name);
            }
        }
        None
    }

    /// How the choice of fields may mislead.
    pub fn caveats(&self, names: &FieldNames, is_table: bool, options: &Options) -> Vec<String> {
        let mut caveats = Vec::new();
        let by_user = options.columns.get(Role::Bytes).is_some();
        let is_split =
            self.has(Role::ReverseBytes) || (self.has(Role::Bytes) && self.has(Role::TotalBytes));
        // An object leaves out the counters that it does not have.
        if is_table && !is_split && !by_user {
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
        if let Some((required, caveat)) = self.format.with_names
            && names.has_all(required)
        {
            caveats.push(caveat.into());
        }
        for (role, word, doubt) in DOUBTFUL_NAMES {
            if let Some(index) = self.first_index(role)
                && mentions(names.folded(index), word)
                && options.columns.get(role).is_none()
            {
                caveats.push(format!("`{}` {doubt}", names.display(index)));
            }
        }
        if !by_user
            && !is_split
            && let Some(other) = self.uncounted_bytes(names)
        {
            caveats.push(format!("`{other}` is not counted; if it should be, use --columns"));
        }
        caveats
    }

    /// The name of a field that looks like a byte count and is not counted.
    fn uncounted_bytes<'n>(&self, names: &'n FieldNames) -> Option<&'n str> {
        let counted = BYTE_ROLES.map(|role| self.first_index(role));
        let mut byte_counts = names.indices_where(|name| {
            (mentions(name, "byte") || mentions(name, "octet")) && !mentions(name, "per")
        });
        let other = byte_counts.find(|index| !counted.contains(&Some(*index)))?;
        Some(names.display(other))
    }
}

/// The folded names to look for besides those of `--columns`; the preferred come first.
///
/// A file may match a tool's signature and still have been edited or configured, so a role for
/// which the tool has no name in the file falls back on the generic names.
pub fn known_names(
    format: &Format,
    names: &FieldNames,
    options: &Options,
) -> Vec<(Role, &'static [u8])> {
    let mut known: Vec<_> = format.names().collect();
    let is_present = |(_, name): &(Role, &[u8])| names.has_folded(name);
    let own: Vec<_> = known.iter().copied().filter(is_present).collect();
    // In a log of several kinds of record, another kind's `bytes` is not traffic.
    let is_mixed = known.iter().any(|(role, _)| *role == Role::RecordType);
    let is_new = |(role, name): &(Role, &[u8])| {
        let is_known = own.iter().any(|(own_role, own_name)| {
            own_role == role || (own_name == name && (role.is_further() || !own_role.is_further()))
        });
        !(is_known || (is_mixed && role.is_counter()))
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
