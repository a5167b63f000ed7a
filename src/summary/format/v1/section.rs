//! The samples of one weight in a file: a table of flows that both samples share, then cells.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::flow::{Field, Flow, Totals, Weight};
use crate::sampling::Threshold;
use crate::summary::{Cell, FlowSample, SamplePair};

use super::columns::{Addresses, Reader, Writer};
use super::{V1_FIELDS, records};

// The role of a row in one sample. A heavy flow's adjusted weight is its own, unless stated.
const ABSENT: u8 = 0;
const LIGHT: u8 = 1;
const HEAVY: u8 = 2;
const HEAVY_AT_STATED_WEIGHT: u8 = 3;
/// A row stores its role in the aware sample in this many low bits, and in the baseline above them.
const ROLE_BITS: u8 = 2;
const ROLE_MASK: u8 = (1 << ROLE_BITS) - 1;

/// The most entries reserved before they are read. Columns compress well, so a small file could
/// otherwise claim much memory.
const MAX_RESERVED_ENTRIES: usize = 1 << 16;

const UNREADABLE: &str = "a column ends early, or a value is out of range";

/// How many more cells than samples a set may have: each address family, and each gap between
/// families, may end in a cell that is not full.
const SMALL_CELLS: usize = 16;
const CELL_SETS: usize = 3;

/// What the header says of a section.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Section {
    pub weight: records::Weight,
    pub length: u64,
    rows: usize,
    /// How many cells each set has.
    cells: Vec<usize>,
    aware: Thresholds,
    baseline: Option<Thresholds>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Thresholds {
    light_weight: u128,
    earlier_threshold: u128,
}

impl Section {
    /// How many flows and cells it has.
    pub fn rows(&self) -> u64 {
        (self.rows + self.cells.iter().sum::<usize>()) as u64
    }

    /// Checks that the section is no larger than a sample of `size` allows.
    pub fn check(&self, size: usize, has_baseline: bool) -> Result<()> {
        ensure!(
            self.rows <= 2 * size
                && (1..=CELL_SETS).contains(&self.cells.len())
                && self.cells.iter().all(|cells| *cells <= size + SMALL_CELLS)
                && self.baseline.is_some() == has_baseline,
            "its samples do not fit its settings"
        );
        Ok(())
    }
}

/// The time that the start times in a section are relative to.
fn first_start(totals: &Totals) -> u64 {
    totals.span.map_or(0, |span| span.start)
}

pub fn encode(samples: &SamplePair, totals: &Totals) -> Result<(Section, Vec<u8>)> {
    let SamplePair { weight, aware, baseline } = samples;
    let mut body = Vec::new();
    let rows = encode_flows(samples, first_start(totals), &mut body)?;
    encode_cells(aware.cell_sets.iter().flatten(), &mut body)?;
    let thresholds = |sample: &Arc<FlowSample>| Thresholds {
        light_weight: sample.threshold.light_weight,
        earlier_threshold: sample.prior_threshold,
    };
    let section = Section {
        weight: (*weight).into(),
        length: body.len() as u64,
        rows,
        cells: aware.cell_sets.iter().map(Vec::len).collect(),
        aware: thresholds(aware),
        baseline: baseline.as_ref().map(thresholds),
    };
    Ok((section, body))
}

