//! The numbers behind a view, kept until what they depend on changes.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use anyhow::Result;
use ratatui::layout::Size;

use crate::estimate::{Measurement, Order, Reference, Scope, Share};
use crate::filter::Filter;
use crate::flow::{Period, Prefix, Side, Weight};
use crate::names::Names;
use crate::views::ViewKind;
use crate::views::tree::{Listing, Outline, Row};

use super::body::{Body, Detail};
use super::data::Data;
use super::memo::Memo;
use super::page_length;
use super::view::View;

/// What a scope depends on.
#[derive(Clone, PartialEq)]
struct Setting {
    weight: Weight,
    rates: bool,
    query: Filter,
    compares: bool,
    reference: Option<Period>,
}

/// What a tree's rows depend on: the traffic, the leading cursor, and what is open.
type TreeInputs = (Setting, Prefix, BTreeMap<Prefix, Listing>, Order);

/// A tree's side, inputs and cursor, and the rows that those gave.
type ListedTree = ((Side, TreeInputs, Prefix), Arc<[Row]>);

const EARLIER_TREES: usize = 32;

#[derive(Clone, Default)]
pub struct Figures {
    scope: Option<(Setting, Arc<Scope>)>,
    trees: [(Option<TreeInputs>, Arc<[Row]>); 2],
    /// Trees that were listed lately, newest last. The cursor often goes back to a broad row, and
    /// those take longest.
    earlier_trees: VecDeque<Arc<ListedTree>>,
    /// The traffic under the leading cursor.
    led: Memo<(Setting, Filter), Arc<Scope>>,
    body: Memo<(Setting, ViewKind, Detail, Order, Size), Arc<Body>>,
    terms: Memo<Vec<Setting>, Vec<Measurement>>,
    selected: Memo<(Setting, Filter), (Measurement, Option<Share>)>,
    /// All the traffic of the view on screen.
    pub whole: Measurement,
    /// Why that is not compared, though it should be.
    pub not_compared: Option<String>,
    /// The traffic of [`View::selected_query`], and its share of the whole.
    pub result: Measurement,
    pub share: Option<Share>,
}

impl Setting {
    fn new(view: &View, query: Filter) -> Self {
        // Bins and single flows have no counterpart at another time.
        let compares = !matches!(view.view_kind, ViewKind::Timeline | ViewKind::Flows);
        Self { weight: view.weight, rates: view.rates, query, compares, reference: view.reference }
    }

    /// With the reason, if it could not be compared.
    fn scope(&self, data: Data) -> Result<(Scope, Option<String>)> {
        let all = Scope::of(data.dataset, self.weight, data.confidence)?;
        let scope = all.in_rates(self.rates).narrow(&self.query);
        let dataset = data.against.filter(|_| self.reference.is_none());
        let against = Reference { dataset, period: self.reference };
        let against = if self.compares { against } else { Reference::default() };
        Ok(match scope.compared(data.dataset, against) {
            Ok(compared) => (compared, None),
            Err(error) => (scope, Some(format!("{error:#}"))),
        })
    }
}

impl Figures {
    pub fn rows(&self, side: Side) -> &[Row] {
        &self.trees[side as usize].1
    }

    pub fn body(&self) -> &Body {
        self.body.get().map_or(&Body::Trees, Arc::as_ref)
    }

    pub fn scope(&self) -> Option<&Scope> {
        self.scope.as_ref().map(|(_, scope)| &**scope)
    }

    /// The traffic that passes the filter, and then that of each term within it.
    pub fn terms(&self) -> &[Measurement] {
        self.terms.get().map_or(&[], Vec::as_slice)
    }

    /// Makes the next update list this tree again, from the figures that are kept for it.
    pub fn forget(&mut self, side: Side) {
        self.trees[side as usize].0 = None;
    }

    /// Works out the view on screen, and no other, and keeps its cursor on an item.
    pub fn update(&mut self, data: Data, view: &mut View, screen: Size) -> Result<()> {
        let setting = Setting::new(view, view.scope());
        let scope = &match &self.scope {
            Some((known, scope)) if *known == setting => scope.clone(),
            _ => {
                let (scope, not_compared) = setting.scope(data)?;
                (self.whole, self.not_compared) = (scope.measurement(), not_compared);
                self.scope.insert((setting.clone(), Arc::new(scope))).1.clone()
            }
        };
        let (view_kind, order) = (view.view_kind, view.order);
        for side in Side::BOTH.into_iter().filter(|_| view_kind == ViewKind::Trees) {
            self.update_tree(side, (&setting, scope), view, page_length(screen), data.names);
        }
        let inputs = (setting.clone(), view_kind, view.detail.clone(), order, screen);
        let body = self.body.update(inputs, |_| {
            let body = Body::new(view_kind, scope, (&view.detail, order, screen), data);
            Arc::new(body.unwrap_or_else(|reason| Body::Unavailable(reason.to_string())))
        });
        view.cursors.settle(view_kind, body);

        let selected = view.selected_query(body);
        (self.result, self.share) =
            *self.selected.update((setting, selected), |(setting, selected)| {
                // The pair under the cursors is within the leading one.
                let is_around = |(known, leader): &(Setting, Filter)| {
                    known == setting && selected.conditions().contains(leader)
                };
                let part = self.led.get_if(is_around).unwrap_or(scope).narrow(selected);
                (part.measurement(), scope.share(selected, &part))
            });
        let traffic = view.terms.iter().map(|term| term.traffic());
        let traffic = (!view.terms.is_empty()).then_some(Filter::ANY).into_iter().chain(traffic);
        // Out of sight, the trees' cursors narrow all that is on screen.
        let pair = view
            .implied_pair()
            .filter(|_| view_kind != ViewKind::Trees)
            .map_or(Filter::ANY, |pair| pair.traffic());
        let filtered = |query| Filter::all_of([view.filter.query.clone(), pair.clone(), query]);
        let settings = traffic.map(|query| Setting::new(view, filtered(query))).collect();
        self.terms.update(settings, |settings| {
            let scopes = settings.iter().flat_map(|setting| setting.scope(data));
            scopes.map(|(scope, _)| scope.measurement()).collect()
        });
        Ok(())
    }

    fn update_tree(
        &mut self,
        side: Side,
        (setting, scope): (&Setting, &Arc<Scope>),
        view: &View,
        page: usize,
        names: &Names,
    ) {
        let leader = if side == view.lead { Prefix::ANY } else { view.cursor(view.lead) };
        let inputs =
            (setting.clone(), leader, view.trees[side as usize].listings(page), view.order);
        // The cursor is not among the inputs: rows must hold still while it moves.
        if self.trees[side as usize].0.as_ref() == Some(&inputs) {
            return;
        }
        let (pinned, order) = (view.cursor(side), view.order);
        let wanted = (side, inputs.clone(), pinned);
        let earlier = self.earlier_trees.iter().position(|tree| tree.0 == wanted);
        let listed = earlier.and_then(|at| self.earlier_trees.remove(at)).unwrap_or_else(|| {
            let default = Listing { step: Default::default(), limit: page };
            let outline = Outline { side, open: &inputs.2, pinned, default, order, names };
            let led = (setting.clone(), Filter::net(view.lead, [leader]));
            let led = self.led.update(led, |(_, leader)| Arc::new(scope.narrow(leader)));
            Arc::new((wanted, outline.rows(led).into()))
        });
        self.trees[side as usize] = (Some(inputs), listed.1.clone());
        self.earlier_trees.push_back(listed);
        if self.earlier_trees.len() > EARLIER_TREES {
            self.earlier_trees.pop_front();
        }
    }
}
