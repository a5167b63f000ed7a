//! The user's own mapping of columns to meanings: `--columns src=from,dst=to,bytes=7`.

use std::fmt;
use std::str::FromStr;

use crate::text::printable;

use super::role::Role;

const KEYWORDS: [(&str, Role); 25] = [
    ("src", Role::Src),
    ("dst", Role::Dst),
    ("bytes", Role::Bytes),
    ("packets", Role::Packets),
    ("proto", Role::Proto),
    ("sport", Role::SrcPort),
    ("dport", Role::DstPort),
    ("ts", Role::Start),
    ("rbytes", Role::ReverseBytes),
    ("rpackets", Role::ReversePackets),
    ("rate", Role::SamplingRate),
    ("duration", Role::Duration),
    ("duration_ms", Role::DurationMillis),
    ("end", Role::End),
    ("router", Role::Router),
    ("ident", Role::Ident),
    ("in_if", Role::InIf),
    ("out_if", Role::OutIf),
    ("src_as", Role::SrcAs),
    ("dst_as", Role::DstAs),
    ("flags", Role::Flags),
    ("tos", Role::Tos),
    ("src_vlan", Role::SrcVlan),
    ("dst_vlan", Role::DstVlan),
    ("dropped", Role::Dropped),
];

/// The column that the user has chosen for each role.
#[derive(Clone, Debug, Default)]
pub struct Columns(Vec<(Role, Column)>);

/// A column of a table or a key of an object, as `--columns` identifies it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Column {
    Named(String),
    /// A column index, counted from 0, though the user counts from 1.
    At(usize),
}

impl Columns {
    pub(super) fn iter(&self) -> impl Iterator<Item = &(Role, Column)> {
        self.0.iter()
    }

    pub(super) fn get(&self, role: Role) -> Option<&Column> {
        self.iter().find(|(mapped, _)| *mapped == role).map(|(_, column)| column)
    }

    pub(super) fn has_positions(&self) -> bool {
        self.iter().any(|(_, column)| matches!(column, Column::At(_)))
    }

    /// The indices of the source and destination columns, if both are given by position.
    pub(super) fn address_positions(&self) -> Option<[usize; 2]> {
        match (self.get(Role::Src)?, self.get(Role::Dst)?) {
            (Column::At(src), Column::At(dst)) => Some([*src, *dst]),
            _ => None,
        }
    }

    /// Whether the user's mapping replaces the format's own names for `role`.
    ///
    /// The user's byte column may be a total, so a reverse counter beside it could count twice.
    pub(super) fn overrules(&self, role: Role) -> bool {
        let by = |role| self.get(role).is_some();
        by(role)
            || match role {
                Role::ReverseBytes | Role::TotalBytes => by(Role::Bytes),
                Role::ReversePackets => {
                    by(Role::Packets) || by(Role::Bytes) && !by(Role::ReverseBytes)
                }
                Role::TotalPackets => by(Role::Packets),
                Role::PacketsTaken | Role::PacketsPassed => by(Role::SamplingRate),
                Role::IcmpTypeCode => by(Role::DstPort),
                Role::Duration | Role::DurationMillis | Role::End => {
                    by(Role::Duration) || by(Role::DurationMillis) || by(Role::End)
                }
                Role::Interface => by(Role::InIf) || by(Role::OutIf),
                Role::Vlan => by(Role::SrcVlan) || by(Role::DstVlan),
                Role::FirewallEvent | Role::ForwardingStatus => by(Role::Dropped),
                _ => false,
            }
    }
}

impl FromStr for Columns {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut columns = Self::default();
        for pair in text.split(',') {
            let (keyword, column) = match pair.split_once('=') {
                Some((keyword, column)) if !column.trim().is_empty() => {
                    (keyword.trim(), column.trim())
                }
                _ => return Err("expected pairs such as src=client,dst=server,bytes=7".into()),
            };
            let known = KEYWORDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(keyword));
            let &(keyword, role) = known.ok_or_else(|| {
                let keywords = KEYWORDS.map(|(keyword, _)| keyword).join(", ");
                format!("`{}` is not one of: {keywords}", printable(keyword))
            })?;
            let column = match column.parse::<usize>() {
                Ok(position) => Column::At(position.checked_sub(1).ok_or("positions start at 1")?),
                Err(_) => Column::Named(column.into()),
            };
            if columns.iter().any(|(mapped, taken)| *mapped == role || *taken == column) {
                return Err(format!("`{keyword}` or its column {column} is given twice"));
            }
            columns.0.push((role, column));
        }
        Ok(columns)
    }
}

/// Writes the mapping as `--columns` takes it.
impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = KEYWORDS.iter().filter_map(|(keyword, role)| {
            Some(match self.get(*role)? {
                Column::Named(name) => format!("{keyword}={name}"),
                position => format!("{keyword}={position}"),
            })
        });
        f.write_str(&pairs.collect::<Vec<_>>().join(","))
    }
}

/// Writes the column as a message names it.
impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => write!(f, "`{}`", printable(name)),
            Self::At(index) => write!(f, "{}", index + 1),
        }
    }
}
