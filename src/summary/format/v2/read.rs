//! Reading the blocks of one table that a filter can match.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::flow::Weight;
use crate::sampling::Threshold;
use crate::summary::format::Body;
use crate::summary::{CELL_SETS, Cell, Counted, FlowPredicate, FlowSample, SamplePair};

use super::block::{self, CellBlock, ColumnNames, FlowBlock, IndexEntry, Role};
use super::header::{Samples, Table, Thresholds};

const UNREADABLE: &str = "a column ends early, or a value is out of range";
const WRONG_SUMS: &str = "the weights do not add up to the total";

/// The two samples of one weight in a file. A block is decoded when it is first needed, and is
/// kept for other filters until this is dropped.
pub struct TableReader {
    body: Body,
    names: Arc<ColumnNames>,
    weight: Weight,
    total: u128,
    /// `None` for a table of every flow.
    samples: Option<Samples>,
    has_baseline: bool,
    is_by_pair: bool,
    blocks: Vec<Block>,
}

struct Block {
    entry: IndexEntry,
    /// From the start of the body.
    offset: u64,
    content: Option<Content>,
}

enum Content {
    Flows(FlowBlock),
    Cells(usize, CellBlock),
}

/// What a table is read for.
pub struct TableRequest {
    pub weight: Weight,
    pub total: u128,
    pub has_baseline: bool,
    pub is_by_pair: bool,
}

impl TableReader {
    /// Reads the index of `table`.
    pub fn open(
        body: Body,
        table: &Table,
        names: Arc<ColumnNames>,
        TableRequest { weight, total, has_baseline, is_by_pair }: TableRequest,
    ) -> Result<Self> {
        let index = table.index;
        let bytes = body.bytes(index.offset, index.length)?;
        ensure!(crc32fast::hash(&bytes) == index.checksum, "its index fails its checksum");
        ensure!(index.count <= index.length, "its index cannot list so many blocks");
        let entries = block::decode_index(&bytes, index.count as usize, &names);
        let entries = entries.with_context(|| format!("in its index, {UNREADABLE}"))?;
        let cell_sets = table.samples.as_ref().map_or(0, |samples| samples.cell_sets);
        let unit = table.samples.as_ref().and_then(|samples| samples.unit);
        ensure!(
            cell_sets <= CELL_SETS
                && unit.is_none_or(|unit| cell_sets == CELL_SETS && unit > 0)
                && entries.iter().all(|entry| entry.cell_set.is_none_or(|set| set < cell_sets))
                && entries.iter().map(|entry| entry.rows).sum::<u64>() == table.rows,
            "its samples do not fit its settings"
        );
        let mut offset = index.offset + index.length;
        let mut blocks = Vec::with_capacity(entries.len());
        for entry in entries {
            blocks.push(Block { entry, offset, content: None });
            offset = offset.checked_add(entry.length).context("a block lies past its end")?;
        }
        let samples = table.samples.clone();
        Ok(Self { body, names, weight, total, samples, has_baseline, is_by_pair, blocks })
    }

    /// How many flows and cells there are in the blocks that `wanted` can match.
    pub fn rows_for(&self, wanted: &impl FlowPredicate) -> u64 {
        self.needed(wanted).map(|index| self.blocks[index].entry.rows).sum()
    }

    /// The indices of the blocks that have to be read for `wanted`.
    fn needed(&self, wanted: &impl FlowPredicate) -> impl Iterator<Item = usize> {
        let idle_set = idle_set(wanted);
        (0..self.blocks.len()).filter(move |index| {
            let entry = &self.blocks[*index].entry;
            entry.cell_set.is_none_or(|set| Some(set) != idle_set)
                && wanted.may_match(entry.src, entry.dst, entry.span)
        })
    }

    /// The flows that match `wanted`, and the cells that may hold any.
    pub fn select(&mut self, wanted: &impl FlowPredicate) -> Result<SamplePair> {
        let needed: Vec<usize> = self.needed(wanted).collect();
        self.decode(&needed)?;
        let mut aware = FlowSample::default();
        let mut baseline = FlowSample::default();
        aware.cell_sets = vec![Vec::new(); self.samples.as_ref().map_or(1, |it| it.cell_sets)];
        for content in needed.iter().filter_map(|index| self.blocks[*index].content.as_ref()) {
            match content {
                Content::Flows(block) => {
                    self.add_flows(block, wanted, [&mut aware, &mut baseline]);
                }
                Content::Cells(set, CellBlock { cells, representatives }) => {
                    let may_match = |cell: &&Cell| wanted.may_match(cell.src, cell.dst, None);
                    aware.cell_sets[*set].extend(cells.iter().filter(may_match));
                    if let Some(side) = FlowSample::side_of(*set)
                        && needed.len() == self.blocks.len()
                    {
                        aware.representatives[side as usize].extend(representatives);
                    }
                }
            }
        }
        let Some(samples) = &self.samples else {
            let aware = self.complete(aware, Thresholds::default())?;
            let baseline = self.has_baseline.then(|| aware.clone());
            return Ok(SamplePair { weight: self.weight, aware, baseline });
        };
        aware.counted = samples.unit.map(|unit| Counted {
            total: self.total,
            unit,
            is_by_pair: self.is_by_pair,
        });
        if let Some(set) = idle_set(wanted).filter(|set| *set < aware.cell_sets.len()) {
            aware.threshold = threshold(samples.aware);
            aware.cell_sets[set] = aware.as_one_cell(set, self.total).into_iter().collect();
        }
        Ok(SamplePair {
            weight: self.weight,
            aware: self.complete(aware, samples.aware)?,
            baseline: match samples.baseline {
                Some(thresholds) => {
                    baseline.cell_sets = Cell::root_only(threshold(thresholds));
                    Some(self.complete(baseline, thresholds)?)
                }
                None => None,
            },
        })
    }

