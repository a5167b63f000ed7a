//! The rows of a prefix tree, with their measurements.
//!
//! An [`Outline`] says which prefixes are open, and a [`Listing`] how each lists its children.
//! The rows under each open row add up to it.

use std::collections::BTreeMap;

use crate::estimate::{
    Dimension, Estimate, Grouping, Measurement, Order, Pick, Scope, fit_parts, fit_whole,
    widen_remainder,
};
use crate::filter::Filter;
use crate::flow::{Family, Prefix, PrefixSet, Side};
use crate::names::Names;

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
    pub fn after(self, family: Family, length: u8) -> u8 {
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
    pub measurement: Measurement,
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
    /// The listing of rows that are open only because they are above `pinned`.
    pub default: Listing,
    pub order: Order,
    pub names: &'a Names,
    /// By parent, the rows that keep their places whatever their measurements.
    pub held: &'a BTreeMap<Prefix, HeldRows>,
}

/// The children that an open row has on screen.
#[derive(Clone, Default)]
pub struct HeldRows {
    pub prefixes: Vec<Prefix>,
    /// Whether further rows may follow them.
    pub may_grow: bool,
}

/// A prefix that is listed under an open row.
#[derive(Clone, Copy)]
struct Child {
    prefix: Prefix,
    measurement: Measurement,
}

impl Outline<'_> {
    /// The root, and everything open under it, in order at each level.
    pub fn rows(&self, scope: &Scope) -> Vec<Row> {
        let measurement = scope.measurement();
        let mut rows =
            vec![Row { prefix: Prefix::ANY, kind: RowKind::Open, depth: 0, measurement }];
        self.list_children(rows[0], scope, &mut rows);
        reconcile(&mut rows, |measurement| Some(&mut measurement.estimates.aware));
        reconcile(&mut rows, |measurement| Some(&mut measurement.reference.as_mut()?.0));
        rows
    }

    /// The pinned prefix, if it lies strictly inside `prefix`.
    fn pin_under(&self, prefix: Prefix) -> Option<Prefix> {
        (prefix != self.pinned && prefix.covers(self.pinned)).then_some(self.pinned)
    }

    /// Appends the rows under `parent`, whose traffic is `scope`.
    fn list_children(&self, parent: Row, scope: &Scope, rows: &mut Vec<Row>) {
        let Listing { step, limit } = *self.open.get(&parent.prefix).unwrap_or(&self.default);
        let pin = self.pin_under(parent.prefix);
        // Stepping from the hull skips the levels that would have a single child.
        let hull = scope.hull(self.side, Prefix::ANY).into_iter().chain(pin).reduce(Prefix::hull);
        let Some(hull) = hull else { return };
        let length = hull.family().map_or(0, |family| step.after(family, hull.length()));
        // A named prefix is a row at any length, so it need not set that of its neighbours.
        let unnamed_pin = pin.filter(|pin| self.names.between(parent.prefix, *pin).is_none());
        let length = unnamed_pin.map_or(length, |pin| length.min(pin.length()));

        let held = self.held.get(&parent.prefix);
        let held_lengths = held.iter().flat_map(|held| &held.prefixes).map(|it| it.length());
        let length = held_lengths.fold(length, u8::max);

        let (mut children, mut unlisted) = self.children(parent.prefix, scope, length, limit);
        if let Some(held) = held {
            self.hold(held, scope, &mut children, &mut unlisted);
        }
        let towards_pin = pin.map(|pin| self.row_for(pin.shortened(length), parent.prefix));
        if let Some(prefix) = towards_pin
            && children.iter().all(|child| !child.prefix.covers(prefix))
        {
            children.push(Child { prefix, measurement: self.within(scope, prefix).measurement() });
            unlisted.retain(|other| *other != prefix);
        }

        for &Child { prefix, measurement } in &children {
            let row =
                Row { prefix, kind: self.kind_of(prefix), depth: parent.depth + 1, measurement };
            rows.push(row);
            if row.kind == RowKind::Open {
                self.list_children(row, &self.within(scope, prefix), rows);
            }
        }
        if let Some(measurement) = self.rest(&parent, &children, scope, length) {
            let kind = RowKind::Rest(unlisted.len());
            rows.push(Row { kind, depth: parent.depth + 1, measurement, ..parent });
        }
    }

    /// The most notable rows under `parent`, in order, and the prefixes of the others.
    fn children(
        &self,
        parent: Prefix,
        scope: &Scope,
        length: u8,
        limit: usize,
    ) -> (Vec<Child>, Vec<Prefix>) {
        let grouping = self.by_length(length);
        let mut plain = Vec::new();
        let mut named = Vec::new();
        for key in scope.ranked(&grouping, self.order) {
            let prefix = grouping.prefix(&key, self.side);
            let row = self.row_for(prefix, parent);
            if row == prefix { plain.push(row) } else { named.push(row) }
        }
        named.sort_unstable_by_key(|prefix| (prefix.length(), *prefix));
        named.dedup();
        // The rest is a row too, so a single child over the limit may as well be listed.
        let limit = limit + usize::from(plain.len() + named.len() == limit + 1);
        let seen = plain.len() + named.len();
        let pick = Pick { listed: limit.min(seen), seen };
        let mut unlisted = plain.split_off(limit.min(plain.len()));

        let mut rows = self.measured(scope, &[plain, named].concat(), pick);
        let notable = if self.order == Order::Key { Order::Change } else { self.order };
        notable.sort(&mut rows, |child| (child.prefix, &child.measurement));
        unlisted.extend(rows.drain(limit.min(rows.len())..).map(|child| child.prefix));
        self.order.sort(&mut rows, |child| (child.prefix, &child.measurement));
        (rows, unlisted)
    }

    /// Puts the `held` rows first among `children`, in their order.
    fn hold(
        &self,
        held: &HeldRows,
        scope: &Scope,
        children: &mut Vec<Child>,
        unlisted: &mut Vec<Prefix>,
    ) {
        let held_set: PrefixSet = held.prefixes.iter().copied().collect();
        let is_new = |prefix: Prefix| !held_set.covers(prefix) && !held_set.has_member_in(prefix);
        let pick = Pick { listed: children.len(), seen: children.len() + unlisted.len() };
        let ranked = std::mem::replace(children, self.measured(scope, &held.prefixes, pick));
        let new = ranked.into_iter().filter(|child| is_new(child.prefix));
        unlisted.retain(|prefix| is_new(*prefix));
        if held.may_grow {
            children.extend(new);
        } else {
            unlisted.extend(new.map(|child| child.prefix));
        }
    }

    fn measured(&self, scope: &Scope, prefixes: &[Prefix], pick: Pick) -> Vec<Child> {
        let mut children = Vec::with_capacity(prefixes.len());
        for alike in prefixes.chunk_by(|a, b| a.length() == b.length()) {
            let grouping = self.by_length(alike[0].length());
            let keys: Vec<_> = alike.iter().map(|p| grouping.key_of_pair([*p; 2])).collect();
            for (&prefix, measurement) in
                alike.iter().zip(scope.measurements_of_picked(&grouping, &keys, pick))
            {
                children.push(Child { prefix, measurement });
            }
        }
        children
    }

    fn by_length(&self, length: u8) -> Grouping {
        Grouping::new(&[Dimension::Prefix(self.side, [length; 2])])
    }

    /// The row under `parent` that holds `prefix`: itself, or a named prefix around it.
    fn row_for(&self, prefix: Prefix, parent: Prefix) -> Prefix {
        self.names.between(parent, prefix).unwrap_or(prefix)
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

    fn within(&self, scope: &Scope, prefix: Prefix) -> Scope {
        scope.narrow(&Filter::net(self.side, [prefix]))
    }

    /// What `children` leave of their parent, unless that is certainly nothing.
    fn rest(
        &self,
        parent: &Row,
        children: &[Child],
        scope: &Scope,
        length: u8,
    ) -> Option<Measurement> {
        let listed: PrefixSet = children.iter().map(|child| child.prefix).collect();
        if listed.covers(parent.prefix) {
            return None;
        }
        let mut rest =
            scope.measurement_by_groups(&self.by_length(length), &!Filter::Net(self.side, listed));
        let current: Vec<_> =
            children.iter().map(|child| child.measurement.estimates.aware).collect();
        widen_remainder(&mut rest.estimates.aware, &parent.measurement.estimates.aware, &current);
        if let Some((rest, _)) = &mut rest.reference
            && let Some((whole, _)) = &parent.measurement.reference
        {
            let references = children.iter().filter_map(|child| child.measurement.reference);
            let references: Vec<_> = references.map(|(estimate, _)| estimate).collect();
            widen_remainder(rest, whole, &references);
        }
        let was_there = rest.reference.is_some_and(|(reference, _)| reference.upper > 0);
        (rest.estimates.aware.upper > 0 || was_there).then_some(rest)
    }
}

