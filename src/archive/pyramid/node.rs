//! One summary in a pyramid: what is known without opening it, and the ways to open it.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};

use crate::archive::catalog::Page;
use crate::archive::summary_file::{Locator, SummaryFile};
use crate::flow::{Period, Totals, Weight};
use crate::summary::format::{SampleReader, SummaryReader};
use crate::summary::subtotals::{Counter, LazySubtotals};
use crate::summary::{Level, LogFingerprint, SampleKey, Summary, fewer_periods};

/// A summary, and the finer ones that hold the same traffic.
pub struct Node {
    pub level: Level,
    pub totals: Totals,
    pub is_by_pair: bool,
    pub has_baseline: bool,
    /// Whether a narrow filter can read less than all of it.
    pub is_indexed: bool,
    /// The most flows and cells that one weight has.
    pub rows: u64,
    /// Periods that between them hold every start time.
    pub start_periods: Vec<Period>,
    /// The period in which most of its traffic starts; a few old flows do not stretch it.
    pub main_period: Option<Period>,
    /// How many summaries lie below it, at all levels.
    pub descendants: u64,
    pub content: Content,
    pub children: Children,
}

pub enum Content {
    /// The second part is set to keep the file open, so that `sync` may replace it meanwhile.
    Stored(Arc<Locator>, OnceLock<Arc<SummaryReader>>),
    /// The summary of the logs that this run has read.
    Built(Box<Summary>, Vec<Arc<LogFingerprint>>),
}

pub enum Children {
    /// Empty if the summaries below are not all there.
    Known(Vec<Arc<Node>>),
    /// In a page of the catalog, which is read when they are first needed.
    InCatalog(Page, OnceLock<Vec<Arc<Node>>>),
}

impl Node {
    pub fn of_file(file: &SummaryFile, children: Vec<Arc<Self>>) -> Self {
        let meta = &file.meta;
        let by_nesting = if children.is_empty() { Level::Summary } else { Level::Merged };
        Self {
            level: file.locator.level().unwrap_or(by_nesting),
            totals: meta.totals.clone(),
            is_by_pair: meta.settings.key == SampleKey::Pair,
            has_baseline: meta.settings.baseline,
            is_indexed: file.is_indexed,
            rows: file.rows,
            start_periods: start_periods(&meta.logs, &meta.totals),
            main_period: meta.logs.iter().filter_map(|log| log.main_period()).reduce(Period::hull),
            descendants: children.iter().map(|child| 1 + child.descendants).sum(),
            content: Content::Stored(file.locator.clone(), OnceLock::new()),
            children: Children::Known(children),
        }
    }

    pub fn in_memory(summary: Summary, logs: Vec<Arc<LogFingerprint>>) -> Self {
        Self {
            level: Level::Summary,
            totals: summary.totals.clone(),
            is_by_pair: summary.settings.key == SampleKey::Pair,
            has_baseline: summary.settings.baseline,
            is_indexed: false,
            rows: 0,
            start_periods: Vec::from_iter(summary.totals.span),
            main_period: summary.totals.span,
            descendants: 0,
            content: Content::Built(Box::new(summary), logs),
            children: Children::Known(Vec::new()),
        }
    }

    pub fn is_in_memory(&self) -> bool {
        self.locator().is_none()
    }

    pub fn locator(&self) -> Option<&Arc<Locator>> {
        match &self.content {
            Content::Stored(locator, _) => Some(locator),
            Content::Built(..) => None,
        }
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        self.locator().map_or("the input".into(), |locator| locator.to_string())
    }

    pub fn may_start_in(&self, period: Period) -> bool {
        self.start_periods.iter().any(|own| own.overlaps(period))
    }

    pub fn has_children(&self) -> bool {
        self.descendants > 0
    }

    pub fn children(&self) -> Result<&[Arc<Self>]> {
        match &self.children {
            Children::Known(children) => Ok(children),
            Children::InCatalog(_, read) if let Some(children) = read.get() => Ok(children),
            Children::InCatalog(page, read) => {
                let children = page.nodes()?;
                Ok(read.get_or_init(|| children))
            }
        }
    }

    /// Opens its file. The error does not name the file.
    pub fn open(&self) -> Result<Arc<SummaryReader>> {
        match &self.content {
            Content::Stored(_, kept) if let Some(reader) = kept.get() => Ok(reader.clone()),
            Content::Stored(locator, _) => locator.open().map(Arc::new),
            Content::Built(..) => anyhow::bail!("it is in no file"),
        }
    }

    /// Has [`open`](Self::open) return `reader` from now on.
    pub fn keep_open(&self, reader: Arc<SummaryReader>) {
        if let Content::Stored(_, kept) = &self.content {
            kept.get_or_init(|| reader);
        }
    }

    pub fn samples(&self, weight: Weight) -> Result<SampleReader> {
        match &self.content {
            Content::Built(summary, _) => SampleReader::in_memory(summary, weight),
            Content::Stored(..) => {
                let reader = self.open().and_then(|reader| reader.samples(weight));
                Ok(reader.with_context(|| self.name())?.named(self.name()))
            }
        }
    }

    /// Its subtotals. The file is opened only when they are asked for.
    pub fn subtotals(self: &Arc<Self>) -> LazySubtotals {
        if let Content::Built(summary, _) = &self.content {
            return summary.subtotals.clone();
        }
        let node = self.clone();
        LazySubtotals::new(move || {
            let reader = node.open().ok()?;
            if let Some(stored) = reader.subtotals().get() {
                return Some(stored.clone());
            }
            // A file that has all its flows stores no subtotals.
            let has_all_flows = node.rows >= node.totals.flows;
            let summaries = has_all_flows.then(|| reader.read_all().ok())??.summaries;
            let mut counter = Counter::new(reader.header.settings.size);
            summaries[0].count_into(&mut counter).then(|| counter.finish())
        })
    }

    pub fn logs(&self) -> Result<Vec<Arc<LogFingerprint>>> {
        self.first_logs(u64::MAX)
    }

    pub fn first_logs(&self, most: u64) -> Result<Vec<Arc<LogFingerprint>>> {
        if let Content::Built(_, logs) = &self.content {
            return Ok(logs.iter().take(most as usize).cloned().collect());
        }
        let mut logs = Vec::new();
        let take = &mut |log| logs.push(Arc::new(log));
        self.open().and_then(|reader| reader.each_log(most, take)).with_context(|| self.name())?;
        Ok(logs)
    }
}

fn start_periods(logs: &[Arc<LogFingerprint>], totals: &Totals) -> Vec<Period> {
    let Some(span) = totals.span else {
        // A log that could not be read has the period in which its flows may be.
        return logs.iter().filter(|log| log.is_unread).flat_map(|log| log.periods()).collect();
    };
    // A log's periods take in any flows that `--from` and `--to` kept out of the summary.
    let within_span = |period: Period| period.intersection(span);
    let periods: Vec<_> =
        logs.iter().flat_map(|log| log.periods()).filter_map(within_span).collect();
    if periods.is_empty() { vec![span] } else { fewer_periods(periods) }
}
