//! What traffic can be grouped by.

use std::str::FromStr;

use crate::flow::{Field, Side};
use crate::summary::Dataset;

use super::bins::BinWidth;

/// A property of flows by which they can be grouped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// Prefixes of one side, with the lengths for IPv4 and for IPv6.
    Prefix(Side, [u8; 2]),
    /// Prefixes at either end, with the same lengths. A flow counts under both of its ends.
    EitherEnd([u8; 2]),
    /// The name of the most specific named prefix around one side.
    Name(Side),
    /// The value of a stored field that fits in 32 bits.
    Value(Field),
    Service,
    /// Bins of start time; without a width, one that suits the data.
    Time(Option<BinWidth>),
}

/// Other tools' words for fields, without underscores.
const OTHER_SPELLINGS: [(&str, Field); 7] = [
    ("srcport", Field::SrcPort),
    ("dstport", Field::DstPort),
    ("protocol", Field::Proto),
    ("exporter", Field::Router),
    ("routerip", Field::Router),
    ("tcpflags", Field::Flags),
    ("srctos", Field::Tos),
];

/// The fields that can be grouped by.
pub(super) fn value_fields() -> impl Iterator<Item = Field> {
    Field::ALL.into_iter().filter(|field| field.spec().max <= u64::from(u32::MAX))
}

/// The field that `text` names: `src_as`, `src-as`, `src as` or `srcas`.
fn field_called(text: &str) -> Option<Field> {
    let joined = |text: &str| text.replace(['_', '-', ' '], "");
    let mut spellings = value_fields().map(|field| (field.name(), field)).chain(OTHER_SPELLINGS);
    spellings.find(|(name, _)| joined(name) == joined(text)).map(|(_, field)| field)
}

/// What a grouping by name is called, for the source and for the destination.
pub const NAME_TITLES: [&str; 2] = ["src_name", "dst_name"];

impl Dimension {
    pub fn name(self) -> &'static str {
        match self {
            Self::Prefix(side, _) => side.keyword(),
            Self::EitherEnd(_) => "ip",
            Self::Name(side) => NAME_TITLES[side as usize],
            Self::Service => "service",
            Self::Time(_) => "time",
            Self::Value(field) => field.name(),
        }
    }

    /// The fields that data must have to be grouped by this dimension.
    pub fn fields(self) -> Vec<Field> {
        match self {
            Self::Prefix(..) | Self::EitherEnd(_) | Self::Name(_) => Vec::new(),
            Self::Value(field) => vec![field],
            Self::Service => vec![Field::Proto, Field::SrcPort, Field::DstPort],
            Self::Time(_) => vec![Field::Start],
        }
    }

    /// A dimension for each field that can be grouped by.
    pub fn of_fields() -> impl Iterator<Item = Self> {
        value_fields().map(Self::Value)
    }

    /// Whether both group by the same thing, if perhaps by other lengths.
    pub fn is_like(self, other: Self) -> bool {
        self.name() == other.name()
    }

    pub fn is_interface(self) -> bool {
        matches!(self, Self::Value(Field::InIf | Field::OutIf))
    }

    /// `dimensions`, with the router before any interface, since each router numbers its own.
    pub fn with_router(dimensions: &[Self], data: &Dataset) -> Vec<Self> {
        let router = Self::Value(Field::Router);
        let mut dimensions = dimensions.to_vec();
        if let Some(index) = dimensions.iter().position(|it| it.is_interface())
            && !dimensions.contains(&router)
            && !data.totals.lacks(Field::Router)
        {
            dimensions.insert(index, router);
        }
        dimensions
    }
}

impl FromStr for Dimension {
    type Err = String;

    /// Reads `src`, `dst/24`, `src/24/64`, `ip`, `src/name`, `service`, `time`, `time/5m`, or the
    /// name of a field.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_ascii_lowercase();
        if let Some(field) = field_called(&text) {
            return Ok(Self::Value(field));
        }
        match text.split_once('/') {
            None if text == "service" => return Ok(Self::Service),
            None if text == "time" || text == "start" => return Ok(Self::Time(None)),
            None if ["bytes", "packets", "flows"].contains(&&*text) => {
                return Err(format!("to rank by {text}, use --weight {text}"));
            }
            Some(("src", "name")) => return Ok(Self::Name(Side::Src)),
            Some(("dst", "name")) => return Ok(Self::Name(Side::Dst)),
            Some(("time", width)) => return Ok(Self::Time(Some(width.parse()?))),
            _ => {}
        }
        let mut parts = text.split('/');
        let name = parts.next();
        let side = Side::BOTH.into_iter().find(|side| Some(side.keyword()) == name);
        if side.is_none() && name != Some("ip") {
            let fields = Vec::from_iter(value_fields().map(Field::name)).join(", ");
            return Err(format!(
                "expected src, dst, ip, service, time or a field, as in src/16,dport; \
                 the fields are {fields}"
            ));
        }
        let lengths = prefix_lengths(parts)
            .ok_or("expected one length, as in src/24, or one for each family, as in src/24/64")?;
        Ok(side.map_or(Self::EitherEnd(lengths), |side| Self::Prefix(side, lengths)))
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
