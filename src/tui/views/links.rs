//! The links view, whose keys open routers and choose a direction of an interface.

use anyhow::Result;

use crate::estimate::{Dimension, Order, Scope};
use crate::flow::Field;
use crate::summary::subtotals::LinkDirection;
use crate::tui::compute::Inputs;
use crate::tui::keys::Action;
use crate::tui::view_state::ViewState;
use crate::views::{self, Links, OpenRouters, Term, ViewKind};

use super::{Cursors, Detail, check_dimension};

const VIEW: usize = ViewKind::Links as usize;

pub fn compute(scope: &Scope, detail: &Detail, order: Order, inputs: &Inputs) -> Result<Links> {
    // Data that is compared against needs whatever this data has.
    for field in [Field::Router, Field::InIf, Field::OutIf] {
        if !inputs.dataset.totals.lacks(field) {
            check_dimension(Dimension::Value(field), scope, inputs)?;
        }
    }
    views::links(scope, &inputs.dataset, inputs.namer(), &detail.open_routers, order)
}

/// The term under the cursor.
pub fn selected(links: &Links, cursors: &Cursors) -> Option<Term> {
    Some(links.rows.get(cursors.rows[VIEW])?.term_of(cursors.direction).clone())
}

/// Whether the cursor is on a router rather than on an interface.
pub fn is_on_router(links: &Links, cursors: &Cursors) -> bool {
    links.rows.get(cursors.rows[VIEW]).is_some_and(|row| row.interface.is_none())
}

/// Moves along an interface's row: its router, then both directions, in, and out.
pub fn move_sideways(links: &Links, cursors: &mut Cursors, is_rightwards: bool) {
    cursors.direction = match (cursors.direction, is_rightwards) {
        (None, true) | (Some(LinkDirection::Out), false) => Some(LinkDirection::In),
        (Some(_), true) => Some(LinkDirection::Out),
        (Some(LinkDirection::In), false) => None,
        (None, false) => {
            cursors.rows[VIEW] = router_row(links, cursors.rows[VIEW]);
            None
        }
    };
}

/// The index of the router that row `index` is, or is under.
fn router_row(links: &Links, index: usize) -> usize {
    let mut above = links.rows.iter().take(index + 1);
    above.rposition(|row| row.interface.is_none()).unwrap_or(0)
}

/// Opens or closes routers as `action` asks. If rows may move, returns the term to keep the cursor on.
pub fn open_or_close(action: Action, view: &mut ViewState, links: &Links) -> Option<Term> {
    let index = router_row(links, view.cursors.rows[VIEW]);
    let router = links.rows.get(index)?;
    let open = &mut view.detail.open_routers;
    match action {
        Action::Open => open.set(router.router, true),
        Action::Descend => {
            open.set(router.router, true);
            view.cursors.rows[VIEW] += usize::from(router.interfaces > 0);
        }
        Action::Close | Action::Ascend => {
            open.set(router.router, false);
            view.cursors.rows[VIEW] = index;
            view.cursors.direction = None;
        }
        Action::LargerStep => {
            *open = OpenRouters::all(true);
            return selected(links, &view.cursors);
        }
        Action::SmallerStep => {
            *open = OpenRouters::all(false);
            return Some(router.term.clone());
        }
        _ => {}
    }
    None
}
