//! The samples of one weight in a file: a table of flows that both samples share, then cells.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use crate::flow::{Field, Flow, Totals, Weight};
use crate::sampling::Threshold;
use crate::summary::{Cell, FlowSample, SamplePair};

use super::columns::{Addresses, Reader, Writer};
use super::{V1_FIELDS, header};

/// What a flow is to one sample.
const ABSENT: u8 = 0;
const LIGHT: u8 = 1;
const HEAVY: u8 = 2;
const HEAVY_AT_STATED_WEIGHT: u8 = 3;

const UNREADABLE: &str = "a column ends early, or a value is out of range";

/// Each family, and each gap between families, may end in a cell that is not full.
const SMALL_CELLS: usize = 16;
const CELL_SETS: usize = 3;

/// What the header says of a section.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Section {
    pub weight: header::Weight,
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

fn first_start(totals: &Totals) -> u64 {
    totals.span.map_or(0, |span| span.start)
}

pub fn encode(samples: &SamplePair, totals: &Totals) -> Result<(Section, Vec<u8>)> {
    let (mut body, SamplePair { weight, aware, baseline }) = (Vec::new(), samples);
    let rows = encode_flows(samples, first_start(totals), &mut body)?;
    encode_cells(aware.cell_sets.iter().flatten(), &mut body)?;
    let thresholds = |sample: &Arc<FlowSample>| Thresholds {
        light_weight: sample.threshold.light_weight,
        earlier_threshold: sample.earlier_threshold,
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

/// Returns the number of rows.
fn encode_flows(samples: &SamplePair, first_start: u64, body: &mut Vec<u8>) -> Result<usize> {
    // For each sample, the entries that are this very flow: heavy with a weight, or light.
    let mut table: BTreeMap<&Flow, [Vec<Option<u128>>; 2]> = BTreeMap::new();
    for (which, sample) in [&samples.aware].into_iter().chain(&samples.baseline).enumerate() {
        let heavy =
            sample.heavy.iter().map(|(flow, adjusted_weight)| (flow, Some(*adjusted_weight)));
        for (flow, entry) in heavy.chain(sample.light.iter().map(|flow| (flow, None))) {
            table.entry(flow).or_default()[which].push(entry);
        }
    }
    let (mut roles, mut stated, mut present) = <(Writer, Writer, Writer)>::default();
    let (mut src, mut dst) = <(Addresses<Writer>, Addresses<Writer>)>::default();
    let (mut fields, mut rows) = (V1_FIELDS.map(|_| Writer::default()), 0);
    for (flow, entries) in table {
        for copy in 0..entries[0].len().max(entries[1].len()) {
            let [aware, baseline] = entries.each_ref().map(|entries| match entries.get(copy) {
                None => ABSENT,
                Some(None) => LIGHT,
                Some(Some(own)) if *own == samples.weight.of(flow).into() => HEAVY,
                Some(Some(adjusted_weight)) => {
                    stated.number(*adjusted_weight);
                    HEAVY_AT_STATED_WEIGHT
                }
            });
            roles.number(aware | baseline << 2);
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
    [roles, present].into_iter().chain(fields).try_for_each(|column| column.finish(body))?;
    src.finish(body)?;
    dst.finish(body)?;
    stated.finish(body)?;
    Ok(rows)
}

fn encode_cells<'a>(cells: impl Iterator<Item = &'a Cell>, body: &mut Vec<u8>) -> Result<()> {
    let [mut lengths, mut weights, mut samples] = <[Writer; 3]>::default();
    let [mut src, mut dst] = <[Addresses<Writer>; 2]>::default();
    for cell in cells {
        src.write_prefix(cell.src, &mut lengths);
        dst.write_prefix(cell.dst, &mut lengths);
        weights.number(cell.weight);
        samples.number(cell.samples);
    }
    [lengths, weights, samples].into_iter().try_for_each(|column| column.finish(body))?;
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

/// Heavy and light flows.
type Entries = (Vec<(Flow, u128)>, Vec<Flow>);

fn decode_flows(section: &Section, bytes: &mut &[u8], totals: &Totals) -> Result<[Entries; 2]> {
    let rows = section.rows;
    let weight = Weight::from(section.weight);
    let (mut roles, mut present) = (Reader::take(bytes, rows)?, Reader::take(bytes, rows)?);
    let fields = V1_FIELDS.iter().map(|_| Reader::take(bytes, rows));
    let mut fields = fields.collect::<Result<Vec<_>>>()?;
    let (mut src, mut dst) = (Addresses::take(bytes, rows)?, Addresses::take(bytes, rows)?);
    let mut stated = Reader::take(bytes, 2 * rows)?;

    let roles: Option<Vec<u8>> = (0..rows).map(|_| roles.number().filter(|it| *it < 16)).collect();
    let roles = roles.context("a flow has no role, or an unknown one")?;
    let mut samples: [Entries; 2] = [0, 2].map(|shift| {
        // Roles compress well, so a small file could claim much memory with them alone.
        let count = |wanted: fn(u8) -> bool| {
            roles.iter().filter(|it| wanted(*it >> shift & 3)).count().min(1 << 16)
        };
        (
            Vec::with_capacity(count(|role| role >= HEAVY)),
            Vec::with_capacity(count(|role| role == LIGHT)),
        )
    });
    let mut read_row = |roles: u8| {
        let (mut flow, mask) = (Flow::new(src.read()?, dst.read()?, 0), present.number::<u8>()?);
        for (bit, (field, column)) in V1_FIELDS.into_iter().zip(&mut fields).enumerate() {
            if mask >> bit & 1 == 1 {
                let base = if field == Field::Start { first_start(totals) } else { 0 };
                let value = column.number::<u64>()?.checked_add(base);
                flow.set(field, value.filter(|value| *value <= field.max())?);
            }
        }
        for ((heavy, light), role) in samples.iter_mut().zip([roles & 3, roles >> 2]) {
            if role == LIGHT {
                light.push(flow);
            } else if role != ABSENT {
                let own = weight.of(&flow).into();
                heavy.push((flow, if role == HEAVY { own } else { stated.number()? }));
            }
        }
        Some(())
    };
    match roles.into_iter().position(|roles| read_row(roles).is_none()) {
        Some(row) => bail!("flow {}: {UNREADABLE}", row + 1),
        None => Ok(samples),
    }
}

fn decode_cells(section: &Section, bytes: &mut &[u8]) -> Result<Vec<Vec<Cell>>> {
    let count: usize = section.cells.iter().sum();
    let mut lengths = Reader::take(bytes, 2 * count)?;
    let (mut weights, mut samples) = (Reader::take(bytes, count)?, Reader::take(bytes, count)?);
    let (mut src, mut dst) = (Addresses::take(bytes, count)?, Addresses::take(bytes, count)?);
    let mut cell = || {
        let (src, dst) = (src.read_prefix(&mut lengths)?, dst.read_prefix(&mut lengths)?);
        Some(Cell { src, dst, weight: weights.number()?, samples: samples.number()? })
    };
    let set = |count: &usize| {
        let mut cells = Vec::with_capacity(*count.min(&(1 << 16)));
        cells.extend(std::iter::from_fn(&mut cell).take(*count));
        ensure!(cells.len() == *count, "cell {}: {UNREADABLE}", cells.len() + 1);
        Ok(cells)
    };
    section.cells.iter().map(set).collect()
}

/// Checks the sums that the arithmetic of queries relies on.
fn assemble(
    (heavy, light): Entries,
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
        sum(heavy.iter().map(|entry| entry.1).chain([light_weight])) == total
            && light.is_empty() == (light_weight == 0)
            && earlier_threshold <= total
            && cell_sets.iter().all(divides_the_light),
        "the weights do not add up to the total"
    );
    ensure!(
        heavy.is_sorted_by_key(|entry| entry.0.src) && light.is_sorted_by_key(|flow| flow.src),
        "the flows are not in order"
    );
    Ok(Arc::new(FlowSample { threshold, earlier_threshold, heavy, light, cell_sets }))
}
