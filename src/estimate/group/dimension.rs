//! What traffic can be grouped by.

use std::str::FromStr;

use crate::flow::{Field, Side, protocol};

use super::bins::BinWidth;

/// A property of flows by which they can be grouped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// Prefixes of one side, with the lengths for IPv4 and for IPv6.
    Prefix(Side, [u8; 2]),
    /// The name of the most specific named prefix around one side.
    Name(Side),
    /// The value of one of [`VALUE_FIELDS`].
    Value(Field),
    Service,
    /// Bins of start time; without a width, one that suits the data.
    Time(Option<BinWidth>),
}

/// The fields that can be grouped by, with their names as dimensions.
pub(super) const VALUE_FIELDS: [(Field, &str); 3] =
    [(Field::Proto, "proto"), (Field::SrcPort, "sport"), (Field::DstPort, "dport")];

/// What a grouping by name is called, for the source and for the destination.
pub const NAME_TITLES: [&str; 2] = ["src_name", "dst_name"];

impl Dimension {
    pub fn name(self) -> &'static str {
        match self {
            Self::Prefix(side, _) => side.keyword(),
            Self::Name(side) => NAME_TITLES[side as usize],
            Self::Service => "service",
            Self::Time(_) => "time",
            Self::Value(field) => {
                VALUE_FIELDS.iter().find(|(known, _)| *known == field).map_or("", |(_, name)| name)
            }
        }
    }

    /// The fields that data must have to be grouped by this dimension.
    pub fn fields(self) -> Vec<Field> {
        match self {
            Self::Prefix(..) | Self::Name(_) => Vec::new(),
            Self::Value(field) => vec![field],
            Self::Service => VALUE_FIELDS.map(|(field, _)| field).into(),
            Self::Time(_) => vec![Field::Start],
        }
    }
}

pub(super) fn value_label(field: Field, value: Option<u16>) -> String {
    let Some(value) = value else { return "none".into() };
    match protocol::name(value.into()) {
        Some(name) if field == Field::Proto => name.to_owned(),
        _ => value.to_string(),
    }
}

impl FromStr for Dimension {
    type Err = String;

    /// Reads `src`, `dst/24`, `src/24/64`, `src/name`, `proto`, `sport`, `dport`, `service`, `time`
    /// or `time/5m`.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_ascii_lowercase();
        if let Some((field, _)) = VALUE_FIELDS.iter().find(|(_, name)| *name == text) {
            return Ok(Self::Value(*field));
        }
        match text.split_once('/') {
            None if text == "service" => return Ok(Self::Service),
            None if text == "time" => return Ok(Self::Time(None)),
            Some(("src", "name")) => return Ok(Self::Name(Side::Src)),
            Some(("dst", "name")) => return Ok(Self::Name(Side::Dst)),
            Some(("time", width)) => return Ok(Self::Time(Some(width.parse()?))),
            _ => {}
        }
        let mut parts = text.split('/');
        let name = parts.next();
        let side = Side::BOTH.into_iter().find(|side| Some(side.keyword()) == name);
        let side = side
            .ok_or("expected src, dst, proto, sport, dport, service or time, as in src/16,dport")?;
        let lengths = prefix_lengths(parts)
            .ok_or("expected one length, as in src/24, or one for each family, as in src/24/64")?;
        Ok(Self::Prefix(side, lengths))
    }
}

/// The lengths for IPv4 and for IPv6, from up to two numbers.
fn prefix_lengths<'a>(numbers: impl Iterator<Item = &'a str>) -> Option<[u8; 2]> {
    let numbers: Vec<u8> = numbers.map(|number| number.parse().ok()).collect::<Option<_>>()?;
    match numbers[..] {
        [] | [32] => Some([32, 128]),
        // The explorer's steps pair /8, /16 and /24 with /16, /32 and /48.
        [short @ 0..32] => Some([short, 2 * short]),
        [long @ 33..=128] => Some([32, long]),
        [v4 @ 0..=32, v6 @ 0..=128] => Some([v4, v6]),
        _ => None,
    }
}
