//! Routers, and under each its interfaces, with the traffic that comes in and goes out on them.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use crate::estimate::{Dimension, GroupKey, Grouping, Measurement, Order, Scope, Utilisation};
use crate::filter::{Filter, check_fields};
use crate::flow::Field;
use crate::names::Namer;
use crate::summary::Dataset;
use crate::summary::subtotals::LinkDirection;

use super::{Item, Label, Term, ViewKind};

pub const LINK_TITLES: [&str; 5] =
    ["router", "router_name", "interface", "interface_name", "direction"];

/// Up to this many routers start open. With more, their interfaces would hide the other routers.
const MOST_OPEN_AT_FIRST: usize = 3;

/// A router or an interface, or `None` for the flows that lack it.
type Id = Option<u32>;

/// Which routers list their interfaces.
#[derive(Clone, Default, PartialEq)]
pub struct OpenRouters {
    /// Whether routers are open unless `chosen` says otherwise; `None` to go by their number.
    all: Option<bool>,
    chosen: BTreeMap<Id, bool>,
}

impl OpenRouters {
    pub fn all(is_open: bool) -> Self {
        Self { all: Some(is_open), chosen: BTreeMap::new() }
    }

    pub fn set(&mut self, router: Id, is_open: bool) {
        self.chosen.insert(router, is_open);
    }

    fn has(&self, router: Id, routers: usize) -> bool {
        self.chosen.get(&router).copied().or(self.all).unwrap_or(routers <= MOST_OPEN_AT_FIRST)
    }
}

#[derive(Default)]
pub struct Links {
    /// Each router, followed by its interfaces if it is open.
    pub rows: Vec<LinkRow>,
    /// An item for each router, and for each direction of each interface, listed or not.
    pub items: Vec<Item>,
}

pub struct LinkRow {
    pub router: Id,
    /// `None` for the row of a router.
    pub interface: Option<Id>,
    /// The router's address, or the interface's index.
    pub text: String,
    pub name: Option<String>,
    /// In bits a second.
    pub speed: Option<u64>,
    /// How many interfaces a router has with traffic.
    pub interfaces: usize,
    pub is_open: bool,
    /// The row's traffic in both directions.
    pub term: Term,
    /// The item of each [`LinkDirection`] that the data has. What enters a router also leaves it, so
    /// its two are its total, each with the utilisation of its fullest interface.
    pub cells: [Option<Item>; 2],
}

impl LinkRow {
    /// The term for one direction, or for both.
    pub fn term_of(&self, direction: Option<LinkDirection>) -> &Term {
        let cell = direction.and_then(|direction| self.cells[direction as usize].as_ref());
        cell.map_or(&self.term, |cell| &cell.term)
    }

    /// How much the row stands out in `order`, going by the greater of its directions.
    fn size(&self, order: Order) -> f64 {
        let size = |cell: &Item| match order {
            Order::Size => cell.measurement.converted().value as f64,
            Order::Change | Order::Key => cell.measurement.prominence(),
        };
        self.cells.iter().flatten().map(size).fold(0.0, f64::max)
    }

    fn has_traffic(&self) -> bool {
        self.cells.iter().flatten().any(|cell| has_traffic(&cell.measurement))
    }
}

impl Links {
    /// Whether some router, or some interface of one, stands out more than the one above it.
    pub fn is_out_of(&self, order: Order) -> bool {
        let is_before = |a: &LinkRow, b: &LinkRow| a.size(order) > b.size(order);
        let routers = self.rows.iter().filter(|row| row.interface.is_none());
        let mut interfaces = self.rows.split(|row| row.interface.is_none());
        !routers.is_sorted_by(|a, b| !is_before(b, a))
            || interfaces.any(|rows| !rows.is_sorted_by(|a, b| !is_before(b, a)))
    }

    /// The row that has `term`, and the direction if the term is of just one.
    pub fn find(&self, term: &Term) -> Option<(usize, Option<LinkDirection>)> {
        [None, Some(LinkDirection::In), Some(LinkDirection::Out)].into_iter().find_map(
            |direction| {
                let index =
                    self.rows.iter().position(|row| term.was_made_from(row.term_of(direction)));
                Some((index?, direction))
            },
        )
    }
}

