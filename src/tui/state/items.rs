//! What keys do in the views other than the trees.

use crate::estimate::Order;
use crate::tui::keys::{Action, Motion};
use crate::views::ViewKind;

use super::body::{Body, HOT_SHARES};
use super::explorer::Explorer;

/// How far PgUp and PgDn go on a timeline.
const BINS_IN_A_PAGE: usize = 10;

impl Explorer {
    /// Moves the cursor if that is what `action` does here, and says whether it is.
    pub(super) fn move_among_items(&mut self, action: Action) -> bool {
        let (view_kind, page) = (self.view.view_kind, self.page());
        let (body, cursors) = (self.figures.body(), &mut self.view.cursors);
        let motion = match action {
            Action::Move(motion) => motion,
            Action::Close | Action::ExtendLeft => Motion::Up,
            Action::Open | Action::ExtendRight => Motion::Down,
            _ => return false,
        };
        let is_sideways = !matches!(action, Action::Move(_));
        match body {
            Body::Matrix(matrix) => {
                let axis = usize::from(is_sideways);
                cursors.cell[axis] =
                    motion.from(cursors.cell[axis], matrix.bands[axis].len(), page);
            }
            Body::Timeline(timeline) => {
                let [fixed, moving] = cursors.ends(timeline);
                let to = motion.from(moving, timeline.bins.count(), BINS_IN_A_PAGE);
                let extends = matches!(action, Action::ExtendLeft | Action::ExtendRight);
                let ends = [if extends { fixed } else { to }, to];
                cursors.moments = Some(ends.map(|bin| timeline.bins.period(bin).start));
            }
            _ if is_sideways => {}
            _ => {
                let row = &mut cursors.rows[view_kind as usize];
                *row = motion.from(*row, body.length(), page);
            }
        }
        true
    }

    pub(super) fn act_on_item(&mut self, action: Action) {
        match (action, self.view.view_kind) {
            (Action::LargerStep | Action::SmallerStep, _) => {
                self.change_detail(action == Action::LargerStep);
            }
            (Action::Descend, ViewKind::Matrix) => self.zoom_in(),
            (Action::Ascend, ViewKind::Matrix) => match self.view.detail.zooms.pop() {
                Some((_, cell)) => self.view.cursors.cell = cell,
                None => self.notice = Some("this is the whole matrix".into()),
            },
            (Action::Descend, _) => self.filter_on_selected(),
            _ => {}
        }
    }

    fn change_detail(&mut self, more: bool) {
        let detail = &mut self.view.detail;
        match self.figures.body() {
            Body::Matrix(_) if more => detail.step = detail.step.larger(),
            Body::Matrix(_) => detail.step = detail.step.smaller(),
            Body::HotPairs(_) if more => detail.hot_share = detail.hot_share.saturating_sub(1),
            Body::HotPairs(_) => {
                detail.hot_share = (detail.hot_share + 1).min(HOT_SHARES.len() - 1)
            }
            Body::Services(..) => detail.with_ports = more,
            Body::Timeline(timeline) if more => detail.width = Some(timeline.bins.width.finer()),
            Body::Timeline(timeline) => detail.width = Some(timeline.bins.width.coarser()),
            Body::Trees | Body::Unavailable(_) | Body::Flows(_) => {}
        }
    }

    fn zoom_in(&mut self) {
        let (Body::Matrix(matrix), at) = (self.figures.body(), self.view.cursors.cell) else {
            return;
        };
        let Some(cell) = matrix.cell(at) else { return };
        let bands = [0, 1].map(|side| matrix.bands[side][at[side]].clone());
        let earlier = cell.measurement.reference.map_or(0, |(before, _)| before.samples);
        if cell.measurement.estimates.aware.samples + earlier == 0 {
            self.notice = Some("no sample falls in this cell".into());
        } else if bands.iter().all(|band| band.prefix.is_host()) {
            self.notice =
                Some("this cell is one pair of hosts; space and then 6 lists its flows".into());
        } else {
            self.view.detail.zooms.push((bands, at));
            self.view.cursors.cell = [0; 2];
        }
    }

    /// Compares the other views against the selected bins, or stops comparing.
    pub(super) fn choose_reference(&mut self) {
        let period = match self.figures.body() {
            Body::Timeline(timeline) => Some(timeline.period(&self.view.cursors.bins(timeline))),
            _ => None,
        };
        self.notice = Some(match (period, self.view.reference) {
            (None, None) => "to compare, select a range on the timeline (5) and press a".into(),
            (Some(new), old) if Some(new) != old => {
                "views 1 to 4 now compare against this range; space picks the other side".into()
            }
            _ => "no longer comparing against that range".into(),
        });
        self.view.reference = period.filter(|_| period != self.view.reference);
    }

    pub(super) fn next_order(&mut self) {
        self.view.order = match self.view.order {
            Order::Change if self.figures.whole.reference.is_some() => Order::Size,
            Order::Change if self.view.view_kind == ViewKind::HotPairs => Order::Size,
            Order::Change | Order::Size => Order::Key,
            Order::Key => Order::Change,
        };
    }
}