/// Appends the table of flows to `body`, and returns the number of rows.
fn encode_flows(samples: &SamplePair, first_start: u64, body: &mut Vec<u8>) -> Result<usize> {
    // For each sample, the entries that are this very flow: heavy with a weight, or light.
    let mut table: BTreeMap<&Flow, [Vec<Option<u128>>; 2]> = BTreeMap::new();
    for (sample_index, sample) in [&samples.aware].into_iter().chain(&samples.baseline).enumerate()
    {
        let heavy =
            sample.heavy.iter().map(|(flow, adjusted_weight)| (flow, Some(*adjusted_weight)));
        for (flow, entry) in heavy.chain(sample.light.iter().map(|flow| (flow, None))) {
            table.entry(flow).or_default()[sample_index].push(entry);
        }
    }
    let mut roles = Writer::default();
    let mut present = Writer::default();
    let mut fields = V1_FIELDS.map(|_| Writer::default());
    let mut src = Addresses::<Writer>::default();
    let mut dst = Addresses::<Writer>::default();
    let mut stated = Writer::default();
    let mut rows = 0;
    for (flow, entries) in table {
        for copy in 0..entries[0].len().max(entries[1].len()) {
            let [aware, baseline] = entries.each_ref().map(|entries| match entries.get(copy) {
                None => ABSENT,
                Some(None) => LIGHT,
                Some(Some(weight)) if *weight == samples.weight.of(flow).into() => HEAVY,
                Some(Some(adjusted_weight)) => {
                    stated.number(*adjusted_weight);
                    HEAVY_AT_STATED_WEIGHT
                }
            });
            roles.number(aware | (baseline << ROLE_BITS));
            src.write(flow.src);
            dst.write(flow.dst);
            let mut mask = 0u8;
            for (bit, (field, column)) in V1_FIELDS.into_iter().zip(&mut fields).enumerate() {
                let Some(value) = flow.get(field) else { continue };
                column.number(if field == Field::Start { value - first_start } else { value });
                mask |= 1 << bit;
            }
            present.number(mask);
            rows += 1;
        }
    }
    roles.finish(body)?;
    present.finish(body)?;
    for column in fields {
        column.finish(body)?;
    }
    src.finish(body)?;
    dst.finish(body)?;
    stated.finish(body)?;
    Ok(rows)
}

fn encode_cells<'a>(cells: impl Iterator<Item = &'a Cell>, body: &mut Vec<u8>) -> Result<()> {
    let mut lengths = Writer::default();
    let mut weights = Writer::default();
    let mut samples = Writer::default();
    let mut src = Addresses::<Writer>::default();
    let mut dst = Addresses::<Writer>::default();
    for cell in cells {
        src.write_prefix(cell.src, &mut lengths);
        dst.write_prefix(cell.dst, &mut lengths);
        weights.number(cell.weight);
        samples.number(cell.samples);
    }
    lengths.finish(body)?;
    weights.finish(body)?;
    samples.finish(body)?;
    src.finish(body)?;
    dst.finish(body)
}

pub fn decode(section: &Section, mut bytes: &[u8], totals: &Totals) -> Result<SamplePair> {
    let weight = section.weight.into();
    let total = totals.of(weight).context("the data does not count it")?;
    let [aware, baseline] = decode_flows(section, &mut bytes, totals)?;
    let cell_sets = decode_cells(section, &mut bytes)?;
    let baseline = section.baseline.map(|stated| assemble(baseline, stated, None, total));
    Ok(SamplePair {
        weight,
        aware: assemble(aware, section.aware, Some(cell_sets), total)?,
        baseline: baseline.transpose()?,
    })
}

/// The flows of one sample.
struct Entries {
    heavy: Vec<(Flow, u128)>,
    light: Vec<Flow>,
}

impl Entries {
    /// Empty lists, with room for the rows that have these roles in the sample.
    fn with_capacity_for(roles: impl Iterator<Item = u8> + Clone) -> Self {
        let heavy = roles.clone().filter(|role| *role >= HEAVY).count();
        let light = roles.filter(|role| *role == LIGHT).count();
        Self {
            heavy: Vec::with_capacity(heavy.min(MAX_RESERVED_ENTRIES)),
            light: Vec::with_capacity(light.min(MAX_RESERVED_ENTRIES)),
        }
    }
}

/// The roles of a row in the aware sample and in the baseline.
fn split_roles(roles: u8) -> [u8; 2] {
    [roles & ROLE_MASK, roles >> ROLE_BITS]
}

