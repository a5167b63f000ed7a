//! The heaviest sources against the heaviest destinations.

use crate::estimate::{Dimension, Grouping, Measurement, Order, Scope};
use crate::filter::Filter;
use crate::flow::{Family, Prefix, Side};

use super::tree::Step;
use super::{Item, Label, Term, ViewKind};

/// The titles of a matrix cell's labels.
pub const MATRIX_TITLES: [&str; 2] = ["src", "dst"];

/// A row or a column: a prefix, less some of the prefixes inside it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Band {
    pub prefix: Prefix,
    except: Vec<Prefix>,
}

impl Band {
    pub const ANY: Self = Self { prefix: Prefix::ANY, except: Vec::new() };

    pub fn is_whole(&self) -> bool {
        self.except.is_empty()
    }

    pub fn label(&self) -> Label {
        if self.is_whole() { Label::Prefix(self.prefix) } else { Label::Text("other".into()) }
    }

    fn exceptions(&self, side: Side) -> Filter {
        !Filter::net(side, self.except.iter().copied())
    }

    fn filter(&self, side: Side) -> Filter {
        Filter::all_of([Filter::net(side, [self.prefix]), self.exceptions(side)])
    }

    /// The term for the matrix cell where two bands cross.
    pub fn crossing([src, dst]: [&Self; 2]) -> Term {
        let term = Term::new(ViewKind::Matrix, src.prefix, dst.prefix);
        let label = match (src.is_whole(), dst.is_whole()) {
            (true, true) => return term,
            (false, true) => "(other sources)",
            (true, false) => "(other destinations)",
            (false, false) => "(other sources and destinations)",
        };
        let filter = Filter::all_of([src.exceptions(Side::Src), dst.exceptions(Side::Dst)]);
        term.with_detail(label.into(), filter)
    }
}

pub struct Matrix {
    /// The rows and the columns. The last of each is "other", unless that is certainly empty.
    pub bands: [Vec<Band>; 2],
    /// The matrix cells, row by row.
    pub cells: Vec<Item>,
}

impl Matrix {
    pub fn cell(&self, [row, column]: [usize; 2]) -> Option<&Item> {
        self.cells.get(row * self.bands[1].len() + column)
    }
}

/// The matrix of the traffic within `zoom`. `size` is given the prefixes of both sides, the
/// most notable first, may rearrange them, and says how many of each to list.
pub fn matrix(
    scope: &Scope,
    zoom: &[Band; 2],
    step: Step,
    order: Order,
    size: impl FnOnce([&mut Vec<Prefix>; 2]) -> [usize; 2],
) -> Matrix {
    let scope = scope.narrow(&Band::crossing(zoom.each_ref()).traffic());
    let mut axes =
        Side::BOTH.map(|side| Axis::new(&scope, side, &zoom[side as usize], step, order));
    let size = size(axes.each_mut().map(|axis| &mut axis.prefixes));
    for ((axis, limit), zoom) in axes.iter_mut().zip(size).zip(zoom) {
        axis.prefixes.truncate(limit);
        if order == Order::Key {
            axis.prefixes.sort_unstable();
        }
        axis.other = axis.unlisted(&scope, zoom);
    }
    let bands = axes.each_ref().map(Axis::bands);
    let crossings = bands[0].iter().flat_map(|src| bands[1].iter().map(move |dst| [src, dst]));
    let mut cells = Vec::new();
    for (crossing, measurement) in crossings.zip(cell_measurements(&scope, &axes)) {
        let labels = crossing.map(Band::label).into();
        cells.push(Item::new(Band::crossing(crossing), labels, measurement));
    }
    Matrix { bands, cells }
}

/// The rows or the columns of a matrix.
struct Axis {
    side: Side,
    dimension: Dimension,
    prefixes: Vec<Prefix>,
    other: Option<Other>,
}

/// The "other" row or column, which has all that the listed prefixes leave.
struct Other {
    band: Band,
    scope: Scope,
}

impl Axis {
    /// Lists every prefix with traffic, the most notable first. Each family is split one step
    /// below the prefix that all its traffic shares.
    fn new(scope: &Scope, side: Side, zoom: &Band, step: Step, order: Order) -> Self {
        let lengths = [Family::V4, Family::V6].map(|family| {
            let hull = scope.hull(side, Prefix::whole(family));
            let stepped = step.after(family, hull.map_or(0, Prefix::length));
            // A row must not take in what the zoom has left out.
            let left_out = zoom.except.iter().filter(|prefix| prefix.family() == Some(family));
            left_out.map(|prefix| prefix.length()).fold(stepped, u8::max)
        });
        let dimension = Dimension::Prefix(side, lengths);
        let grouping = Grouping::new(&[dimension]);
        let ranked = scope.ranked(&grouping, order);
        let prefixes = ranked.iter().map(|key| grouping.prefix(key, side)).collect();
        Self { side, dimension, prefixes, other: None }
    }

    /// What the listed prefixes leave of `zoom`, unless that is certainly nothing.
    fn unlisted(&self, scope: &Scope, zoom: &Band) -> Option<Other> {
        if self.prefixes.is_empty() {
            return None;
        }
        let band = Band { except: [&zoom.except[..], &self.prefixes].concat(), ..*zoom };
        let scope = scope.narrow(&band.filter(self.side));
        if scope.is_empty() { None } else { Some(Other { band, scope }) }
    }

    fn bands(&self) -> Vec<Band> {
        let listed = self.prefixes.iter().map(|&prefix| Band { prefix, ..Band::ANY });
        listed.chain(self.other.iter().map(|other| other.band.clone())).collect()
    }

    /// The measurement of each listed prefix within the "other" band of the `crossing` axis.
    fn within_other_of(&self, crossing: &Self) -> Vec<Measurement> {
        let Some(other) = &crossing.other else { return Vec::new() };
        let grouping = Grouping::new(&[self.dimension]);
        let keys: Vec<_> = self.prefixes.iter().map(|&p| grouping.key_of_pair([p; 2])).collect();
        other.scope.measurements(&grouping, &keys)
    }
}

/// The measurement of every matrix cell, row by row.
fn cell_measurements(scope: &Scope, [rows, columns]: &[Axis; 2]) -> Vec<Measurement> {
    let grouping = Grouping::new(&[rows.dimension, columns.dimension]);
    let mut keys = Vec::new();
    for &src in &rows.prefixes {
        keys.extend(columns.prefixes.iter().map(|&dst| grouping.key_of_pair([src, dst])));
    }
    let mut listed = scope.measurements(&grouping, &keys).into_iter();
    let mut other_column = rows.within_other_of(columns).into_iter();
    let mut measurements = Vec::new();
    for _ in &rows.prefixes {
        measurements.extend(listed.by_ref().take(columns.prefixes.len()));
        measurements.extend(other_column.next());
    }
    measurements.extend(columns.within_other_of(rows));
    if let (Some(other_row), Some(_)) = (&rows.other, &columns.other) {
        let unlisted = !Filter::net(Side::Dst, columns.prefixes.clone());
        measurements.push(other_row.scope.narrow(&unlisted).measurement());
    }
    measurements
}
