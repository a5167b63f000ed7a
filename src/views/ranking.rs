//! The heaviest groups by one dimension, measured in every weight.

use rustc_hash::FxHashMap;

use crate::estimate::{Dimension, Grouping, Measurement, Order, Scope};
use crate::filter::Filter;
use crate::names::Namer;

use super::{GroupLabels, Groups, Item, Term, ViewKind};

pub struct Ranking {
    pub dimension: Dimension,
    /// The groups, in the weight that they are ranked by.
    pub groups: Groups,
    /// The title of each label of an item.
    pub titles: Vec<&'static str>,
    /// By each item's traffic, so that the items can be put in another order.
    details: FxHashMap<Filter, Details>,
}

/// What a row shows besides its item.
pub struct Details {
    /// The value that is grouped by, after the router if that is an interface.
    pub text: String,
    /// The name of that router, interface or AS number.
    pub name: Option<String>,
    /// The row in each of the other weights.
    pub others: Vec<Measurement>,
}

impl Ranking {
    /// Each item, with the rest of its row.
    pub fn rows(&self) -> impl Iterator<Item = (&Item, &Details)> {
        let items = self.groups.items.iter();
        items.filter_map(|item| Some((item, self.details.get(&item.term.traffic())?)))
    }
}

/// At most `limit` groups of `scope` by the last dimension of `grouping`, which a router may come
/// before. `others` are the same traffic in other weights.
pub fn ranking(
    scope: &Scope,
    others: &[Scope],
    grouping: &Grouping,
    namer: Namer,
    order: Order,
    limit: usize,
) -> Option<Ranking> {
    let (&dimension, qualifiers) = grouping.dimensions().split_last()?;
    let labels = GroupLabels::named(grouping, namer);
    let top = scope.top(grouping, order, limit);
    let keys: Vec<_> = top.rows.iter().map(|(key, _)| *key).collect();
    let others: Vec<_> = others.iter().map(|other| other.measurements(grouping, &keys)).collect();
    let mut items = Vec::new();
    let mut details = FxHashMap::default();
    for (index, (key, measurement)) in top.rows.iter().enumerate() {
        let mut words = Vec::new();
        for &router in qualifiers {
            words.push(labels.name(key, router).map_or(grouping.label(key, router), String::from));
        }
        let mut item = labels.item(scope, key, *measurement);
        let value = grouping.label(key, dimension);
        let text = [words.clone(), vec![value.clone()]].concat().join(" ");
        let name = labels.name(key, dimension).map(String::from);
        words.extend([dimension.name().to_owned(), value].into_iter().chain(name.clone()));
        let term = Term::labelled(ViewKind::Top, words.join(" "), grouping.filter(key));
        item.term = Term { ranking: Some(dimension), ..term };
        let others = others.iter().map(|measurements| measurements[index]).collect();
        details.insert(item.term.traffic(), Details { text, name, others });
        items.push(item);
    }
    let groups = Groups { items, unlisted: top.unlisted };
    Some(Ranking { dimension, groups, titles: labels.titles(), details })
}