/// The routers and interfaces of `scope`, which is of `data`. Fails if that has neither.
pub fn links(
    scope: &Scope,
    data: &Dataset,
    namer: Namer,
    open: &OpenRouters,
    order: Order,
) -> Result<Links> {
    let has = |field| check_fields([field].into_iter(), data).is_ok();
    let directions = Vec::from_iter(LinkDirection::BOTH.into_iter().filter(|it| has(it.field())));
    if directions.is_empty() {
        check_fields([Field::Router].into_iter(), data)?;
    }
    let lister = Lister { scope, namer, has_routers: has(Field::Router), directions };
    let (mut routers, mut interfaces) = lister.sampled();
    // The subtotals also know the links that are too quiet to be sampled.
    interfaces.extend(data.links(scope.unit().weight).iter().map(|it| (it.router, it.interface)));
    routers.extend(interfaces.iter().map(|(router, _)| *router));

    let mut interfaces_of: BTreeMap<Id, Vec<LinkRow>> = BTreeMap::new();
    for row in listed(lister.interface_rows(&Vec::from_iter(interfaces)), order) {
        interfaces_of.entry(row.router).or_default().push(row);
    }
    let routers = listed(lister.router_rows(&Vec::from_iter(routers)), order);
    let count = routers.len();
    let mut links = Links::default();
    for mut router in routers {
        let interfaces = interfaces_of.remove(&router.router).unwrap_or_default();
        links.items.extend(router.cells[0].clone());
        links.items.extend(interfaces.iter().flat_map(|row| row.cells.clone()).flatten());
        for (index, cell) in router.cells.iter_mut().flatten().enumerate() {
            let all = interfaces.iter().filter_map(|row| row.cells[index].as_ref()?.utilisation);
            cell.utilisation = all.max_by(|a, b| a.value.total_cmp(&b.value));
        }
        let is_open = open.has(router.router, count);
        links.rows.push(LinkRow { interfaces: interfaces.len(), is_open, ..router });
        if is_open {
            links.rows.extend(interfaces);
        }
    }
    Ok(links)
}

fn has_traffic(measurement: &Measurement) -> bool {
    measurement.estimates.aware.value > 0
        || measurement.reference.is_some_and(|(reference, _)| reference.value > 0)
}

/// Those of `rows` that have traffic, in `order`. They come in the order of their keys.
fn listed(mut rows: Vec<LinkRow>, order: Order) -> Vec<LinkRow> {
    rows.retain(LinkRow::has_traffic);
    if order != Order::Key {
        rows.sort_by(|a, b| b.size(order).total_cmp(&a.size(order)));
    }
    rows
}

/// Measures and labels the rows.
struct Lister<'a> {
    scope: &'a Scope,
    namer: Namer<'a>,
    /// Without routers, all interfaces are under one row for the whole traffic.
    has_routers: bool,
    directions: Vec<LinkDirection>,
}

