//! The rows of a prefix tree, with their answers.

use std::collections::BTreeMap;

use crate::flow::{Family, Prefix, PrefixSet, Side};

use super::{Answer, Dimension, Grouping, Query, Selection};

/// How many IPv4 bits opening a row goes down: 1, 2, 4, 8, 16 or 32.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step(u8);

impl Default for Step {
    fn default() -> Self {
        Self(8)
    }
}

impl Step {
    pub fn larger(self) -> Self {
        Self((self.0 * 2).min(32))
    }

    pub fn smaller(self) -> Self {
        Self((self.0 / 2).max(1))
    }

    pub fn bits(self) -> u8 {
        self.0
    }

    /// The first length on this step's ladder that is longer than `length`.
    fn after(self, family: Family, length: u8) -> u8 {
        let stride = match (family, self.0) {
            (Family::V4, bits) | (Family::V6, bits @ ..8) => bits,
            // What follows a /64 is an interface identifier, which has no useful prefixes.
            (Family::V6, bits) if bits == 32 || length >= 64 => 128,
            (Family::V6, bits) => 2 * bits,
        };
        (length / stride + 1).saturating_mul(stride).min(family.width())
    }
}

/// How an open row lists what is inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Listing {
    pub step: Step,
    /// The most rows to list before "… more".
    pub limit: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowKind {
    Host,
    Closed,
    Open,
    /// What the listed rows leave of their parent, with the number of sampled prefixes in it.
    Rest(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    /// For a [`RowKind::Rest`], its parent's prefix.
    pub prefix: Prefix,
    pub kind: RowKind,
    pub depth: usize,
    pub answer: Answer,
}

impl Row {
    pub fn is_rest(&self) -> bool {
        matches!(self.kind, RowKind::Rest(_))
    }
}

/// Which parts of a tree to list.
pub struct Outline<'a> {
    pub side: Side,
    pub open: &'a BTreeMap<Prefix, Listing>,
    /// This prefix gets a row even if it has no traffic, and the rows above it are open.
    pub pinned: Prefix,
    /// For rows that are open only because they are above `pinned`.
    pub default: Listing,
}

impl Outline<'_> {
    /// The root, and everything open under it, heaviest first at each level.
    pub fn rows(&self, selection: &Selection) -> Vec<Row> {
        let answer = selection.answer();
        let mut rows = vec![Row { prefix: Prefix::ANY, kind: RowKind::Open, depth: 0, answer }];
        self.list_children(rows[0], selection, &mut rows);
        rows
    }

    fn pin_under(&self, prefix: Prefix) -> Option<Prefix> {
        (prefix != self.pinned && prefix.covers(self.pinned)).then_some(self.pinned)
    }

    /// Appends the rows under `parent`, whose traffic is `selection`.
    fn list_children(&self, parent: Row, selection: &Selection, rows: &mut Vec<Row>) {
        let Listing { step, limit } = *self.open.get(&parent.prefix).unwrap_or(&self.default);
        let pin = self.pin_under(parent.prefix);
        // Stepping from the hull skips the levels that would have a single child.
        let hull = selection.hull(self.side).into_iter().chain(pin).reduce(Prefix::hull);
        let Some(hull) = hull else { return };
        let length = hull.family().map_or(0, |family| step.after(family, hull.length()));
        let length = pin.map_or(length, |pin| length.min(pin.length()));

        let grouping = Grouping::new(&[Dimension::Prefix(self.side, [length; 2])]);
        // "… 1 more" would take the very line that it saves.
        let top =
            selection.top(&grouping, |groups| if groups == limit + 1 { groups } else { limit });
        let prefix_of = |key| grouping.prefix(key, self.side);
        let mut children: Vec<(Prefix, Answer)> =
            top.rows.iter().map(|(key, answer)| (prefix_of(key), *answer)).collect();
        let mut unlisted = top.unlisted.len();
        let towards_pin = pin.map(|pin| pin.shortened(length));
        if let Some(prefix) =
            towards_pin.filter(|prefix| children.iter().all(|child| child.0 != *prefix))
        {
            children.push((prefix, self.within(selection, prefix).answer()));
            unlisted -= usize::from(top.unlisted.iter().any(|key| prefix_of(key) == prefix));
        }

        for &(prefix, answer) in &children {
            let row = Row { prefix, kind: self.kind_of(prefix), depth: parent.depth + 1, answer };
            rows.push(row);
            if row.kind == RowKind::Open {
                self.list_children(row, &self.within(selection, prefix), rows);
            }
        }
        let rest = self.rest(&parent, &children, selection);
        let kind = RowKind::Rest(unlisted);
        rows.extend(rest.map(|answer| Row { kind, depth: parent.depth + 1, answer, ..parent }));
    }

    fn kind_of(&self, prefix: Prefix) -> RowKind {
        if prefix.is_host() {
            RowKind::Host
        } else if self.open.contains_key(&prefix) || self.pin_under(prefix).is_some() {
            RowKind::Open
        } else {
            RowKind::Closed
        }
    }

    fn within(&self, selection: &Selection, prefix: Prefix) -> Selection {
        selection.narrow(&Query::net(self.side, [prefix]))
    }

    /// What `children` leave of their parent, unless that is certainly nothing.
    fn rest(
        &self,
        parent: &Row,
        children: &[(Prefix, Answer)],
        selection: &Selection,
    ) -> Option<Answer> {
        let listed: PrefixSet = children.iter().map(|child| child.0).collect();
        if listed.covers(parent.prefix) {
            return None;
        }
        let mut rest = selection.narrow(&!Query::Net(self.side, listed)).answer();
        // The children were listed because they were sampled. The weight that the few samples
        // of a rough child stand for may really lie beside it, in the rest.
        let rough = children.iter().map(|child| child.1.aware).filter(|aware| aware.is_rough());
        let borrowed: u128 = rough.map(|aware| aware.value - aware.lower).sum();
        if !rest.aware.is_exact() {
            let most = parent.answer.aware.upper.max(rest.aware.upper);
            rest.aware.upper = (rest.aware.upper + borrowed).min(most);
        }
        (rest.aware.upper > 0).then_some(rest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ladders_end_at_hosts() {
        let ladder = |step: Step, family: Family| -> Vec<u8> {
            let next = |&length: &u8| (length < family.width()).then(|| step.after(family, length));
            std::iter::successors(Some(0), next).skip(1).collect()
        };
        assert_eq!(ladder(Step(8), Family::V4), [8, 16, 24, 32]);
        assert_eq!(ladder(Step(8), Family::V6), [16, 32, 48, 64, 128]);
        assert_eq!(ladder(Step(32), Family::V6), [128]);
        assert_eq!(ladder(Step(1), Family::V6).len(), 128);
    }
}
