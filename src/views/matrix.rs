//! The heaviest sources against the heaviest destinations.

use crate::estimate::{Dimension, Grouping, Measurement, Order, Scope};
use crate::filter::Filter;
use crate::flow::{Family, Prefix, Side};

use super::tree::Step;
use super::{Item, Term, ViewKind};

/// A row or a column: a prefix, less some of those inside it.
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

    pub fn label(&self) -> String {
        if self.is_whole() { self.prefix.to_string() } else { "other".into() }
    }

    fn exceptions(&self, side: Side) -> Filter {
        !Filter::net(side, self.except.iter().copied())
    }

    fn query(&self, side: Side) -> Filter {
        Filter::all_of([Filter::net(side, [self.prefix]), self.exceptions(side)])
    }

    /// The term for the cell where two bands cross.
    pub fn crossing([src, dst]: [&Self; 2]) -> Term {
        let label = match (src.is_whole(), dst.is_whole()) {
            (true, true) => None,
            (false, true) => Some("(other sources)"),
            (true, false) => Some("(other destinations)"),
            (false, false) => Some("(other sources and destinations)"),
        };
        let rest = || Filter::all_of([src.exceptions(Side::Src), dst.exceptions(Side::Dst)]);
        let detail = label.map(|label| (label.into(), rest()));
        Term { detail, ..Term::new(ViewKind::Matrix, src.prefix, dst.prefix) }
    }
}

pub struct Matrix {
    /// The rows and the columns. The last of each is "other", unless that is certainly empty.
    pub bands: [Vec<Band>; 2],
    /// Row by row.
    pub cells: Vec<Item>,
    /// The prominence of the cell that has most, leaving "other" aside.
    pub hottest: f64,
}

impl Matrix {
    pub const TITLES: [&str; 2] = ["src", "dst"];

    pub fn cell(&self, [row, column]: [usize; 2]) -> Option<&Item> {
        self.cells.get(row * self.bands[1].len() + column)
    }
}

/// One side of a matrix, before it is cut to size.
struct Axis {
    dimension: Dimension,
    /// The most notable first.
    prefixes: Vec<Prefix>,
}

impl Scope {
    /// The traffic within `zoom`. `size` is given the prefixes of both sides, the most notable
    /// first, and says how many of each to list.
    pub fn matrix(
        &self,
        zoom: &[Band; 2],
        step: Step,
        order: Order,
        size: impl FnOnce([&[Prefix]; 2]) -> [usize; 2],
    ) -> Matrix {
        let scope = self.narrow(&Band::crossing(zoom.each_ref()).traffic());
        let mut axes = Side::BOTH.map(|side| scope.axis(side, &zoom[side as usize], step, order));
        let size = size(axes.each_ref().map(|axis| &axis.prefixes[..]));
        for (axis, most) in axes.iter_mut().zip(size) {
            axis.prefixes.truncate(most);
            if order == Order::Key {
                axis.prefixes.sort_unstable();
            }
        }
        let others = Side::BOTH.map(|side| {
            let (zoom, listed) = (&zoom[side as usize], &axes[side as usize].prefixes);
            let band = Band { except: [&zoom.except[..], listed].concat(), ..*zoom };
            let traffic = scope.narrow(&band.query(side));
            let is_empty = listed.is_empty() || traffic.is_empty();
            (!is_empty).then_some((band, traffic))
        });
        let measurements =
            scope.cell_measurements(&axes, others.each_ref().map(|o| Some(&o.as_ref()?.1)));
        let bands = [0, 1].map(|side| {
            let listed = axes[side].prefixes.iter().map(|&prefix| Band { prefix, ..Band::ANY });
            listed.chain(others[side].iter().map(|other| other.0.clone())).collect::<Vec<_>>()
        });
        let crossings = bands[0].iter().flat_map(|src| bands[1].iter().map(move |dst| [src, dst]));
        let cells: Vec<_> = crossings
            .zip(measurements)
            .map(|(at, measurement)| {
                Item::new(Band::crossing(at), at.map(Band::label).into(), measurement)
            })
            .collect();
        let listed = cells.iter().filter(|cell| cell.term.detail.is_none());
        let hottest = listed.map(|cell| cell.measurement.prominence()).fold(0.0, f64::max);
        Matrix { bands, cells, hottest }
    }

    /// Each family is split one step below what all its traffic shares.
    fn axis(&self, side: Side, zoom: &Band, step: Step, order: Order) -> Axis {
        let lengths = [Family::V4, Family::V6].map(|family| {
            let hull = self.hull(side, Prefix::whole(family));
            let stepped = step.after(family, hull.map_or(0, Prefix::length));
            // A row must not take in what the zoom has left out.
            let left_out = zoom.except.iter().filter(|prefix| prefix.family() == Some(family));
            left_out.map(|prefix| prefix.length()).fold(stepped, u8::max)
        });
        let dimension = Dimension::Prefix(side, lengths);
        let grouping = Grouping::new(&[dimension]);
        let ranked = self.ranked(&grouping, order);
        Axis { dimension, prefixes: ranked.iter().map(|key| grouping.prefix(key, side)).collect() }
    }

    /// Row by row; `others` are the traffic of the "other" row and column.
    fn cell_measurements(&self, axes: &[Axis; 2], others: [Option<&Self>; 2]) -> Vec<Measurement> {
        let [rows, columns] = axes.each_ref().map(|axis| &axis.prefixes);
        let grouping = Grouping::new(&axes.each_ref().map(|axis| axis.dimension));
        let pairs = rows.iter().flat_map(|&src| columns.iter().map(move |&dst| [src, dst]));
        let keys: Vec<_> = pairs.map(|pair| grouping.key_of_pair(pair)).collect();
        let mut inner = self.measurements(&grouping, &keys).into_iter();
        let along = |axis: &Axis, traffic: Option<&Self>| {
            let grouping = Grouping::new(&[axis.dimension]);
            let keys: Vec<_> =
                axis.prefixes.iter().map(|&p| grouping.key_of_pair([p; 2])).collect();
            traffic.map(|traffic| traffic.measurements(&grouping, &keys)).unwrap_or_default()
        };
        let mut other_column = along(&axes[0], others[1]).into_iter();
        let mut measurements = Vec::new();
        for _ in rows {
            measurements.extend(inner.by_ref().take(columns.len()).chain(other_column.next()));
        }
        measurements.extend(along(&axes[1], others[0]));
        if let [Some(other_row), Some(_)] = others {
            measurements
                .push(other_row.narrow(&!Filter::net(Side::Dst, columns.clone())).measurement());
        }
        measurements
    }
}
