//! The cursor and the keys of each view. The rows come from [`crate::views`].
//!
//! [`ViewData`] holds the rows of the view on screen, [`Detail`] how much each view shows, and
//! [`Cursors`] which item is selected in each. Those three cover [`matrix`], [`timeline`], [`top`],
//! [`links`] and the views that are a [`list`].
//! The trees keep all their state in [`tree::Tree`]. A
//! [`PendingCursorMove`] moves a cursor to a row that has yet to be computed.

mod cursors;
pub mod links;
pub mod list;
pub mod matrix;
pub mod timeline;
pub mod top;
pub mod tree;

pub use cursors::{Cursors, PendingCursorMove};

use anyhow::Result;

use crate::estimate::{BinWidth, Dimension, Order, Scope};
use crate::filter::check_fields;
use crate::views::tree::Step;
use crate::views::{
    self, Band, Groups, Item, Links, Matrix, OpenRouters, Ranking, SampledFlow, Term, Timeline,
    ViewKind,
};

use super::compute::Inputs;

use list::{DEFAULT_HOT_SHARE_INDEX, HOT_SHARES};
use matrix::Zoom;

/// The rows of the view on screen.
pub enum ViewData {
    /// The trees are on screen. Their rows are cached apart, for each side.
    Trees,
    /// The data cannot show this view; holds the reason.
    Unavailable(String),
    Matrix(Matrix),
    HotPairs(Vec<Item>),
    Services(Groups, Dimension),
    Timeline(Timeline),
    Flows(Vec<SampledFlow>),
    Top(Ranking),
    Links(Links),
}

impl ViewData {
    /// A matrix keeps the bands of the one that is `shown`, if any is.
    pub fn compute(
        view_kind: ViewKind,
        scope: &Scope,
        detail: &Detail,
        order: Order,
        inputs: &Inputs,
        shown: &Self,
    ) -> Result<Self> {
        Ok(match view_kind {
            ViewKind::Trees => Self::Trees,
            ViewKind::Matrix => Self::Matrix(matrix::compute(scope, detail, order, inputs, shown)),
            ViewKind::HotPairs => {
                Self::HotPairs(views::hot_pairs(scope, HOT_SHARES[detail.hot_share_index], order))
            }
            ViewKind::Services => {
                let (groups, dimension) = list::services(scope, detail, order, inputs)?;
                Self::Services(groups, dimension)
            }
            ViewKind::Timeline => Self::Timeline(timeline::compute(scope, detail, inputs)?),
            ViewKind::Flows => {
                views::check_has_flows(&inputs.dataset)?;
                Self::Flows(views::flows(scope, order))
            }
            ViewKind::Top => Self::Top(top::compute(scope, detail.top_by, order, inputs)?),
            ViewKind::Links => Self::Links(links::compute(scope, detail, order, inputs)?),
        })
    }

    /// Every row, cell or bin that has a measurement.
    pub fn items(&self) -> &[Item] {
        match self {
            Self::Matrix(Matrix { cells: items, .. })
            | Self::HotPairs(items)
            | Self::Services(Groups { items, .. }, _)
            | Self::Top(Ranking { groups: Groups { items, .. }, .. })
            | Self::Links(Links { items, .. })
            | Self::Timeline(Timeline { items, .. }) => items,
            Self::Trees | Self::Unavailable(_) | Self::Flows(_) => &[],
        }
    }

    pub fn length(&self) -> usize {
        match self {
            Self::Flows(flows) => flows.len(),
            Self::Links(links) => links.rows.len(),
            _ => self.items().len(),
        }
    }

    /// The item under the cursor.
    pub fn selected(&self, view_kind: ViewKind, cursors: &Cursors) -> Option<Term> {
        let row = cursors.rows[view_kind as usize];
        match self {
            Self::Matrix(matrix) => matrix.cell(cursors.cell).map(|cell| cell.term.clone()),
            Self::Timeline(timeline) => Some(timeline.term(&cursors.bins(timeline))),
            Self::Flows(flows) => flows.get(row).map(SampledFlow::term),
            Self::Links(rows) => links::selected(rows, cursors),
            _ => self.items().get(row).map(|item| item.term.clone()),
        }
    }
}

/// Fails if the data, or the data that it is compared against, lacks a field of `dimension`.
fn check_dimension(dimension: Dimension, scope: &Scope, inputs: &Inputs) -> Result<()> {
    check_fields(dimension.fields().into_iter(), &inputs.dataset)?;
    if let Some(against) = &inputs.against
        && scope.is_compared()
    {
        check_fields(dimension.fields().into_iter(), against)?;
    }
    Ok(())
}

/// How much each view shows.
#[derive(Clone, PartialEq)]
pub struct Detail {
    /// The cells that the matrix has zoomed into, the innermost last.
    pub zooms: Vec<Zoom>,
    /// How finely the matrix splits prefixes.
    pub step: Step,
    /// The least share of a hot pair, as an index into [`HOT_SHARES`].
    pub hot_share_index: usize,
    /// Whether services are listed by port, rather than only by protocol.
    pub with_ports: bool,
    /// What the top view ranks by.
    pub top_by: Dimension,
    pub open_routers: OpenRouters,
    /// The width of the timeline's bins; `None` to suit the screen.
    pub bin_width: Option<BinWidth>,
    pub timeline_layout: timeline::Layout,
}

impl Default for Detail {
    fn default() -> Self {
        Self {
            zooms: Vec::new(),
            step: Step::default(),
            hot_share_index: DEFAULT_HOT_SHARE_INDEX,
            with_ports: true,
            top_by: top::FIRST_CHOICE,
            open_routers: OpenRouters::default(),
            bin_width: None,
            timeline_layout: timeline::Layout::Plain,
        }
    }
}

impl Detail {
    /// The source and destination bands that the matrix is confined to.
    pub fn zoom(&self) -> [Band; 2] {
        self.zooms.last().map_or([Band::ANY; 2], |zoom| zoom.bands.clone())
    }

    /// Shows more detail in the view that `data` belongs to.
    pub fn increase(&mut self, data: &ViewData) {
        match data {
            ViewData::Matrix(_) => self.step = self.step.larger(),
            ViewData::HotPairs(_) => self.hot_share_index = self.hot_share_index.saturating_sub(1),
            ViewData::Services(..) => self.with_ports = true,
            ViewData::Top(_) => self.top_by = top::stepped(self.top_by, true),
            ViewData::Timeline(timeline) => self.bin_width = Some(timeline.bins.width.finer()),
            ViewData::Trees
            | ViewData::Unavailable(_)
            | ViewData::Flows(_)
            | ViewData::Links(_) => {}
        }
    }

    /// Shows less detail in the view that `data` belongs to.
    pub fn decrease(&mut self, data: &ViewData) {
        match data {
            ViewData::Matrix(_) => self.step = self.step.smaller(),
            ViewData::HotPairs(_) => {
                self.hot_share_index = (self.hot_share_index + 1).min(HOT_SHARES.len() - 1);
            }
            ViewData::Services(..) => self.with_ports = false,
            ViewData::Top(_) => self.top_by = top::stepped(self.top_by, false),
            ViewData::Timeline(timeline) => self.bin_width = Some(timeline.bins.width.coarser()),
            ViewData::Trees
            | ViewData::Unavailable(_)
            | ViewData::Flows(_)
            | ViewData::Links(_) => {}
        }
    }
}
