//! Version 2 of the summary file, which can be read in part.
//!
//! A JSON [`header`] lists *tables*: one for each weight, or a single one if every flow was kept.
//! A table is an index and the [`block`]s that it lists, each with a checksum of its own. A block
//! is a list of named [`columns`], which are made of runs of [`numbers`] and of [`bits`]. The list of logs comes
//! first, and is read only when it is needed.

mod bits;
mod block;
mod columns;
mod header;
mod log_line;
mod numbers;
mod read;
mod subtotals;
#[cfg(test)]
mod tests;
mod write;

pub use read::TableReader;

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, BufWriter, Read, Write};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::flow::{self, Field, Form, Weight, label};
use crate::input::Report;
use crate::parallel;
use crate::summary::subtotals::{LazySubtotals, Subtotals};
use crate::summary::{LogFingerprint, SampleKey, SamplePair, Settings, Summary};

use super::body::Body;
use super::reader::Header;

use super::{ZSTD_LEVEL, check_totals, decompress};
use block::ColumnNames;
use header::{Extent, Table};
use log_line::LogLine;
use read::TableRequest;
use rustc_hash::FxHashSet;
use write::EncodedTable;

const LONGEST_HEADER: usize = 16 << 20;
/// Room for about two million logs.
const LONGEST_LOG_LIST: u64 = 1 << 30;
/// The most flows in one table, for each unit of `size`. A table of every flow has the most.
const MOST_ROWS_PER_SIZE: u64 = 5;
/// Each family, and each gap between families, may end in a cell that is not full.
const SMALL_CELLS: u64 = 16;

/// Returns the header and the body of a file.
pub fn encode(
    summary: &Summary,
    logs: &[Arc<LogFingerprint>],
    report: &Report,
) -> Result<(Vec<u8>, Vec<u8>)> {
    let samples = summary.all_samples()?;
    let has_every_flow =
        summary.settings.key == SampleKey::Flow && samples.iter().all(|pair| pair.has_every_flow());
    let fields: Vec<Field> = summary.totals.fields().collect();
    // Where the file has all the flows, they give the same sums.
    let subtotals =
        summary.subtotals.get().filter(|_| !samples.iter().any(|it| summary.is_all_in(it)));
    let labels = label_names(&samples, subtotals, &fields);
    let encoded = if has_every_flow {
        vec![EncodedTable::of_every_flow(&samples, &fields)]
    } else {
        parallel::map_if(true, samples, |pair| EncodedTable::of_samples(pair, &fields))
    };
    let mut body = encode_logs(logs)?;
    let list = Extent::new(0, &body, logs.len());
    let subtotals = subtotals.map(|subtotals| {
        let bytes = subtotals::encode(subtotals);
        let extent = Extent::new(body.len(), &bytes, 1);
        body.extend(bytes);
        extent
    });
    let mut tables = Vec::new();
    for EncodedTable { entries, blocks, samples, .. } in encoded {
        let index = block::encode_index(&entries);
        let rows = entries.iter().map(|entry| entry.rows).sum();
        tables.push(Table { index: Extent::new(body.len(), &index, entries.len()), rows, samples });
        body.extend(index);
        body.extend(blocks);
    }

    let header = header::Header {
        settings: (&summary.settings).into(),
        totals: (&summary.totals).into(),
        report: report.into(),
        interfaces: report
            .interface_names
            .iter()
            .map(|(&(router, index), name)| (router, index, name.clone()))
            .collect(),
        columns: ColumnNames::for_fields(&fields),
        labels,
        tables,
        logs: list,
        subtotals,
    };

    Ok((zstd::bulk::compress(&serde_json::to_vec(&header)?, ZSTD_LEVEL)?, body))
}

/// The names behind the labels in `samples` and `subtotals`.
fn label_names(
    samples: &[&SamplePair],
    subtotals: Option<&Subtotals>,
    fields: &[Field],
) -> BTreeSet<String> {
    let mut labels = FxHashSet::default();
    for field in
        fields.iter().filter(|field| matches!(field.spec().form, Form::Router | Form::Named))
    {
        for sample in
            samples.iter().flat_map(|pair| [&pair.aware].into_iter().chain(&pair.baseline))
        {
            labels.extend(sample.flows().filter_map(|flow| flow.get(*field)));
        }
    }
    for (link, _) in subtotals.iter().flat_map(|it| it.links.0.iter().flatten().flatten()) {
        labels
            .extend([link.router, link.ident, link.interface].into_iter().flatten().map(u64::from));
    }
    labels.into_iter().flat_map(|value| label::names(value as u32)).collect()
}

/// The bytes in the blocks of the table of `samples`.
pub fn table_length(samples: &SamplePair) -> usize {
    let is_present = |field: &Field| samples.aware.flows().any(|flow| flow.get(*field).is_some());
    let fields = Vec::from_iter(Field::ALL.into_iter().filter(is_present));
    EncodedTable::of_samples(samples, &fields).blocks.len()
}