impl Lister<'_> {
    /// The grouping by router, and by the interface of `direction` if there is one.
    fn grouping(&self, direction: Option<LinkDirection>) -> Grouping {
        let fields =
            [self.has_routers.then_some(Field::Router), direction.map(LinkDirection::field)];
        Grouping::new(&Vec::from_iter(fields.into_iter().flatten().map(Dimension::Value)))
    }

    fn key(&self, grouping: &Grouping, router: Id, interface: Id) -> GroupKey {
        grouping.key_of_values(&[router, interface][usize::from(!self.has_routers)..])
    }

    /// The routers, and the interfaces, that the samples show to have traffic.
    fn sampled(&self) -> (BTreeSet<Id>, BTreeSet<(Id, Id)>) {
        let ids = |direction: Option<LinkDirection>| {
            let grouping = self.grouping(direction);
            self.scope.ranked(&grouping, Order::Size).into_iter().map(move |key| {
                let interface = direction.and_then(|it| grouping.value(&key, it.field()));
                (grouping.value(&key, Field::Router), interface)
            })
        };
        let interfaces = self.directions.iter().flat_map(|direction| ids(Some(*direction)));
        (ids(None).map(|(router, _)| router).collect(), interfaces.collect())
    }

    fn router_text(&self, router: Id) -> String {
        if self.has_routers { Field::Router.text_or_none(router) } else { "all".into() }
    }

    /// A row with no traffic yet. Its term selects `filter`.
    fn row(&self, router: Id, interface: Option<Id>, filter: Filter) -> LinkRow {
        let index = interface.flatten();
        let router_name = self.namer.router(router);
        let mut words = vec![router_name.map_or(self.router_text(router), String::from)];
        let (text, name) = match interface {
            None => {
                words.insert(0, "router".into());
                (self.router_text(router), router_name)
            }
            Some(index) => {
                let text = Field::InIf.text_or_none(index);
                let name = index.and_then(|index| self.namer.interface(router, index));
                words.extend([format!("if {text}")].into_iter().chain(name.map(String::from)));
                (text, name)
            }
        };
        LinkRow {
            router,
            interface,
            text,
            name: name.map(String::from),
            speed: index.and_then(|index| self.namer.speed(router, index)),
            interfaces: 0,
            is_open: false,
            term: Term::labelled(ViewKind::Links, words.join(" "), filter),
            cells: [None, None],
        }
    }

    /// The labels of a row's item, for [`LINK_TITLES`].
    fn labels(&self, row: &LinkRow, direction: Option<LinkDirection>) -> Vec<Label> {
        let of_interface =
            |text: &str| if direction.is_some() { text.into() } else { String::new() };
        let texts = [
            self.router_text(row.router),
            self.namer.router(row.router).unwrap_or_default().into(),
            of_interface(&row.text),
            of_interface(row.name.as_deref().unwrap_or_default()),
            direction.map_or("", LinkDirection::name).into(),
        ];
        texts.map(Label::Text).into()
    }

    fn router_rows(&self, routers: &[Id]) -> Vec<LinkRow> {
        let grouping = self.grouping(None);
        let keys: Vec<_> = routers.iter().map(|it| self.key(&grouping, *it, None)).collect();
        let measurements = self.scope.measurements(&grouping, &keys);
        let row = |((router, key), measurement): ((&Id, &GroupKey), Measurement)| {
            let row = self.row(*router, None, grouping.filter(key));
            let item = Item::new(row.term.clone(), self.labels(&row, None), measurement);
            LinkRow { cells: [Some(item.clone()), Some(item)], ..row }
        };
        routers.iter().zip(&keys).zip(measurements).map(row).collect()
    }

    fn interface_rows(&self, interfaces: &[(Id, Id)]) -> Vec<LinkRow> {
        let by_router = self.grouping(None);
        let row = |&(router, index): &(Id, Id)| {
            let through = |direction: &LinkDirection| {
                let grouping = Grouping::new(&[Dimension::Value(direction.field())]);
                grouping.filter(&grouping.key_of_values(&[index]))
            };
            let on_router = by_router.filter(&self.key(&by_router, router, None));
            let either_way = Filter::any_of(self.directions.iter().map(through));
            self.row(router, Some(index), Filter::all_of([on_router, either_way]))
        };
        let mut rows: Vec<LinkRow> = interfaces.iter().map(row).collect();
        for &direction in &self.directions {
            let grouping = self.grouping(Some(direction));
            let key = |&(router, index): &(Id, Id)| self.key(&grouping, router, index);
            let keys: Vec<_> = interfaces.iter().map(key).collect();
            let measurements = self.scope.measurements(&grouping, &keys);
            for ((row, key), measurement) in rows.iter_mut().zip(&keys).zip(measurements) {
                let cell = self.cell(row, direction, grouping.filter(key), measurement);
                row.cells[direction as usize] = Some(cell);
            }
        }
        rows
    }

    fn cell(
        &self,
        row: &LinkRow,
        direction: LinkDirection,
        filter: Filter,
        measurement: Measurement,
    ) -> Item {
        let link = row.term.detail.as_ref().map_or("", |detail| &detail.label);
        let term =
            Term::labelled(ViewKind::Links, format!("{} on {link}", direction.name()), filter);
        let times = &self.scope.current.times;
        let utilisation = row.speed.and_then(|speed| Utilisation::of(&measurement, times, speed));
        Item { utilisation, ..Item::new(term, self.labels(row, Some(direction)), measurement) }
    }
}
