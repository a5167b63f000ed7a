//! What the views other than the trees list, and which item their cursors are on.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use ratatui::layout::Size;

use crate::estimate::{BinWidth, Dimension, Grouping, Order, Scope};
use crate::filter::check_fields;
use crate::flow::Field;
use crate::views::tree::Step;
use crate::views::{
    self, Band, DEFAULT_HOT_SHARE, Groups, Item, Matrix, SampledFlow, Term, Timeline, ViewKind,
};

use super::data::Data;
use super::grid::Grid;

/// The shares that the hot pairs view steps through, the smallest first.
pub const HOT_SHARES: [f64; 6] = [0.005, 0.01, 0.02, DEFAULT_HOT_SHARE, 0.1, 0.2];
/// The index of the default in [`HOT_SHARES`].
const USUAL_HOT_SHARE: usize = 3;

const MOST_SERVICES: usize = 200;
const MOST_BINS: usize = 2000;
/// What a timeline's frame and axis take of the screen's width.
const AROUND_CHART: u16 = 16;

pub enum Body {
    Trees,
    /// Why the data cannot show this view.
    Unavailable(String),
    Matrix(Matrix),
    HotPairs(Vec<Item>),
    Services(Groups, Dimension),
    Timeline(Timeline),
    Flows(Vec<SampledFlow>),
}

/// How much each view shows.
#[derive(Clone, PartialEq)]
pub struct Detail {
    /// The cells that the matrix has gone into, each with where it was.
    pub zooms: Vec<([Band; 2], [usize; 2])>,
    pub step: Step,
    /// A place in [`HOT_SHARES`].
    pub hot_share: usize,
    pub with_ports: bool,
    /// `None` to suit the screen.
    pub width: Option<BinWidth>,
}

impl Default for Detail {
    fn default() -> Self {
        let step = Step::default();
        Self { zooms: Vec::new(), step, hot_share: USUAL_HOT_SHARE, with_ports: true, width: None }
    }
}

impl Detail {
    pub fn zoom(&self) -> [Band; 2] {
        self.zooms.last().map_or([Band::ANY; 2], |(bands, _)| bands.clone())
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Cursors {
    /// By facet, for those that are lists.
    pub rows: [usize; ViewKind::ALL.len()],
    pub cell: [usize; 2],
    /// Where a range of bins began, and where it has got to. These are times, so that they
    /// survive a change of width. Until there are any, the cursor stays on the peak.
    pub moments: Option<[u64; 2]>,
}

impl Cursors {
    /// The fixed and the moving end of the range.
    pub fn ends(&self, timeline: &Timeline) -> [usize; 2] {
        self.moments.map_or([timeline.peak; 2], |ends| ends.map(|at| timeline.bins.nearest(at)))
    }

    pub fn bins(&self, timeline: &Timeline) -> RangeInclusive<usize> {
        let [fixed, moving] = self.ends(timeline);
        fixed.min(moving)..=fixed.max(moving)
    }

    /// Brings them within `body`.
    pub fn settle(&mut self, view_kind: ViewKind, body: &Body) {
        let within = |at: &mut usize, length: usize| *at = length.saturating_sub(1).min(*at);
        match body {
            Body::Matrix(matrix) => {
                self.cell.iter_mut().zip(&matrix.bands).for_each(|(at, all)| within(at, all.len()));
            }
            _ => within(&mut self.rows[view_kind as usize], body.length()),
        }
    }
}

impl Body {
    pub fn new(
        view_kind: ViewKind,
        scope: &Scope,
        (detail, order, screen): (&Detail, Order, Size),
        data: Data,
    ) -> Result<Self> {
        let check = |dimension: Dimension| {
            let compared = data.against.filter(|_| scope.is_compared());
            [data.dataset].into_iter().chain(compared).try_for_each(|dataset| {
                check_fields(dimension.fields().into_iter(), dataset).map(drop)
            })
        };
        Ok(match view_kind {
            ViewKind::Trees => Self::Trees,
            ViewKind::Matrix => {
                let size = |prefixes: [&[_]; 2]| Grid::size(screen, scope, prefixes, data.names);
                Self::Matrix(views::matrix(scope, &detail.zoom(), detail.step, order, size))
            }
            ViewKind::HotPairs => {
                Self::HotPairs(views::hot_pairs(scope, HOT_SHARES[detail.hot_share], order))
            }
            ViewKind::Services => {
                let with_ports = detail.with_ports && check(Dimension::Service).is_ok();
                let by =
                    if with_ports { Dimension::Service } else { Dimension::Value(Field::Proto) };
                check(by)?;
                let groups = views::groups(scope, &Grouping::new(&[by]), order, MOST_SERVICES);
                Self::Services(groups.in_view(view_kind), by)
            }
            ViewKind::Timeline => {
                check(Dimension::Time(None))?;
                let timeline = views::period(scope).and_then(|period| {
                    let columns = screen.width.saturating_sub(AROUND_CHART).into();
                    let width = detail.width.unwrap_or(BinWidth::fitting(period, columns));
                    views::timeline(
                        scope,
                        width.max(BinWidth::fitting(period, MOST_BINS)),
                        data.zone,
                    )
                });
                Self::Timeline(timeline.context("no flow starts at a time that is asked for")?)
            }
            ViewKind::Flows => {
                views::check_has_flows(data.dataset)?;
                Self::Flows(views::flows(scope, order))
            }
        })
    }

    /// Every row, cell or bin that has an answer.
    pub fn items(&self) -> &[Item] {
        match self {
            Self::Matrix(Matrix { cells: items, .. })
            | Self::HotPairs(items)
            | Self::Services(Groups { items, .. }, _)
            | Self::Timeline(Timeline { items, .. }) => items,
            Self::Trees | Self::Unavailable(_) | Self::Flows(_) => &[],
        }
    }

    pub fn length(&self) -> usize {
        if let Self::Flows(flows) = self { flows.len() } else { self.items().len() }
    }

    /// The item under the cursor.
    pub fn selected(&self, view_kind: ViewKind, cursors: &Cursors) -> Option<Term> {
        let row = cursors.rows[view_kind as usize];
        match self {
            Self::Matrix(matrix) => matrix.cell(cursors.cell).map(|cell| cell.term.clone()),
            Self::Timeline(timeline) => Some(timeline.term(&cursors.bins(timeline))),
            Self::Flows(flows) => flows.get(row).map(SampledFlow::term),
            _ => self.items().get(row).map(|item| item.term.clone()),
        }
    }
}
