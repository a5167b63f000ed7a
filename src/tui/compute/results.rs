//! The numbers behind one view state.
//!
//! Each part of [`Results`] is cached under a key struct that lists what the part depends on, and
//! [`Results::update`] recomputes only the parts whose keys have changed. Every key contains a
//! [`ScopeKey`]. No key names the dataset, so new data needs new `Results`.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use anyhow::Result;
use ratatui::layout::Size;

use crate::estimate::{Measurement, Order, Reference, Scope, Share};
use crate::filter::Filter;
use crate::flow::{Period, Prefix, Side, Weight};
use crate::tui::jobs::JobContext;
use crate::tui::scroll::page_length;
use crate::tui::view_state::ViewState;
use crate::tui::views::{Detail, ViewData};
use crate::views::ViewKind;
use crate::views::tree::{Listing, Outline, Row};

use super::Inputs;
use super::cache::Cached;

const MAX_RECENT_TREES: usize = 32;

/// What a scope depends on.
#[derive(Clone, PartialEq)]
struct ScopeKey {
    weight: Weight,
    rates: bool,
    filter: Filter,
    /// Whether the view can show a comparison.
    compares: bool,
    reference: Option<Period>,
}

/// What the traffic of a filter within a scope depends on.
#[derive(Clone, PartialEq)]
struct SubsetKey {
    scope: ScopeKey,
    filter: Filter,
}

/// What a tree's rows depend on. Its own cursor is left out: rows must hold still while it moves.
#[derive(Clone, PartialEq)]
struct TreeKey {
    scope: ScopeKey,
    side: Side,
    /// The leading tree's cursor, or `Prefix::ANY` for the leading tree itself.
    lead_cursor: Prefix,
    open: BTreeMap<Prefix, Listing>,
    order: Order,
}

/// What the rows of a view other than the trees depend on.
#[derive(Clone, PartialEq)]
struct ViewDataKey {
    scope: ScopeKey,
    view_kind: ViewKind,
    detail: Detail,
    order: Order,
    screen: Size,
}

/// The rows of a tree, with everything that they were listed from.
struct ListedTree {
    key: TreeKey,
    /// The tree's cursor at the time, which gets a row however little traffic it has.
    pinned: Prefix,
    rows: Vec<Row>,
}

#[derive(Clone, Default)]
pub struct Results {
    scope: Cached<ScopeKey, Arc<Scope>>,
    /// The trees on screen, by side.
    trees: [Option<Arc<ListedTree>>; 2],
    /// Whether each tree must be listed again even if its key is unchanged.
    must_relist: [bool; 2],
    /// Trees that were listed lately, newest last. The cursor often goes back to a broad row, and
    /// those take longest.
    recent_trees: VecDeque<Arc<ListedTree>>,
    /// The traffic under the leading cursor.
    lead_scope: Cached<SubsetKey, Arc<Scope>>,
    view_data: Cached<ViewDataKey, Arc<ViewData>>,
    terms: Cached<Vec<ScopeKey>, Vec<Measurement>>,
    selection: Cached<SubsetKey, (Measurement, Option<Share>)>,
    /// All the traffic of the view on screen.
    pub total: Measurement,
    /// Why the comparison that was asked for could not be made.
    pub not_compared: Option<String>,
    /// The traffic of [`ViewState::selected_query`].
    pub selected: Measurement,
    /// The share that `selected` has of `total`.
    pub share: Option<Share>,
}

impl ScopeKey {
    fn new(view: &ViewState, filter: Filter) -> Self {
        // Bins and single flows have no counterpart at another time.
        let compares = !matches!(view.view_kind, ViewKind::Timeline | ViewKind::Flows);
        Self { weight: view.weight, rates: view.rates, filter, compares, reference: view.reference }
    }

    /// Builds the scope. If it cannot be compared, also returns the reason.
    fn build(&self, inputs: &Inputs) -> Result<(Scope, Option<String>)> {
        let all = Scope::of(&inputs.dataset, self.weight, inputs.confidence)?;
        let scope = all.in_rates(self.rates).narrow(&self.filter);
        let reference = if !self.compares {
            Reference::default()
        } else if self.reference.is_some() {
            Reference { dataset: None, period: self.reference }
        } else {
            Reference { dataset: inputs.against.as_deref(), period: None }
        };
        Ok(match scope.compared(&inputs.dataset, reference) {
            Ok(compared) => (compared, None),
            Err(error) => (scope, Some(format!("{error:#}"))),
        })
    }
}

impl Results {
    pub fn rows(&self, side: Side) -> &[Row] {
        self.trees[side as usize].as_ref().map_or(&[], |tree| &tree.rows)
    }

    pub fn view_data(&self) -> &ViewData {
        self.view_data.value().map_or(&ViewData::Trees, Arc::as_ref)
    }

    pub fn scope(&self) -> Option<&Scope> {
        self.scope.value().map(Arc::as_ref)
    }

    /// The traffic that passes the filter, followed by each term's traffic within it.
    pub fn terms(&self) -> &[Measurement] {
        self.terms.value().map_or(&[], Vec::as_slice)
    }

    pub fn is_compared(&self) -> bool {
        self.total.reference.is_some()
    }

    /// Makes the next update list a tree again, around where its cursor is then.
    pub fn invalidate_tree(&mut self, side: Side) {
        self.must_relist[side as usize] = true;
    }

