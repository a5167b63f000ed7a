//! What the aware sample is spread evenly over.

use anyhow::{Result, ensure};

use crate::flow::{Addr, Field, Flow, Side, Totals};
use crate::sampling::Axis;
use crate::text::advice;

use super::hierarchy::service;

/// The ranges of flows for which an aware sample is most accurate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Structure {
    /// Source and destination prefixes together.
    #[default]
    Prefix,
    /// Source and destination, cut at their medians as in the paper.
    Kd,
    /// Source prefixes.
    Src,
    /// Destination prefixes.
    Dst,
    /// Start times.
    Time,
    /// Protocol and the lower port.
    Service,
}

impl Structure {
    pub fn name(self) -> &'static str {
        match self {
            Self::Prefix => "prefix",
            Self::Kd => "kd",
            Self::Src => "src",
            Self::Dst => "dst",
            Self::Time => "time",
            Self::Service => "service",
        }
    }

    /// The fields that this structure needs besides addresses; any one of them will do.
    pub fn fields(self) -> &'static [Field] {
        match self {
            Self::Time => &[Field::Start],
            Self::Service => &[Field::Proto, Field::SrcPort, Field::DstPort],
            _ => &[],
        }
    }

    /// Fails if the data has none of the fields that this structure needs.
    pub(super) fn check(self, totals: &Totals) -> Result<()> {
        let nouns: Vec<_> = self.fields().iter().map(|field| field.noun()).collect();
        ensure!(
            nouns.is_empty() || !self.fields().iter().all(|field| totals.lacks(*field)),
            advice::structure_needs(self.name(), &nouns.join(" or "))
        );
        Ok(())
    }

    /// The axes to sample along. `None` stands for the hierarchy of address pairs, in which the
    /// flows are sorted anyway to make cells.
    pub(super) fn axes(self) -> Option<Vec<Axis<Flow>>> {
        Some(match self {
            Self::Prefix => return None,
            Self::Kd => {
                Side::BOTH.map(|side| Axis::order(move |flow: &Flow| flow.addr(side))).into()
            }
            Self::Src => vec![addresses(Side::Src)],
            Self::Dst => vec![addresses(Side::Dst)],
            Self::Time => vec![Axis::order(|flow: &Flow| flow.get(Field::Start))],
            Self::Service => vec![Axis::ranges(service)],
        })
    }
}

/// The trie of one side's addresses, and under each address that of the other side's.
fn addresses(side: Side) -> Axis<Flow> {
    let ends = move |flow: &Flow| [flow.addr(side), flow.addr(side.other())];
    let shared_depth = move |a: &Flow, b: &Flow| {
        let [a, a_other] = ends(a);
        let [b, b_other] = ends(b);
        if a == b { Addr::FULL_DEPTH + a_other.shared_depth(b_other) } else { a.shared_depth(b) }
    };
    Axis::tree(move |a, b| ends(a).cmp(&ends(b)), shared_depth)
}
