//! What traffic can be grouped by.

use std::str::FromStr;

use crate::flow::{Addr, Family, Field, Prefix, Side, protocol};

use super::bins::BinWidth;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// Prefixes of one side, with the lengths for IPv4 and for IPv6.
    Prefix(Side, [u8; 2]),
    /// The name of the most specific named prefix around one side.
    Name(Side),
    Value(Field),
    Service,
    /// Bins of start time; without a width, one that suits the data.
    Time(Option<BinWidth>),
}

/// The fields that can be grouped by, and their names in `--by`.
pub(super) const VALUES: [(Field, &str); 3] =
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
                VALUES.iter().find(|known| known.0 == field).map_or("", |known| known.1)
            }
        }
    }

    /// What the data must have.
    pub fn fields(self) -> Vec<Field> {
        match self {
            Self::Prefix(..) | Self::Name(_) => Vec::new(),
            Self::Value(field) => vec![field],
            Self::Service => VALUES.map(|(field, _)| field).into(),
            Self::Time(_) => vec![Field::Start],
        }
    }
}

pub(super) fn length_for(family: Family, lengths: [u8; 2]) -> u8 {
    lengths[family as usize].min(family.width())
}

#[inline]
pub(super) fn prefix_of(addr: Addr, lengths: [u8; 2]) -> Prefix {
    Prefix::new(addr, lengths[addr.family() as usize])
}

pub(super) fn value_label(field: Field, value: Option<u64>) -> String {
    let name = value.filter(|_| field == Field::Proto).and_then(protocol::name);
    name.map(str::to_owned).or(value.map(|value| value.to_string())).unwrap_or("none".into())
}

impl FromStr for Dimension {
    type Err = String;

    /// `src`, `dst/24`, `src/24/64`, `src/name`, `proto`, `sport`, `dport`, `service`, `time` or `time/5m`.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_ascii_lowercase();
        if let Some((field, _)) = VALUES.iter().find(|known| known.1 == text) {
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
        let lengths =
            match parts.map(str::parse).collect::<Result<Vec<u8>, _>>().as_deref() {
                Ok([] | [32]) => [32, 128],
                // The explorer's steps pair /8, /16 and /24 with /16, /32 and /48.
                Ok(&[short @ 0..32]) => [short, 2 * short],
                Ok(&[long @ 33..=128]) => [32, long],
                Ok(&[v4 @ 0..=32, v6 @ 0..=128]) => [v4, v6],
                _ => return Err(
                    "expected one length, as in src/24, or one for each family, as in src/24/64"
                        .into(),
                ),
            };
        Ok(Self::Prefix(side, lengths))
    }
}