    /// Computes the view on screen, and no other, and keeps its cursor on an item.
    /// Stops between two parts if the job is cancelled.
    pub fn update(
        &mut self,
        inputs: &Inputs,
        view: &mut ViewState,
        context: &JobContext,
    ) -> Result<()> {
        let key = ScopeKey::new(view, view.scope());
        let scope = self.update_scope(&key, inputs)?;
        if view.view_kind == ViewKind::Trees {
            for side in Side::BOTH {
                context.check_cancelled()?;
                self.update_tree(side, &key, &scope, view, inputs);
            }
        }
        context.check_cancelled()?;
        self.update_view_data(&key, &scope, view, inputs);
        view.cursors.clamp(view.view_kind, self.view_data());
        context.check_cancelled()?;
        self.update_selected(key, &scope, view);
        context.check_cancelled()?;
        self.update_terms(view, inputs);
        Ok(())
    }

    fn update_scope(&mut self, key: &ScopeKey, inputs: &Inputs) -> Result<Arc<Scope>> {
        if let Some(scope) = self.scope.value_if(|cached| cached == key) {
            return Ok(scope.clone());
        }
        let (scope, not_compared) = key.build(inputs)?;
        let scope = Arc::new(scope);
        self.total = scope.measurement();
        self.not_compared = not_compared;
        self.scope.insert(key.clone(), scope.clone());
        Ok(scope)
    }

    fn update_tree(
        &mut self,
        side: Side,
        scope_key: &ScopeKey,
        scope: &Scope,
        view: &ViewState,
        inputs: &Inputs,
    ) {
        let page = page_length(inputs.screen);
        let key = TreeKey {
            scope: scope_key.clone(),
            side,
            lead_cursor: if side == view.lead { Prefix::ANY } else { view.cursor(view.lead) },
            open: view.trees[side as usize].listings(page),
            order: view.order,
        };
        let must_relist = std::mem::take(&mut self.must_relist[side as usize]);
        let is_listed = self.trees[side as usize].as_ref().is_some_and(|tree| tree.key == key);
        if is_listed && !must_relist {
            return;
        }
        let pinned = view.cursor(side);
        let recent =
            self.recent_trees.iter().position(|tree| tree.key == key && tree.pinned == pinned);
        let tree = match recent.and_then(|index| self.recent_trees.remove(index)) {
            Some(tree) => tree,
            None => {
                let lead_key = SubsetKey {
                    scope: scope_key.clone(),
                    filter: Filter::net(view.lead, [key.lead_cursor]),
                };
                let lead_scope = self
                    .lead_scope
                    .get_or_compute(lead_key, |key| Arc::new(scope.narrow(&key.filter)));
                let outline = Outline {
                    side,
                    open: &key.open,
                    pinned,
                    default: Listing { step: Default::default(), limit: page },
                    order: view.order,
                    names: &inputs.names,
                };
                let rows = outline.rows(lead_scope);
                Arc::new(ListedTree { key, pinned, rows })
            }
        };
        self.trees[side as usize] = Some(tree.clone());
        self.recent_trees.push_back(tree);
        if self.recent_trees.len() > MAX_RECENT_TREES {
            self.recent_trees.pop_front();
        }
    }

    fn update_view_data(
        &mut self,
        scope_key: &ScopeKey,
        scope: &Scope,
        view: &ViewState,
        inputs: &Inputs,
    ) {
        let key = ViewDataKey {
            scope: scope_key.clone(),
            view_kind: view.view_kind,
            detail: view.detail.clone(),
            order: view.order,
            screen: inputs.screen,
        };
        self.view_data.get_or_compute(key, |key| {
            let data = ViewData::compute(key.view_kind, scope, &key.detail, key.order, inputs);
            Arc::new(data.unwrap_or_else(|reason| ViewData::Unavailable(reason.to_string())))
        });
    }

    fn update_selected(&mut self, scope_key: ScopeKey, scope: &Scope, view: &ViewState) {
        let key = SubsetKey { scope: scope_key, filter: view.selected_query(self.view_data()) };
        let &(selected, share) = self.selection.get_or_compute(key, |key| {
            // The pair under the cursors lies within the leading cursor's traffic, which is
            // quicker to narrow than the whole scope.
            let enclosing = self.lead_scope.value_if(|lead| {
                lead.scope == key.scope && key.filter.conditions().contains(&lead.filter)
            });
            let part = enclosing.map_or(scope, Arc::as_ref).narrow(&key.filter);
            (part.measurement(), scope.share(&key.filter, &part))
        });
        self.selected = selected;
        self.share = share;
    }

    fn update_terms(&mut self, view: &ViewState, inputs: &Inputs) {
        // Out of sight, the trees' cursors narrow all that is on screen.
        let pair = match view.implied_pair() {
            Some(pair) if view.view_kind != ViewKind::Trees => pair.traffic(),
            _ => Filter::ANY,
        };
        let key_for = |traffic| {
            ScopeKey::new(view, Filter::all_of([view.filter.query.clone(), pair.clone(), traffic]))
        };
        let mut keys = Vec::new();
        if !view.terms.is_empty() {
            keys.push(key_for(Filter::ANY));
        }
        for term in &view.terms {
            keys.push(key_for(term.traffic()));
        }
        self.terms.get_or_compute(keys, |keys| {
            let scopes = keys.iter().filter_map(|key| key.build(inputs).ok());
            scopes.map(|(scope, _)| scope.measurement()).collect()
        });
    }
}