/// Returns the flows of the aware sample and of the baseline.
fn decode_flows(section: &Section, bytes: &mut &[u8], totals: &Totals) -> Result<[Entries; 2]> {
    let rows = section.rows;
    let weight = Weight::from(section.weight);
    let mut roles = Reader::take(bytes, rows)?;
    let mut present = Reader::take(bytes, rows)?;
    let fields = V1_FIELDS.iter().map(|_| Reader::take(bytes, rows));
    let mut fields = fields.collect::<Result<Vec<_>>>()?;
    let mut src = Addresses::take(bytes, rows)?;
    let mut dst = Addresses::take(bytes, rows)?;
    let mut stated = Reader::take(bytes, 2 * rows)?;

    let are_known = |roles: &u8| roles >> (2 * ROLE_BITS) == 0;
    let roles: Option<Vec<u8>> = (0..rows).map(|_| roles.number().filter(are_known)).collect();
    let roles = roles.context("a flow has no role, or an unknown one")?;
    let mut samples: [Entries; 2] = std::array::from_fn(|sample_index| {
        Entries::with_capacity_for(roles.iter().map(|roles| split_roles(*roles)[sample_index]))
    });
    let mut read_row = |roles: u8| {
        let mut flow = Flow::new(src.read()?, dst.read()?, 0);
        let mask: u8 = present.number()?;
        for (bit, (field, column)) in V1_FIELDS.into_iter().zip(&mut fields).enumerate() {
            if (mask >> bit) & 1 == 1 {
                let base = if field == Field::Start { first_start(totals) } else { 0 };
                let value = column.number::<u64>()?.checked_add(base);
                flow.set(field, value.filter(|value| *value <= field.max())?);
            }
        }
        for (sample, role) in samples.iter_mut().zip(split_roles(roles)) {
            if role == LIGHT {
                sample.light.push(flow);
            } else if role != ABSENT {
                let adjusted_weight =
                    if role == HEAVY { weight.of(&flow).into() } else { stated.number()? };
                sample.heavy.push((flow, adjusted_weight));
            }
        }
        Some(())
    };
    for (row, roles) in roles.into_iter().enumerate() {
        if read_row(roles).is_none() {
            bail!("flow {}: {UNREADABLE}", row + 1);
        }
    }
    Ok(samples)
}

fn decode_cells(section: &Section, bytes: &mut &[u8]) -> Result<Vec<Vec<Cell>>> {
    let count: usize = section.cells.iter().sum();
    let mut lengths = Reader::take(bytes, 2 * count)?;
    let mut weights = Reader::take(bytes, count)?;
    let mut samples = Reader::take(bytes, count)?;
    let mut src = Addresses::take(bytes, count)?;
    let mut dst = Addresses::take(bytes, count)?;
    let mut read_cell = || {
        Some(Cell {
            src: src.read_prefix(&mut lengths)?,
            dst: dst.read_prefix(&mut lengths)?,
            weight: weights.number()?,
            samples: samples.number()?,
        })
    };
    let mut cell_sets = Vec::new();
    for &set_size in &section.cells {
        let mut cells = Vec::with_capacity(set_size.min(MAX_RESERVED_ENTRIES));
        for index in 0..set_size {
            let Some(cell) = read_cell() else { bail!("cell {}: {UNREADABLE}", index + 1) };
            cells.push(cell);
        }
        cell_sets.push(cells);
    }
    Ok(cell_sets)
}

/// Makes a sample of its decoded parts, checking the sums and the order that queries rely on.
fn assemble(
    Entries { heavy, light }: Entries,
    Thresholds { light_weight, earlier_threshold }: Thresholds,
    cell_sets: Option<Vec<Vec<Cell>>>,
    total: u128,
) -> Result<Arc<FlowSample>> {
    fn sum(numbers: impl Iterator<Item = u128>) -> u128 {
        numbers.fold(0, u128::saturating_add)
    }
    let threshold = Threshold { light_weight, slots: light.len() as u64 };
    let cell_sets = cell_sets.unwrap_or_else(|| Cell::root_only(threshold));
    let divides_the_light = |cells: &Vec<Cell>| {
        sum(cells.iter().map(|cell| cell.weight)) == light_weight
            && sum(cells.iter().map(|cell| cell.samples.into())) == threshold.slots.into()
    };
    ensure!(
        sum(heavy.iter().map(|(_, weight)| *weight).chain([light_weight])) == total
            && light.is_empty() == (light_weight == 0)
            && earlier_threshold <= total
            && cell_sets.iter().all(divides_the_light),
        "the weights do not add up to the total"
    );
    ensure!(
        heavy.is_sorted_by_key(|(flow, _)| flow.src) && light.is_sorted_by_key(|flow| flow.src),
        "the flows are not in order"
    );
    Ok(Arc::new(FlowSample {
        threshold,
        prior_threshold: earlier_threshold,
        heavy,
        light,
        cell_sets,
        omitted_weight: 0,
    }))
}