    /// Decodes those of the `needed` blocks that are not decoded yet. Neighbours share one read.
    fn decode(&mut self, needed: &[usize]) -> Result<()> {
        let missing: Vec<usize> =
            needed.iter().copied().filter(|index| self.blocks[*index].content.is_none()).collect();
        for run in missing.chunk_by(|a, b| a + 1 == *b) {
            let length = run.iter().map(|index| self.blocks[*index].entry.length).sum();
            let bytes = self.body.bytes(self.blocks[run[0]].offset, length)?;
            let mut unread = &bytes[..];
            for &index in run {
                let block = &mut self.blocks[index];
                let (bytes, rest) = unread.split_at(block.entry.length as usize);
                unread = rest;
                let content = Content::decode(bytes, &block.entry, &self.names);
                block.content = Some(content.with_context(|| format!("block {}", index + 1))?);
            }
        }
        Ok(())
    }

    fn add_flows(
        &self,
        block: &FlowBlock,
        wanted: &impl FlowPredicate,
        mut samples: [&mut FlowSample; 2],
    ) {
        // In a table of every flow, the baseline is the aware sample.
        let samples = &mut samples[..if self.samples.is_some() { 2 } else { 1 }];
        let mut adjusted_weights = block.adjusted_weights.iter().copied();
        for (flow, roles) in block.flows.iter().zip(&block.roles) {
            let is_wanted = wanted.matches(flow);
            for (sample, role) in samples.iter_mut().zip(roles) {
                let adjusted_weight = match role {
                    Role::Adjusted => adjusted_weights.next().unwrap_or(0),
                    Role::Heavy => self.weight.of(flow).into(),
                    Role::Absent | Role::Light => 0,
                };
                if is_wanted && adjusted_weight > 0 {
                    sample.heavy.push((*flow, adjusted_weight));
                } else if is_wanted && *role == Role::Light {
                    sample.light.push(*flow);
                }
            }
        }
    }

    /// Gives some rows of a sample what the header says of all of it, and checks the limits that
    /// the arithmetic of estimates relies on.
    fn complete(&self, mut sample: FlowSample, stated: Thresholds) -> Result<Arc<FlowSample>> {
        sample.threshold = threshold(stated);
        sample.prior_threshold = stated.prior_threshold;
        let unit = sample.counted.map_or(0, |counted| counted.unit);
        let largest = stated.prior_threshold.max(stated.adjusted_weight).max(unit);
        ensure!(largest <= self.total && sample.fits_within(self.total), WRONG_SUMS);
        sample.omitted_weight =
            stated.adjusted_weight.saturating_sub(sample.resampled_heavy_weight(self.weight));
        Ok(Arc::new(sample.sorted()))
    }

    /// Both samples whole, checked against the total.
    pub fn read_all(mut self) -> Result<SamplePair> {
        let pair = self.select(&crate::summary::EveryFlow)?;
        let adds_up = |sample: &FlowSample| sample.adds_up_to(self.total);
        ensure!(adds_up(&pair.aware) && pair.baseline.as_deref().is_none_or(adds_up), WRONG_SUMS);
        Ok(pair)
    }
}

impl Content {
    fn decode(bytes: &[u8], entry: &IndexEntry, names: &ColumnNames) -> Result<Self> {
        ensure!(crc32fast::hash(bytes) == entry.checksum, "it fails its checksum");
        let rows = entry.rows as usize;
        let content = match entry.cell_set {
            None => FlowBlock::decode(bytes, rows, names).map(Self::Flows),
            Some(set) => CellBlock::decode(bytes, rows, FlowSample::side_of(set), names)
                .map(|it| Self::Cells(set, it)),
        };
        content.context(UNREADABLE)
    }
}

/// The set whose cells are all alike to `wanted`, because it is by a side that is not tested.
fn idle_set(wanted: &impl FlowPredicate) -> Option<usize> {
    wanted.only_side().map(|side| FlowSample::set_of(side.other()))
}

fn threshold(stated: Thresholds) -> Threshold {
    Threshold { light_weight: stated.light_weight, slots: stated.light_rows }
}
