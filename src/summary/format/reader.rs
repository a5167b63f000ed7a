//! Reading a stored summary of any version, a part at a time.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::flow::{Flow, Totals, Weight};
use crate::input::Report;
use crate::summary::subtotals::LazySubtotals;
use crate::summary::{
    Dataset, FlowPredicate, FlowSample, LogFingerprint, SamplePair, Settings, Summary, check_room,
};
use crate::text::advice;

use super::body::{Body, Medium};
use super::prelude::{PRELUDE_BYTES, Prelude, Version};
use super::{v1, v2};

/// The most memory that a stored flow takes while it is decoded, in a block and in two samples.
const BYTES_PER_DECODED_ROW: u64 = 3 * size_of::<Flow>() as u64 + 40;

/// What the header of a summary says, in every version.
pub struct Header {
    pub settings: Settings,
    pub totals: Totals,
    pub report: Report,
    pub log_count: u64,
}

/// Where a file keeps its samples and its list of logs.
enum Layout {
    V1(v1::Layout),
    V2(v2::Layout),
}

/// A stored summary whose header has been read and checked.
pub struct SummaryReader {
    pub prelude: Prelude,
    pub header: Header,
    layout: Layout,
    body: Body,
}

impl SummaryReader {
    /// Reads the summary that starts at `offset`.
    pub fn open(medium: Arc<dyn Medium>, offset: u64) -> Result<Self> {
        let file = Body::new(medium, offset, u64::MAX);
        let prelude = Prelude::parse(&file.bytes(0, PRELUDE_BYTES as u64).context("damaged")?)?;
        let bytes =
            file.bytes(PRELUDE_BYTES as u64, prelude.header_length.into()).context("damaged")?;
        ensure!(
            crc32fast::hash(&bytes) == prelude.header_checksum,
            "damaged: its header fails its checksum"
        );
        let decoded = match prelude.version {
            Version::V1 => v1::decode_header(&bytes, prelude.body_length)
                .map(|(header, layout)| (header, Layout::V1(layout))),
            Version::V2 => v2::decode_header(&bytes, prelude.body_length)
                .map(|(header, layout)| (header, Layout::V2(layout))),
        };
        let (header, layout) = decoded.context("damaged")?;
        let body = file.part(prelude.body_offset(), prelude.body_length);
        Ok(Self { prelude, header, layout, body })
    }

    /// Checks every byte after the header.
    pub fn verify(&self) -> Result<()> {
        let checksum = self.body.clone().checksum().context("damaged")?;
        ensure!(checksum == self.prelude.body_checksum, "damaged: its samples fail their checksum");
        Ok(())
    }

    /// Reads and checks all of it.
    pub fn read_all(&self) -> Result<Dataset> {
        self.verify()?;
        let Header { settings, totals, report, .. } = &self.header;
        let mut samples = Vec::new();
        for &weight in &settings.weights {
            samples.push(self.samples(weight)?.read_all()?);
        }
        let mut logs = Vec::new();
        self.each_log(u64::MAX, &mut |log| logs.push(Arc::new(log)))?;
        Ok(Dataset::new(
            Summary::new(settings.clone(), totals.clone(), samples)
                .with_subtotals(self.subtotals()),
            report.clone(),
            logs,
        ))
    }

    pub fn subtotals(&self) -> LazySubtotals {
        match &self.layout {
            Layout::V1(_) => LazySubtotals::default(),
            Layout::V2(layout) => layout.subtotals(&self.body, &self.header.totals),
        }
    }

    /// Whether a narrow filter can read less than all of a sample.
    pub fn is_indexed(&self) -> bool {
        matches!(self.layout, Layout::V2(_))
    }

    /// The most flows and cells that one weight has.
    pub fn rows(&self) -> u64 {
        match &self.layout {
            Layout::V1(layout) => layout.rows(),
            Layout::V2(layout) => layout.rows(),
        }
    }

    /// Gives `take` the first `most` of the logs that were summarised.
    pub fn each_log(&self, most: u64, take: &mut dyn FnMut(LogFingerprint)) -> Result<()> {
        match &self.layout {
            Layout::V1(layout) => {
                for log in layout.logs.iter().take(most as usize) {
                    take(log.clone());
                }
                Ok(())
            }
            Layout::V2(layout) => {
                layout.each_log(&self.body, most, take).context("damaged: in its list of logs")
            }
        }
    }

