//! The samples of one weight in a file: a table of flows that both samples share, then cells.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::flow::{Field, Flow, Totals, Weight};
use crate::sampling::Threshold;
use crate::summary::{Cell, FlowSample, SamplePair};

use super::columns::{Addresses, Reader};
use super::{V1_FIELDS, records};

// The role of a row in one sample. The fourth is that of a heavy flow with a stated weight.
pub const ABSENT: u8 = 0;
pub const LIGHT: u8 = 1;
pub const HEAVY: u8 = 2;
/// A row stores its role in the aware sample in this many low bits, and in the baseline above them.
pub const ROLE_BITS: u8 = 2;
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
    pub rows: usize,
    /// How many cells each set has.
    pub cells: Vec<usize>,
    pub aware: Thresholds,
    pub baseline: Option<Thresholds>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Thresholds {
    pub light_weight: u128,
    pub earlier_threshold: u128,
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
pub fn first_start(totals: &Totals) -> u64 {
    totals.span.map_or(0, |span| span.start)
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
        Some(Cell::new(
            src.read_prefix(&mut lengths)?,
            dst.read_prefix(&mut lengths)?,
            weights.number()?,
            samples.number()?,
        ))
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
        ..FlowSample::default()
    }))
}
