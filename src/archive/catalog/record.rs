//! Nodes and reports as the catalog stores them.

use std::ffi::OsString;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::archive::pyramid::{Children, Content, Node};
use crate::archive::summary_file::{Locator, Storage};
use crate::flow::{Field, Period, Totals};
use crate::input::Report;
use crate::summary::Level;
use crate::summary::format::StoredReport;

use super::{CatalogFile, Extent, Page};

/// A period as its start and its length, which is far shorter to store than its end.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct PeriodRecord(u64, u64);

impl From<Period> for PeriodRecord {
    fn from(period: Period) -> Self {
        Self(period.start, period.millis())
    }
}

impl From<PeriodRecord> for Period {
    fn from(PeriodRecord(start, millis): PeriodRecord) -> Self {
        Self::new(start, start.saturating_add(millis))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct NodeRecord {
    /// From the synced folder, so that the folder can be moved.
    path: OsString,
    offset: u64,
    number: usize,
    checksums: [u32; 2],
    flows: u64,
    bytes: u128,
    packets: u128,
    having: [u64; Field::ALL.len()],
    span: Option<PeriodRecord>,
    last_end: Option<u64>,
    is_by_pair: bool,
    has_baseline: bool,
    is_indexed: bool,
    rows: u64,
    start_periods: Vec<PeriodRecord>,
    main_period: Option<PeriodRecord>,
    descendants: u64,
    children: Option<Extent>,
}

impl NodeRecord {
    /// The record of `node`, without its children.
    pub fn new(node: &Node, folder: &Path) -> Result<Self> {
        let locator = node.locator().context("a summary is in no file")?;
        let path = locator.path().context("a summary is in no file")?.strip_prefix(folder)?;
        let Totals { flows, bytes, packets, having, span, last_end } = node.totals;
        Ok(Self {
            path: path.into(),
            offset: locator.offset,
            number: locator.number,
            checksums: locator.checksums,
            flows,
            bytes,
            packets,
            having,
            span: span.map(Into::into),
            last_end,
            is_by_pair: node.is_by_pair,
            has_baseline: node.has_baseline,
            is_indexed: node.is_indexed,
            rows: node.rows,
            start_periods: node.start_periods.iter().map(|&period| period.into()).collect(),
            main_period: node.main_period.map(Into::into),
            descendants: 0,
            children: None,
        })
    }

    pub fn flows(&self) -> u64 {
        self.flows
    }

    pub(super) fn with_children(self, children: &[Self], page: Extent) -> Self {
        let descendants = children.iter().map(|child| 1 + child.descendants).sum();
        Self { descendants, children: Some(page), ..self }
    }

    pub(super) fn into_node(self, file: &Arc<CatalogFile>) -> Arc<Node> {
        let Self { offset, number, checksums, flows, bytes, packets, having, .. } = self;
        let storage = Storage::Path(file.folder.join(self.path));
        let locator = Locator { storage, offset, number, checksums, in_folder: true };
        let by_nesting = if self.children.is_none() { Level::Summary } else { Level::Merged };
        Arc::new(Node {
            level: locator.level().unwrap_or(by_nesting),
            totals: Totals {
                flows,
                bytes,
                packets,
                having,
                span: self.span.map(Into::into),
                last_end: self.last_end,
            },
            is_by_pair: self.is_by_pair,
            has_baseline: self.has_baseline,
            is_indexed: self.is_indexed,
            rows: self.rows,
            start_periods: self.start_periods.into_iter().map(Into::into).collect(),
            main_period: self.main_period.map(Into::into),
            descendants: self.descendants,
            content: Content::Stored(Arc::new(locator), OnceLock::new()),
            children: match self.children {
                Some(extent) => {
                    Children::InCatalog(Page { file: file.clone(), extent }, OnceLock::new())
                }
                None => Children::Known(Vec::new()),
            },
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct ReportRecord {
    notes: StoredReport,
    repeats: u64,
}

impl From<&Report> for ReportRecord {
    fn from(report: &Report) -> Self {
        Self { notes: report.into(), repeats: report.repeats }
    }
}

impl From<ReportRecord> for Report {
    fn from(ReportRecord { notes, repeats }: ReportRecord) -> Self {
        Self { repeats, ..Self::from(notes).sanitised() }
    }
}
