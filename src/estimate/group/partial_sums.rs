//! One sample, added up as far as a grouping cannot tell its flows and cells apart.
//!
//! This is the only pass over the sample. All else works on the far fewer sums.

use std::hash::Hash;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use crate::estimate::Dimension;
use crate::estimate::sample_match::SampleMatch;
use crate::estimate::tally::{CellSum, FlowSum, Tally};
use crate::filter::{Filter, Overlap, Service};
use crate::flow::{Family, Flow, Prefix, Side, mask};
use crate::summary::Cell;

use super::{Grouping, Key};

/// A larger digest is made again when it is needed, since there may be hundreds of samples.
const LARGEST_KEPT: usize = 2000;

pub struct PartialSums {
    pub(super) flows: Vec<(Key, FlowSum)>,
    pub(super) cells: Vec<Cells>,
}

/// Cells of one set, alike in their grouped prefixes and in being inside the selection.
#[derive(Clone, Copy)]
pub(super) struct Cells {
    /// As in a [`Key`], but a cell that is wider than a group keeps its own prefix.
    pub prefixes: [Prefix; 2],
    pub set: usize,
    pub inside: bool,
    pub sum: CellSum,
}

/// The latest digest of a selection. Its groups are first ranked, and then some are answered.
#[derive(Default)]
pub struct LatestPartialSums(Mutex<Option<(Vec<Dimension>, Arc<PartialSums>)>>);

impl Grouping {
    pub(super) fn digest(&self, selected: &SampleMatch) -> Arc<PartialSums> {
        // Bins and names are not among the dimensions that the digest is known by.
        let is_cacheable = self.bins.is_none() && self.owners.is_none();
        let latest = || selected.latest_digest().0.lock().ok().filter(|_| is_cacheable);
        let kept =
            latest().and_then(|it| it.as_ref().filter(|it| it.0 == self.dimensions).cloned());
        if let Some((_, digest)) = kept {
            return digest;
        }
        let digest = Arc::new(PartialSums {
            flows: self.flow_sums(selected),
            cells: self.cell_sums(selected),
        });
        if digest.flows.len() + digest.cells.len() <= LARGEST_KEPT
            && let Some(mut latest) = latest()
        {
            *latest = Some((self.dimensions.clone(), digest.clone()));
        }
        digest
    }

    /// A key has room for every dimension, so the commonest groupings sum by something smaller.
    fn flow_sums(&self, selected: &SampleMatch) -> Vec<(Key, FlowSum)> {
        let masked = |side: Side, [v4, v6]: [u8; 2]| {
            let masks = [mask(v4.saturating_add(96)), mask(v6)];
            move |flow: &Flow| {
                let (addr, family) = (flow.addr(side), flow.addr(side).family());
                (addr.mapped() & masks[family as usize], family == Family::V4)
            }
        };
        match (&self.dimensions[..], &self.bins) {
            (&[Dimension::Prefix(side, lengths)], None) => {
                self.sums_by(selected, masked(side, lengths))
            }
            (&[Dimension::Prefix(a, of_a), Dimension::Prefix(b, of_b)], None) if a != b => {
                let (a, b) = (masked(a, of_a), masked(b, of_b));
                self.sums_by(selected, |flow| (a(flow), b(flow)))
            }
            ([Dimension::Service], None) => {
                self.sums_by(selected, |flow| Service::of(flow).packed())
            }
            ([Dimension::Time(_)], Some(bins)) => self.sums_by(selected, |flow| bins.of(flow)),
            _ => self.sums_by(selected, |flow| self.key_of_flow(flow)),
        }
    }

    fn sums_by<M: Mark>(
        &self,
        selected: &SampleMatch,
        mark: impl Fn(&Flow) -> M,
    ) -> Vec<(Key, FlowSum)> {
        let mut sums = Sums::default();
        let fresh = |flow| move || (self.key_of_flow(flow), FlowSum::default());
        selected.heavy().for_each(|(flow, adjusted_weight)| {
            sums.at(mark(flow), fresh(flow))
                .1
                .add_heavy(selected.weight.of(flow), *adjusted_weight);
        });
        selected.light().for_each(|flow| {
            sums.at(mark(flow), fresh(flow)).1.add_light(selected.weight.of(flow));
        });
        sums.list
    }

    fn cell_sums(&self, selected: &SampleMatch) -> Vec<Cells> {
        let cut = |cell: &Cell, (side, lengths): (Side, [u8; 2])| {
            let prefix = side.pick(cell.src, cell.dst);
            prefix.shortened(lengths[usize::from(prefix.family() == Some(Family::V6))])
        };
        match self.sides[..] {
            [] => cell_sums_by(selected, |_| [Prefix::ANY; 2], |_| ()),
            [one] => cell_sums_by(
                selected,
                |cell| [cut(cell, one), Prefix::ANY],
                |[one, _]| one.packed(),
            ),
            [src, dst, ..] => cell_sums_by(
                selected,
                |cell| [cut(cell, src), cut(cell, dst)],
                |[src, dst]| (src.packed(), dst.packed()),
            ),
        }
    }

    /// The tally of what matches `query`, which must ask for no more than the keys can tell.
    pub(super) fn tally_of(&self, query: &Filter, selected: &SampleMatch) -> Tally {
        let (digest, mut tally) = (self.digest(selected), Tally::default());
        let overlap = |prefixes: [Prefix; 2]| {
            let [src, dst] = Side::BOTH.map(|side| self.prefix(&Key::bare(prefixes), side));
            query.overlap(src, dst, &selected.field_ranges)
        };
        let matching = digest.flows.iter().filter(|(key, _)| overlap(key.0) == Overlap::Inside);
        matching.for_each(|(_, sum)| tally.flows.add(sum));
        for cells in &digest.cells {
            match overlap(cells.prefixes) {
                Overlap::Outside => {}
                overlap => tally.add_cells(
                    cells.set,
                    cells.sum,
                    cells.inside && overlap == Overlap::Inside,
                ),
            }
        }
        tally
    }
}

fn cell_sums_by<M: Mark>(
    selected: &SampleMatch,
    prefixes: impl Fn(&Cell) -> [Prefix; 2],
    mark: impl Fn([Prefix; 2]) -> M,
) -> Vec<Cells> {
    let mut sums = Sums::default();
    selected.each_cell(|cell, set, inside| {
        let fresh = || Cells { prefixes: prefixes(cell), set, inside, sum: CellSum::default() };
        sums.at((mark(prefixes(cell)), 2 * set as u8 + u8::from(inside)), fresh)
            .sum
            .add(CellSum::of(cell));
    });
    sums.list
}

/// What a sum is known by while it is gathered.
trait Mark: Copy + Eq + Hash {}

impl<M: Copy + Eq + Hash> Mark for M {}

struct Sums<M, Sum> {
    list: Vec<Sum>,
    places: HashMap<M, u32>,
}

impl<M, Sum> Default for Sums<M, Sum> {
    fn default() -> Self {
        Self { list: Vec::new(), places: HashMap::default() }
    }
}

impl<M: Mark, Sum> Sums<M, Sum> {
    #[inline(always)]
    fn at(&mut self, mark: M, fresh: impl FnOnce() -> Sum) -> &mut Sum {
        let place = self.places.get(&mark).copied().unwrap_or_else(|| self.start(mark, fresh));
        &mut self.list[place as usize]
    }

    #[cold]
    fn start(&mut self, mark: M, fresh: impl FnOnce() -> Sum) -> u32 {
        let place = self.list.len() as u32;
        self.list.push(fresh());
        self.places.insert(mark, place);
        place
    }
}
