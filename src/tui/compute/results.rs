//! The numbers behind one view state.
//!
//! Each part of [`Results`] is cached under a key struct that lists what the part depends on, and
//! [`Results::update`] recomputes only the parts whose keys have changed. Every key contains a
//! [`ScopeKey`]. No key names the dataset or the lens, so a change of either needs new `Results`.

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
use crate::views::tree::{Listing, Outline, Row};
use crate::views::{Ranking, ViewKind};

use super::cache::Cached;
use super::{Inputs, hold};
use crate::summary::Level;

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
    /// Whether some rows kept the places that they had before refinement.
    is_held: bool,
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
    /// The results whose rows the next update keeps in their places.
    shown: Option<Arc<Self>>,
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
        let scope = all.through(inputs.lens(self.weight)).in_rates(self.rates).narrow(&self.filter);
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
    /// Empty results, which will have their rows in the places where these have them.
    pub fn to_be_refined(&self) -> Self {
        Self { shown: Some(Arc::new(self.clone())), ..Self::default() }
    }

    /// The finest and the coarsest level that the figures of the view on screen come from.
    pub fn levels(&self, view_kind: ViewKind) -> [Level; 2] {
        let mut measurements = vec![&self.selected];
        measurements.extend(self.view_data().items().iter().map(|item| &item.measurement));
        if view_kind == ViewKind::Trees {
            let rows = Side::BOTH.into_iter().flat_map(|side| self.rows(side));
            measurements.extend(rows.map(|row| &row.measurement));
        }
        // An exact figure of a roll-up, such as its total, holds at every level.
        let finest = measurements.iter().map(|it| it.estimates.level).min().unwrap_or_default();
        let uncertain = measurements.iter().filter(|it| !it.estimates.aware.is_exact());
        [finest, uncertain.map(|it| it.estimates.level).fold(finest, Level::max)]
    }

    /// Whether rows that kept their places are no longer in order of size.
    pub fn is_out_of_order(&self, view: &ViewState) -> bool {
        if view.order == Order::Key {
            return false;
        }
        let is_before = |a: &Measurement, b: &Measurement| match view.order {
            Order::Change if a.reference.is_some() => a.prominence() > b.prominence(),
            _ => a.estimates.aware.value > b.estimates.aware.value,
        };
        match self.view_data() {
            ViewData::Trees => self
                .trees
                .iter()
                .flatten()
                .any(|tree| tree.is_held && has_sibling_before(&tree.rows, is_before)),
            ViewData::Links(links) => links.is_out_of(view.order),
            ViewData::Services(groups, _) | ViewData::Top(Ranking { groups, .. }) => groups
                .items
                .windows(2)
                .any(|two| is_before(&two[1].measurement, &two[0].measurement)),
            _ => false,
        }
    }

    pub fn rows(&self, side: Side) -> &[Row] {
        self.trees[side as usize].as_ref().map_or(&[], |tree| &tree.rows)
    }

    pub fn view_data(&self) -> &ViewData {
        self.view_data.value().map_or(&ViewData::Trees, Arc::as_ref)
    }

    pub fn scope(&self) -> Option<&Scope> {
        self.scope.value().map(Arc::as_ref)
    }

    /// The traffic that passes the filter, followed by each term's traffic within it, and after a
    /// two-way term that of each direction.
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
        if let Some(shown) = &self.shown {
            hold::cursor(shown.view_data(), self.view_data(), view.view_kind, &mut view.cursors);
        }
        view.cursors.clamp(view.view_kind, self.view_data());
        context.check_cancelled()?;
        self.update_selected(key, &scope, view);
        context.check_cancelled()?;
        self.update_terms(view, inputs);
        self.shown = None;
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
                let shown = self.shown.as_ref().map_or(&[][..], |shown| shown.rows(side));
                let held = hold::tree_rows(shown, view.trees[side as usize].position(shown));
                let outline = Outline {
                    side,
                    open: &key.open,
                    pinned,
                    default: Listing { step: Default::default(), limit: page },
                    order: view.order,
                    names: &inputs.names,
                    held: &held,
                };
                let rows = outline.rows(lead_scope);
                Arc::new(ListedTree { key, pinned, rows, is_held: !held.is_empty() })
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
            let shown = self.shown.as_ref().map_or(&ViewData::Trees, |shown| shown.view_data());
            let data =
                ViewData::compute(key.view_kind, scope, &key.detail, key.order, inputs, shown);
            let mut data = data.unwrap_or_else(|reason| ViewData::Unavailable(reason.to_string()));
            hold::list_items(shown, &mut data, view.cursors.rows[key.view_kind as usize]);
            Arc::new(data)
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
            keys.extend(term.directions().iter().map(|one_way| key_for(one_way.traffic())));
        }
        self.terms.get_or_compute(keys, |keys| {
            let scopes = keys.iter().filter_map(|key| key.build(inputs).ok());
            scopes.map(|(scope, _)| scope.measurement()).collect()
        });
    }
}

/// Whether some row of a tree belongs before the sibling above it.
fn has_sibling_before(
    rows: &[Row],
    is_before: impl Fn(&Measurement, &Measurement) -> bool,
) -> bool {
    let mut above: Vec<&Row> = Vec::new();
    for row in rows.iter().filter(|row| !row.is_rest()) {
        if above.get(row.depth).is_some_and(|it| is_before(&row.measurement, &it.measurement)) {
            return true;
        }
        above.truncate(row.depth);
        above.push(row);
    }
    false
}
