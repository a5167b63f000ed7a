//! Cutting samples into blocks, so that a narrow filter has few of them to read.

use std::ops::Range;

use crate::flow::{Field, Flow, Period, Prefix, Weight};
use crate::sampling::hierarchy;
use crate::summary::hierarchy::Hierarchy;
use crate::summary::{FlowSample, SamplePair};

use super::block::{CellBlock, FlowBlock, IndexEntry, Role};
use super::header::{Samples, Thresholds};

/// A subtree of the pair hierarchy with more flows than this is split between blocks.
const MOST_FLOWS_IN_BLOCK: usize = 384;
/// Neighbouring subtrees share a block up to this size, since each block costs about 100 bytes.
const MOST_FLOWS_IN_SHARED_BLOCK: usize = 192;
const CELLS_IN_BLOCK: usize = 128;

/// A table as it will stand in the file.
#[derive(Default)]
pub struct EncodedTable {
    pub entries: Vec<IndexEntry>,
    pub blocks: Vec<u8>,
    pub samples: Option<Samples>,
    /// The fields that have columns.
    fields: Vec<Field>,
}

/// A flow with its role, and any adjusted weight to store, in each of the two samples.
struct Row<'a> {
    flow: &'a Flow,
    roles: [(Role, u128); 2],
}

impl EncodedTable {
    /// The table of a summary whose `samples` are all complete. Each flow is stored once.
    pub fn of_every_flow(samples: &[&SamplePair], fields: &[Field]) -> Self {
        let mut entries: Vec<&Flow> = Vec::new();
        for (index, pair) in samples.iter().enumerate() {
            // A complete sample lacks only the flows that have none of its weight.
            let is_new = |flow: &&Flow| samples[..index].iter().all(|it| it.weight.of(flow) == 0);
            entries.extend(pair.aware.flows().filter(is_new));
        }
        entries.sort_by_cached_key(|&flow| PairOrder::of(flow));
        let rows = entries.into_iter().map(|flow| Row { flow, roles: [(Role::Heavy, 0); 2] });
        let mut table = Self { fields: fields.into(), ..Self::default() };
        table.add_flows(&rows.collect::<Vec<_>>());
        table
    }

    /// The table of one weight. A flow that is in both samples is stored once.
    pub fn of_samples(pair: &SamplePair, fields: &[Field]) -> Self {
        let thresholds = |sample: &FlowSample| Thresholds {
            light_weight: sample.threshold.light_weight,
            light_rows: sample.threshold.slots,
            prior_threshold: sample.prior_threshold,
            adjusted_weight: sample.resampled_heavy_weight(pair.weight),
        };
        let samples = Samples {
            weight: pair.weight.into(),
            cell_sets: pair.aware.cell_sets.len(),
            unit: pair.aware.counted.map(|counted| counted.unit),
            aware: thresholds(&pair.aware),
            baseline: pair.baseline.as_deref().map(thresholds),
        };
        let mut table = Self { samples: Some(samples), fields: fields.into(), ..Self::default() };
        table.add_flows(&shared_rows(pair));
        for (set, cells) in pair.aware.cell_sets.iter().enumerate() {
            let representatives = match FlowSample::side_of(set) {
                Some(side) => &pair.aware.representatives[side as usize][..],
                None => &[],
            };
            let mut representatives = representatives.chunks(CELLS_IN_BLOCK);
            for cells in cells.chunks(CELLS_IN_BLOCK) {
                let representatives = representatives.next().unwrap_or_default().to_vec();
                table.add_cells(set, &CellBlock { cells: cells.to_vec(), representatives });
            }
        }
        table
    }

    /// `rows` are in the order of the pair hierarchy.
    fn add_flows(&mut self, rows: &[Row]) {
        for run in block_runs(rows) {
            let mut block = FlowBlock::default();
            for Row { flow, roles } in &rows[run] {
                block.flows.push(**flow);
                block.roles.push(roles.map(|(role, _)| role));
                let adjusted = roles.iter().filter(|(role, _)| *role == Role::Adjusted);
                block.adjusted_weights.extend(adjusted.map(|(_, weight)| weight));
            }
            let ends = block.flows.iter().map(|flow| [flow.src, flow.dst].map(Prefix::host));
            self.add_block(&block.encode(&self.fields), None, ends, span_of(&block.flows));
        }
    }

