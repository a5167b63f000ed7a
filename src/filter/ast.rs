//! A query, once parsed.

use anyhow::{Result, bail};

use crate::flow::{Field, Prefix, PrefixSet, Side};
use crate::summary::Dataset;
use crate::text::advice;
use crate::text::units::counted;

/// A condition on flows. Build one with the functions below, which keep it in a normal form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Filter {
    Net(Side, PrefixSet),
    /// Never true of a flow that lacks the field.
    In(Field, Ranges),
    Not(Box<Filter>),
    And(Vec<Filter>),
    Or(Vec<Filter>),
}

impl Filter {
    pub const ANY: Self = Self::And(Vec::new());

    pub fn net(side: Side, prefixes: impl IntoIterator<Item = Prefix>) -> Self {
        Self::among(side, prefixes.into_iter().collect())
    }

    pub fn among(side: Side, set: PrefixSet) -> Self {
        match set.prefixes() {
            // What a name stands for can change, so a saved query must keep it.
            _ if set.spelling().is_some() => Self::Net(side, set),
            [] => !Self::ANY,
            [Prefix::ANY] => Self::ANY,
            _ => Self::Net(side, set),
        }
    }

    pub fn pair(src: Prefix, dst: Prefix) -> Self {
        Self::all_of([Self::net(Side::Src, [src]), Self::net(Side::Dst, [dst])])
    }

    /// The field lies in one of these inclusive ranges.
    pub fn within(field: Field, ranges: impl IntoIterator<Item = (u64, u64)>) -> Self {
        let ranges =
            Ranges::new(ranges.into_iter().map(|(low, high)| (low, high.min(field.max()))));
        if ranges.0.is_empty() { !Self::ANY } else { Self::In(field, ranges) }
    }

    pub fn all_of(queries: impl IntoIterator<Item = Self>) -> Self {
        let flat = queries.into_iter().flat_map(|query| match query {
            Self::And(inner) => inner,
            other => vec![other],
        });
        <[_; 1]>::try_from(flat.collect::<Vec<_>>()).map_or_else(Self::And, |[only]| only)
    }

    pub fn any_of(queries: impl IntoIterator<Item = Self>) -> Self {
        let flat = queries.into_iter().flat_map(|query| match query {
            Self::Or(inner) => inner,
            other => vec![other],
        });
        match <[_; 1]>::try_from(flat.collect::<Vec<_>>()) {
            Ok([only]) => only,
            Err(none) if none.is_empty() => !Self::ANY,
            Err(several) => Self::Or(several),
        }
    }

    /// What must all hold.
    pub fn conditions(&self) -> &[Self] {
        if let Self::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn mentions(&self, field: Field) -> bool {
        match self {
            Self::Net(..) => false,
            Self::In(mentioned, _) => *mentioned == field,
            Self::Not(inner) => inner.mentions(field),
            Self::And(parts) | Self::Or(parts) => parts.iter().any(|part| part.mentions(field)),
        }
    }

    /// Fails if the data lacks a field that the query needs; see [`check_fields`].
    pub fn check(&self, data: &Dataset) -> Result<Vec<String>> {
        check_fields(Field::ALL.into_iter().filter(|field| self.mentions(*field)), data)
    }
}

/// Fails on a field that no flow has, and returns a warning for each that only some have.
pub fn check_fields(fields: impl Iterator<Item = Field>, data: &Dataset) -> Result<Vec<String>> {
    let (totals, mut warnings) = (&data.totals, Vec::new());
    for field in fields {
        let (noun, without) = (field.noun(), totals.flows_without(field));
        if totals.lacks(field) {
            bail!("this data has no {noun}");
        } else if data.is_by_pair() {
            bail!(advice::pairs_lack(noun));
        } else if without > 0 {
            warnings.push(format!(
                "no {noun} in {}: no condition on it is true there",
                counted(without, "flow")
            ));
        }
    }
    Ok(warnings)
}

impl std::ops::Not for Filter {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}

/// Inclusive ranges of numbers, in order, none touching another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ranges(Vec<(u64, u64)>);

impl Ranges {
    fn new(ranges: impl Iterator<Item = (u64, u64)>) -> Self {
        let mut ranges: Vec<_> = ranges.filter(|(low, high)| low <= high).collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        Self(ranges)
    }

    pub fn as_slice(&self) -> &[(u64, u64)] {
        &self.0
    }

    /// The first range that shares a number with `low..=high`.
    #[inline]
    pub fn first_overlap(&self, low: u64, high: u64) -> Option<(u64, u64)> {
        let first = self.0.partition_point(|range| range.1 < low);
        self.0.get(first).copied().filter(|range| range.0 <= high)
    }
}