fn encode_logs(logs: &[Arc<LogFingerprint>]) -> Result<Vec<u8>> {
    let mut encoder = zstd::Encoder::new(Vec::new(), ZSTD_LEVEL)?;
    // Neighbouring lines are all that resemble each other, and a small window is quick to set up.
    encoder.window_log(16)?;
    let mut lines = BufWriter::new(encoder);
    for log in logs {
        serde_json::to_writer(&mut lines, &LogLine::from(&**log))?;
        lines.write_all(b"\n")?;
    }
    Ok(lines.into_inner().map_err(|error| error.into_error())?.finish()?)
}

/// Where the parts of a version 2 file are.
pub struct Layout {
    columns: Arc<ColumnNames>,
    tables: Vec<Table>,
    logs: Extent,
    subtotals: Option<Extent>,
}

pub fn decode_header(compressed: &[u8], body_length: u64) -> Result<(Header, Layout)> {
    let header::Header {
        settings,
        totals,
        report,
        columns,
        interfaces,
        tables,
        labels,
        logs,
        subtotals,
    } = serde_json::from_slice(&decompress(compressed, LONGEST_HEADER)?)
        .context("its header is not as the format says")?;
    for name in &labels {
        label::of_text(name);
    }
    let settings = Settings::from(settings);
    let totals = flow::Totals::from(totals);
    check_totals(&settings, &totals)?;
    for extent in [logs].iter().chain(&subtotals) {
        extent.check(body_length)?;
    }
    for table in &tables {
        table.index.check(body_length)?;
        let has_baseline = table.samples.as_ref().map(|samples| samples.baseline.is_some());
        let most_rows = (1 + crate::summary::CELL_SETS as u64) * most_rows(&settings);
        ensure!(
            has_baseline.is_none_or(|has| has == settings.baseline) && table.rows <= most_rows,
            "its samples do not fit its settings"
        );
    }
    let layout = Layout { columns: Arc::new(columns), tables, logs, subtotals };
    let has_table = |weight: &Weight| layout.find(*weight).is_some();
    ensure!(settings.weights.iter().all(has_table), "its tables are not of its weights");
    let interface_names =
        interfaces.into_iter().map(|(router, index, name)| ((router, index), name));
    let report = Report { interface_names: interface_names.collect(), ..report.into() }.sanitised();
    Ok((Header { settings, totals, report, log_count: logs.count }, layout))
}

fn most_rows(settings: &Settings) -> u64 {
    MOST_ROWS_PER_SIZE * settings.size as u64 + SMALL_CELLS
}

impl Layout {
    pub fn rows(&self) -> u64 {
        self.tables.iter().map(|table| table.rows).max().unwrap_or(0)
    }

    fn find(&self, weight: Weight) -> Option<&Table> {
        let serves =
            |table: &&Table| table.samples.as_ref().is_none_or(|it| it.weight == weight.into());
        self.tables.iter().find(serves)
    }

    pub fn table(&self, body: &Body, weight: Weight, header: &Header) -> Result<TableReader> {
        let table = self.find(weight).context("it has no table")?;
        let request = TableRequest {
            weight,
            total: header.totals.of(weight).context("the data does not count it")?,
            has_baseline: header.settings.baseline,
            is_by_pair: header.settings.key == SampleKey::Pair,
        };
        TableReader::open(body.clone(), table, self.columns.clone(), request)
    }

    pub fn subtotals(&self, body: &Body, totals: &flow::Totals) -> LazySubtotals {
        let Some(extent) = self.subtotals else { return LazySubtotals::default() };
        let body = body.clone();
        let totals = totals.clone();
        LazySubtotals::new(move || {
            let bytes = Body::bytes(&body, extent.offset, extent.length).ok()?;
            subtotals::decode(&bytes, &totals)
                .filter(|_| crc32fast::hash(&bytes) == extent.checksum)
        })
    }

    pub fn each_log(
        &self,
        body: &Body,
        most: u64,
        take: &mut dyn FnMut(LogFingerprint),
    ) -> Result<()> {
        let list = body.part(self.logs.offset, self.logs.length);
        ensure!(list.clone().checksum()? == self.logs.checksum, "it fails its checksum");
        let mut text = BufReader::new(zstd::Decoder::new(list)?.take(LONGEST_LOG_LIST));
        let mut line = Vec::new();
        for _ in 0..most.min(self.logs.count) {
            line.clear();
            text.by_ref().take(LONGEST_HEADER as u64).read_until(b'\n', &mut line)?;
            take(serde_json::from_slice::<LogLine>(&line)?.into());
        }
        Ok(())
    }
}