    fn add_cells(&mut self, set: usize, block: &CellBlock) {
        let ends = block.cells.iter().map(|cell| [cell.src, cell.dst]);
        self.add_block(&block.encode(FlowSample::side_of(set)), Some(set), ends, None);
    }

    fn add_block(
        &mut self,
        bytes: &[u8],
        cell_set: Option<usize>,
        ends: impl ExactSizeIterator<Item = [Prefix; 2]>,
        span: Option<Period>,
    ) {
        let rows = ends.len() as u64;
        let hulls = ends.reduce(|[src, dst], next| [src.hull(next[0]), dst.hull(next[1])]);
        let [src, dst] = hulls.unwrap_or([Prefix::ANY; 2]);
        let length = bytes.len() as u64;
        let checksum = crc32fast::hash(bytes);
        self.entries.push(IndexEntry { cell_set, rows, length, checksum, src, dst, span });
        self.blocks.extend(bytes);
    }
}

/// Sorts flows along the pair hierarchy, with equal flows side by side.
#[derive(PartialEq, Eq)]
struct PairOrder<'a> {
    /// Settles most comparisons without a look at the flow.
    leading_bits: u64,
    flow: &'a Flow,
}

impl<'a> PairOrder<'a> {
    fn of(flow: &'a Flow) -> Self {
        Self { leading_bits: Hierarchy::Pair.leading_bits(flow), flow }
    }
}

impl Ord for PairOrder<'_> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.leading_bits
            .cmp(&other.leading_bits)
            .then_with(|| Hierarchy::Pair.compare(self.flow, other.flow))
            .then_with(|| self.flow.cmp(other.flow))
    }
}

impl PartialOrd for PairOrder<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

/// The entries of both samples in order, with each entry of the baseline on the row of an equal
/// flow of the aware sample where there is one.
fn shared_rows(pair: &SamplePair) -> Vec<Row<'_>> {
    const ABSENT: (Role, u128) = (Role::Absent, 0);
    let mut baseline = match &pair.baseline {
        Some(sample) => sorted_entries(sample, pair.weight).into_iter().peekable(),
        None => Vec::new().into_iter().peekable(),
    };
    let mut rows = Vec::new();
    for (order, role) in sorted_entries(&pair.aware, pair.weight) {
        while let Some((before, role)) = baseline.next_if(|(next, _)| *next < order) {
            rows.push(Row { flow: before.flow, roles: [ABSENT, role] });
        }
        let twin = baseline.next_if(|(next, _)| *next == order);
        rows.push(Row { flow: order.flow, roles: [role, twin.map_or(ABSENT, |(_, role)| role)] });
    }
    rows.extend(baseline.map(|(order, role)| Row { flow: order.flow, roles: [ABSENT, role] }));
    rows
}

fn sorted_entries(sample: &FlowSample, weight: Weight) -> Vec<(PairOrder<'_>, (Role, u128))> {
    let mut entries = Vec::with_capacity(sample.heavy.len() + sample.light.len());
    for (flow, adjusted_weight) in &sample.heavy {
        let is_own = *adjusted_weight == weight.of(flow).into();
        let role = if is_own { Role::Heavy } else { Role::Adjusted };
        entries.push((PairOrder::of(flow), (role, *adjusted_weight)));
    }
    entries.extend(sample.light.iter().map(|flow| (PairOrder::of(flow), (Role::Light, 0))));
    entries.sort_unstable();
    entries
}

/// Blocks end where subtrees do, which keeps the prefixes in the index tight.
fn block_runs(rows: &[Row]) -> Vec<Range<usize>> {
    let shared_depth =
        |a: usize, b: usize| Hierarchy::Pair.shared_depth(rows[a].flow, rows[b].flow);
    let fits = |run: &Range<usize>, _| run.len() <= MOST_FLOWS_IN_BLOCK;
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (_, subtree) in hierarchy::subtrees(rows.len(), shared_depth, fits) {
        match runs.last_mut() {
            Some(last) if subtree.end - last.start <= MOST_FLOWS_IN_SHARED_BLOCK => {
                last.end = subtree.end;
            }
            _ => runs.push(subtree),
        }
    }
    runs
}

/// The period in which `flows` start; `None` if any of them has no time.
fn span_of(flows: &[Flow]) -> Option<Period> {
    let starts = flows.iter().map(|flow| flow.get(Field::Start));
    // `None` sorts first, so one flow without a time makes the minimum `None`.
    Some(Period::through(starts.clone().min()??, starts.max()??))
}
