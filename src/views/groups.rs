//! The heaviest groups as rows: services, protocols, or whatever `top` is asked for.

use crate::estimate::{Dimension, Grouping, Order, Scope};
use crate::flow::Field;

use super::{Item, Label, Term, ViewKind};

pub struct Groups {
    pub items: Vec<Item>,
    /// How many more groups the samples show.
    pub unlisted: usize,
}

impl Groups {
    /// Marks each item's term as belonging to the view that lists these groups.
    pub fn in_view(mut self, view_kind: ViewKind) -> Self {
        for item in &mut self.items {
            item.term.view_kind = Some(view_kind);
        }
        self
    }
}

/// At most `limit` groups of `scope`. Services and protocols come with their shares.
pub fn groups(scope: &Scope, grouping: &Grouping, order: Order, limit: usize) -> Groups {
    let top = scope.top(grouping, order, limit);
    let dimensions = grouping.dimensions();
    let mut items = Vec::with_capacity(top.rows.len());
    for (key, measurement) in &top.rows {
        let label = |&dimension: &Dimension| match dimension {
            Dimension::Prefix(side, _) => Label::Prefix(grouping.prefix(key, side)),
            _ => Label::Text(grouping.label(key, dimension)),
        };
        let labels: Vec<_> = dimensions.iter().map(label).collect();
        let words: Vec<_> = labels.iter().map(Label::to_string).collect();
        let term = Term::labelled(None, words.join(" "), grouping.filter(key));
        items.push(Item::new(term, labels, *measurement));
    }
    if matches!(dimensions, [Dimension::Service | Dimension::Value(Field::Proto)]) {
        let keys: Vec<_> = top.rows.iter().map(|(key, _)| *key).collect();
        for (item, share) in items.iter_mut().zip(scope.shares(grouping, &keys)) {
            item.share = share;
        }
    }
    Groups { items, unlisted: top.unlisted }
}