    /// Prepares to read the samples of `weight`.
    pub fn samples(&self, weight: Weight) -> Result<SampleReader> {
        let Header { settings, totals, .. } = &self.header;
        let kept = || Vec::from_iter(settings.weights.iter().map(|weight| weight.name()));
        ensure!(
            settings.weights.contains(&weight),
            advice::weight_not_summarised(weight.name(), &kept())
        );
        check_room(self.rows().saturating_mul(BYTES_PER_DECODED_ROW), "this summary")?;
        let source = match &self.layout {
            Layout::V1(layout) => {
                // Version 1 has one checksum for all its samples.
                self.verify()?;
                layout.decode(&self.body, weight, totals).map(Source::Decoded)
            }
            Layout::V2(layout) => {
                layout.table(&self.body, weight, &self.header).map(Box::new).map(Source::Blocks)
            }
        };
        let source = source.with_context(|| damage_in(weight))?;
        Ok(SampleReader {
            settings: settings.clone(),
            totals: totals.clone(),
            subtotals: self.subtotals(),
            weight,
            source,
            name: String::new(),
        })
    }
}

/// `samples`, with an error that names the weight, and the summary if it has a `name`.
fn named(samples: Result<SamplePair>, weight: Weight, name: &str) -> Result<SamplePair> {
    let samples = samples.with_context(|| damage_in(weight));
    if name.is_empty() { samples } else { samples.with_context(|| name.to_owned()) }
}

fn damage_in(weight: Weight) -> String {
    format!("damaged: in the samples of {}", weight.name())
}

/// The samples of one weight, from which filters select.
pub struct SampleReader {
    settings: Settings,
    totals: Totals,
    subtotals: LazySubtotals,
    weight: Weight,
    source: Source,
    /// What errors call the summary.
    name: String,
}

enum Source {
    Decoded(SamplePair),
    Blocks(Box<v2::TableReader>),
}

impl SampleReader {
    pub fn in_memory(summary: &Summary, weight: Weight) -> Result<Self> {
        Ok(Self {
            settings: summary.settings.clone(),
            totals: summary.totals.clone(),
            subtotals: summary.subtotals.clone(),
            weight,
            source: Source::Decoded(summary.samples(weight)?.clone()),
            name: String::new(),
        })
    }

    pub fn named(self, name: String) -> Self {
        Self { name, ..self }
    }

    /// How many flows and cells have to be decoded for `wanted`; `None` without an index.
    pub fn rows_for(&self, wanted: &impl FlowPredicate) -> Option<u64> {
        match &self.source {
            Source::Decoded(_) => None,
            Source::Blocks(table) => Some(table.rows_for(wanted)),
        }
    }

    /// A summary that answers `wanted` as the whole one would.
    pub fn select(&mut self, wanted: &impl FlowPredicate) -> Result<Summary> {
        let samples = match &mut self.source {
            Source::Decoded(samples) => samples.clone(),
            Source::Blocks(table) => named(table.select(wanted), self.weight, &self.name)?,
        };
        Ok(self.summary_of(samples).with_subtotals(self.subtotals.clone()))
    }

    /// Like [`select`](Self::select), but the summary has no flow that `wanted` does not match.
    pub fn select_only(&mut self, wanted: &impl FlowPredicate) -> Result<Summary> {
        let mut summary = match &self.source {
            Source::Decoded(samples) => self.summary_of(samples.matching(wanted)),
            Source::Blocks(_) => self.select(wanted)?.with_subtotals(LazySubtotals::default()),
        };
        for pair in &mut summary.samples {
            if pair.aware.has_every_flow() {
                // No light flow can match, so a merge of this part is as good as one of logs.
                pair.aware = Arc::new(FlowSample::complete(pair.aware.heavy.clone()));
            }
        }
        Ok(summary)
    }

    pub fn read_all(self) -> Result<SamplePair> {
        match self.source {
            Source::Decoded(samples) => Ok(samples),
            Source::Blocks(table) => named(table.read_all(), self.weight, &self.name),
        }
    }

    fn summary_of(&self, samples: SamplePair) -> Summary {
        Summary::new(self.settings.clone(), self.totals.clone(), vec![samples])
    }
}
