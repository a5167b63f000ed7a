//! The JSON header of version 2. Its structs are the format, so their names are keys in files.
//!
//! The records of settings, reports and logs are those of version 1.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::flow::{self, Field, Period};
use crate::summary::format::v1::records;

use super::block::ColumnNames;

#[derive(Serialize, Deserialize)]
pub struct Header {
    pub settings: records::Settings,
    pub totals: Totals,
    pub report: records::Report,
    pub columns: ColumnNames,
    /// The router, index and name of each interface that its exporter named.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub interfaces: Vec<(u32, u32, String)>,
    pub tables: Vec<Table>,
    /// The names behind the labels that its flows have.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub labels: BTreeSet<String>,
    /// The list of logs, which comes before the tables.
    pub logs: Extent,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subtotals: Option<Extent>,
}

/// A part of the body with a checksum of its own.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Extent {
    /// From the start of the body.
    pub offset: u64,
    pub length: u64,
    pub checksum: u32,
    /// How many entries it lists.
    pub count: u64,
}

/// An index, and after it the blocks of flows and cells that it lists.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table {
    pub index: Extent,
    /// How many flows and cells it has.
    pub rows: u64,
    /// `None` if the table has every flow, and so serves every weight.
    pub samples: Option<Samples>,
}

/// What is needed to read the rows of a table as the two samples of one weight.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Samples {
    pub weight: records::Weight,
    pub cell_sets: usize,
    /// The unit of misplaced weight; `None` unless the cells by side are counted.
    pub unit: Option<u128>,
    pub aware: Thresholds,
    pub baseline: Option<Thresholds>,
}

/// The sums over a whole sample that an estimate from some of its blocks needs.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Thresholds {
    pub light_weight: u128,
    pub light_rows: u64,
    pub prior_threshold: u128,
    /// The adjusted weight of the heavy rows that stand for more than themselves.
    pub adjusted_weight: u128,
}

#[derive(Serialize, Deserialize)]
pub struct Totals {
    flows: u64,
    bytes: u128,
    packets: u128,
    /// How many flows have each field, by the name of its column.
    having: BTreeMap<String, u64>,
    /// The first and the last start time.
    span: Option<(u64, u64)>,
    /// When the last of the flows that have a duration ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    last_end: Option<u64>,
}

impl From<&flow::Totals> for Totals {
    fn from(live: &flow::Totals) -> Self {
        let having = live.fields().map(|field| (field.name().into(), live.having[field as usize]));
        Self {
            flows: live.flows,
            bytes: live.bytes,
            packets: live.packets,
            having: having.collect(),
            span: live.span.map(|span| (span.start, span.last())),
            last_end: live.last_end,
        }
    }
}

impl From<Totals> for flow::Totals {
    fn from(Totals { flows, bytes, packets, having, span, last_end }: Totals) -> Self {
        let span = span.map(|(first, last)| Period::through(first, last));
        let mut live = Self { flows, bytes, packets, span, last_end, ..Self::default() };
        for field in Field::ALL {
            live.having[field as usize] = having.get(field.name()).copied().unwrap_or(0);
        }
        live
    }
}

impl Extent {
    pub fn new(offset: usize, bytes: &[u8], count: usize) -> Self {
        Self {
            offset: offset as u64,
            length: bytes.len() as u64,
            checksum: crc32fast::hash(bytes),
            count: count as u64,
        }
    }

    pub fn check(&self, body_length: u64) -> Result<()> {
        ensure!(self.offset.saturating_add(self.length) <= body_length, "a part lies past its end");
        Ok(())
    }
}
