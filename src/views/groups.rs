//! The heaviest groups as rows: services, protocols, or whatever `top` is asked for.

use crate::estimate::{Dimension, GroupKey, Grouping, Measurement, Order, Scope, Utilisation};
use crate::flow::{Field, Side};
use crate::names::Namer;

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

/// At most `limit` groups of `scope`, with a label for each dimension.
pub fn groups(scope: &Scope, grouping: &Grouping, order: Order, limit: usize) -> Groups {
    GroupLabels::plain(grouping).groups(scope, order, limit)
}

/// How the groups of a grouping are labelled.
pub struct GroupLabels<'a> {
    pub grouping: &'a Grouping,
    namer: Option<Namer<'a>>,
    /// For each dimension, the title of the names that follow its values, if any do.
    name_titles: Vec<Option<&'static str>>,
}

impl<'a> GroupLabels<'a> {
    fn plain(grouping: &'a Grouping) -> Self {
        Self { grouping, namer: None, name_titles: vec![None; grouping.dimensions().len()] }
    }

    /// Labels that put a name after each router, interface and AS number, if `namer` has any such.
    pub fn named(grouping: &'a Grouping, namer: Namer<'a>) -> Self {
        let title = |dimension: &Dimension| match dimension {
            Dimension::Value(Field::Router) if namer.has_routers() => Some("router_name"),
            Dimension::Value(Field::InIf) if namer.has_interfaces() => Some("in_if_name"),
            Dimension::Value(Field::OutIf) if namer.has_interfaces() => Some("out_if_name"),
            Dimension::Value(Field::SrcAs) if namer.has_holders() => Some("src_as_name"),
            Dimension::Value(Field::DstAs) if namer.has_holders() => Some("dst_as_name"),
            _ => None,
        };
        let name_titles = grouping.dimensions().iter().map(title).collect();
        Self { grouping, namer: Some(namer), name_titles }
    }

    /// The title of each label of an item.
    pub fn titles(&self) -> Vec<&'static str> {
        let pairs = self.grouping.dimensions().iter().zip(&self.name_titles);
        pairs.flat_map(|(dimension, name)| [Some(dimension.name()), *name]).flatten().collect()
    }

    /// At most `limit` groups of `scope`. Services and protocols come with their shares.
    pub fn groups(&self, scope: &Scope, order: Order, limit: usize) -> Groups {
        let top = scope.top(self.grouping, order, limit);
        let item = |(key, measurement): &(_, _)| self.item(scope, key, *measurement);
        let mut items: Vec<Item> = top.rows.iter().map(item).collect();
        let dimensions = self.grouping.dimensions();
        if matches!(dimensions, [Dimension::Service | Dimension::Value(Field::Proto)]) {
            let keys: Vec<_> = top.rows.iter().map(|(key, _)| *key).collect();
            for (item, share) in items.iter_mut().zip(scope.shares(self.grouping, &keys)) {
                item.share = share;
            }
        }
        Groups { items, unlisted: top.unlisted }
    }

    /// The item for one group of `scope`.
    pub(super) fn item(&self, scope: &Scope, key: &GroupKey, measurement: Measurement) -> Item {
        let grouping = self.grouping;
        let mut labels = Vec::new();
        for (&dimension, name_title) in grouping.dimensions().iter().zip(&self.name_titles) {
            labels.push(match dimension {
                Dimension::Prefix(side, _) => Label::Prefix(grouping.prefix(key, side)),
                Dimension::EitherEnd(_) => Label::Prefix(grouping.prefix(key, Side::Src)),
                _ => Label::Text(grouping.label(key, dimension)),
            });
            if name_title.is_some() {
                labels.push(Label::Text(self.name(key, dimension).unwrap_or_default().into()));
            }
        }
        let filter = grouping.filter(key);
        let utilisation = self.speed(key).and_then(|speed| {
            Utilisation::of(&measurement, &scope.current.times.within(&filter), speed)
        });
        let words: Vec<_> = labels.iter().map(Label::to_string).collect();
        let term = Term::labelled(None, words.join(" "), filter);
        Item { utilisation, ..Item::new(term, labels, measurement) }
    }

    /// The name of a group's router, interface or AS number.
    pub(super) fn name(&self, key: &GroupKey, dimension: Dimension) -> Option<&'a str> {
        let value = |field| self.grouping.value(key, field);
        let Dimension::Value(field) = dimension else { return None };
        match field {
            Field::Router => self.namer?.router(value(field)),
            Field::InIf | Field::OutIf => {
                self.namer?.interface(value(Field::Router), value(field)?)
            }
            Field::SrcAs | Field::DstAs => self.namer?.holder(value(field)?),
            _ => None,
        }
    }

    /// The speed of a group's interface, if just one is grouped by.
    fn speed(&self, key: &GroupKey) -> Option<u64> {
        let mut interfaces = self.grouping.dimensions().iter().filter(|it| it.is_interface());
        let (Some(Dimension::Value(field)), None) = (interfaces.next(), interfaces.next()) else {
            return None;
        };
        let value = |field| self.grouping.value(key, field);
        self.namer?.speed(value(Field::Router), value(*field)?)
    }
}