/// Makes the rows under each row add up to it, in the estimates that `estimate_of` finds.
fn reconcile(rows: &mut [Row], estimate_of: fn(&mut Measurement) -> Option<&mut Estimate>) {
    let estimates = rows.iter_mut().map(|row| estimate_of(&mut row.measurement).copied());
    let Some(mut estimates) = estimates.collect::<Option<Vec<_>>>() else { return };

    let mut children = vec![Vec::new(); rows.len()];
    let mut ancestors: Vec<usize> = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        ancestors.truncate(row.depth);
        if let Some(&parent) = ancestors.last() {
            children[parent].push(index);
        }
        ancestors.push(index);
    }

    let families = children.iter().enumerate().filter(|(_, children)| !children.is_empty());
    for (parent, children) in families.clone().rev() {
        let parts: Vec<_> = children.iter().map(|child| estimates[*child]).collect();
        fit_whole(&mut estimates[parent], &parts);
    }
    for (parent, children) in families {
        let mut parts: Vec<_> = children.iter().map(|child| estimates[*child]).collect();
        let listed = children.iter().filter(|child| !rows[**child].is_rest()).count();
        fit_parts(estimates[parent].value, &mut parts, listed);
        for (child, part) in children.iter().zip(parts) {
            estimates[*child] = part;
        }
    }

    for (row, estimate) in rows.iter_mut().zip(estimates) {
        if let Some(shown) = estimate_of(&mut row.measurement) {
            *shown = estimate;
        }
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
