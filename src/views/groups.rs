//! The heaviest groups as rows: services, protocols, or whatever `top` is asked for.

use crate::estimate::{Dimension, Grouping, Order, Scope};
use crate::flow::Field;

use super::{Item, Term, ViewKind};

pub struct Groups {
    pub items: Vec<Item>,
    /// How many more the samples show.
    pub unlisted: usize,
}

impl Scope {
    /// Services and protocols come with their shares.
    pub fn groups(&self, grouping: &Grouping, order: Order, most: usize) -> Groups {
        let (top, dimensions) = (self.top(grouping, order, most), grouping.dimensions());
        let item = |(key, measurement): &(_, _)| {
            let labels: Vec<_> = dimensions.iter().map(|&by| grouping.label(key, by)).collect();
            let term = Term::labelled(ViewKind::Services, labels.join(" "), grouping.filter(key));
            Item::new(term, labels, *measurement)
        };
        let mut items: Vec<_> = top.rows.iter().map(item).collect();
        if matches!(dimensions, [Dimension::Service | Dimension::Value(Field::Proto)]) {
            let keys: Vec<_> = top.rows.iter().map(|(key, _)| *key).collect();
            for (item, share) in items.iter_mut().zip(self.shares(grouping, &keys)) {
                item.share = share;
            }
        }
        Groups { items, unlisted: top.unlisted }
    }
}
