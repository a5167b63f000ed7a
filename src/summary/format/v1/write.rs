//! Writing version 1, which only tests do.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;

use crate::flow::{Addr, Field, Flow, Prefix, Totals};
use crate::input::Report;
use crate::summary::format::ZSTD_LEVEL;
use crate::summary::{Cell, FlowSample, LogFingerprint, SamplePair, Summary};

use super::columns::{Addresses, Writer};
use super::section::{ABSENT, HEAVY, LIGHT, ROLE_BITS, Section, Thresholds, first_start};
use super::{StoredHeader, V1_FIELDS};

const HEAVY_AT_STATED_WEIGHT: u8 = 3;

/// `summary` without the counted cells and the representatives, which version 1 has no place for.
pub fn storable(mut summary: Summary) -> Summary {
    for pair in &mut summary.samples {
        let aware = Arc::make_mut(&mut pair.aware);
        aware.cell_sets.truncate(aware.light_sets());
        aware.counted = None;
        aware.representatives = Default::default();
    }
    summary
}

/// Returns the header and the body of a file, as releases before version 2 wrote them.
pub fn encode(
    summary: &Summary,
    logs: &[Arc<LogFingerprint>],
    report: &Report,
) -> Result<(Vec<u8>, Vec<u8>)> {
    let summary = storable(summary.clone());
    let mut body = Vec::new();
    let mut sections = Vec::new();
    for samples in summary.all_samples()? {
        let (section, bytes) = encode_section(samples, &summary.totals)?;
        sections.push(section);
        body.extend(bytes);
    }
    let header = StoredHeader {
        settings: (&summary.settings).into(),
        totals: (&summary.totals).into(),
        sources: logs.iter().map(|log| (&**log).into()).collect(),
        report: report.into(),
        sections,
    };
    Ok((zstd::bulk::compress(&serde_json::to_vec(&header)?, ZSTD_LEVEL)?, body))
}

fn encode_section(samples: &SamplePair, totals: &Totals) -> Result<(Section, Vec<u8>)> {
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

impl Addresses<Writer> {
    fn write(&mut self, addr: Addr) {
        let shared = (addr.mapped() ^ self.previous).leading_zeros() / 8;
        self.shared.number(shared);
        self.rest.0.extend(&addr.mapped().to_be_bytes()[shared as usize..]);
        self.previous = addr.mapped();
    }

    /// Writes the length plus one and the first address; for [`Prefix::ANY`], only a length of 0.
    fn write_prefix(&mut self, prefix: Prefix, lengths: &mut Writer) {
        match prefix.first() {
            Some(first) => {
                lengths.number(prefix.length() + 1);
                self.write(first);
            }
            None => lengths.number(0u8),
        }
    }

    fn finish(self, body: &mut Vec<u8>) -> Result<()> {
        self.shared.finish(body)?;
        self.rest.finish(body)
    }
}
