//! Which item is selected. [`Cursors`] has a cursor for each view but the trees, and a
//! [`PendingCursorMove`] moves any cursor once the next results arrive.

use std::ops::RangeInclusive;

use crate::flow::Side;
use crate::summary::subtotals::LinkDirection;
use crate::tui::compute::Results;
use crate::tui::keys::{Action, Motion};
use crate::tui::view_state::ViewState;
use crate::views::{Term, Timeline, ViewKind};

use super::tree::RowTarget;
use super::{ViewData, links, timeline};

#[derive(Clone, Default, PartialEq)]
pub struct Cursors {
    /// The selected row of each view that is a list, indexed by [`ViewKind`].
    pub rows: [usize; ViewKind::ALL.len()],
    /// The row and column of the selected matrix cell.
    pub cell: [usize; 2],
    /// The selected direction of a link; `None` for both.
    pub direction: Option<LinkDirection>,
    /// The fixed and the moving end of the timeline's selection. These are times, so that they
    /// survive a change of bin width. While this is `None`, the cursor stays on the peak.
    pub time_range: Option<[u64; 2]>,
}

impl Cursors {
    /// The bins at the fixed and the moving end of the timeline's selection.
    pub fn ends(&self, timeline: &Timeline) -> [usize; 2] {
        match self.time_range {
            Some(ends) => ends.map(|time| timeline.bins.nearest(time)),
            None => [timeline.peak; 2],
        }
    }

    /// The selected bins of the timeline.
    pub fn bins(&self, timeline: &Timeline) -> RangeInclusive<usize> {
        let [fixed, moving] = self.ends(timeline);
        fixed.min(moving)..=fixed.max(moving)
    }

    /// Brings the cursor of `view_kind` within the rows of `data`.
    pub fn clamp(&mut self, view_kind: ViewKind, data: &ViewData) {
        if let ViewData::Matrix(matrix) = data {
            for (index, bands) in self.cell.iter_mut().zip(&matrix.bands) {
                *index = (*index).min(bands.len().saturating_sub(1));
            }
        } else {
            let row = &mut self.rows[view_kind as usize];
            *row = (*row).min(data.length().saturating_sub(1));
        }
    }

    /// Moves the cursor of `view_kind` if `action` is a motion, and returns whether it is one.
    pub fn handle(
        &mut self,
        action: Action,
        view_kind: ViewKind,
        data: &ViewData,
        page: usize,
    ) -> bool {
        let motion = match action {
            Action::Move(motion) => motion,
            Action::Close | Action::ExtendLeft => Motion::Up,
            Action::Open | Action::ExtendRight => Motion::Down,
            _ => return false,
        };
        let is_sideways = !matches!(action, Action::Move(_));
        let is_arrow = matches!(action, Action::Open | Action::Close);
        match data {
            // These change what is listed, which is a step of undo.
            _ if is_arrow && view_kind == ViewKind::Top => return false,
            ViewData::Links(rows) if is_arrow && links::is_on_router(rows, self) => return false,
            ViewData::Links(rows) if is_arrow => {
                links::move_sideways(rows, self, action == Action::Open);
            }
            ViewData::Matrix(matrix) => {
                let axis = usize::from(is_sideways);
                self.cell[axis] = motion.apply(self.cell[axis], matrix.bands[axis].len(), page);
            }
            ViewData::Timeline(timeline) => {
                let extends = matches!(action, Action::ExtendLeft | Action::ExtendRight);
                timeline::move_cursor(self, timeline, motion, extends);
            }
            _ if is_sideways => {}
            _ => {
                let row = &mut self.rows[view_kind as usize];
                *row = motion.apply(*row, data.length(), page);
            }
        }
        true
    }
}

/// Where a cursor goes once its rows have been computed.
pub enum PendingCursorMove {
    Tree(Side, RowTarget),
    /// To the item of the view on screen that has this term.
    Item(Term),
}

impl PendingCursorMove {
    /// Moves the cursor if `results` has its target, and returns whether it does.
    pub fn apply(self, view: &mut ViewState, results: &Results) -> bool {
        match self {
            Self::Tree(side, target) => {
                let Some(row) = target.find(results.rows(side)) else { return false };
                view.trees[side as usize].move_to(row);
            }
            Self::Item(term) if let ViewData::Links(links) = results.view_data() => {
                let Some((index, direction)) = links.find(&term) else { return false };
                view.cursors.rows[view.view_kind as usize] = index;
                view.cursors.direction = direction;
            }
            Self::Item(term) => {
                let items = results.view_data().items();
                let Some(index) = items.iter().position(|item| item.term == term) else {
                    return false;
                };
                view.cursors.rows[view.view_kind as usize] = index;
            }
        }
        true
    }
}
