//! Version 1 of the summary file. It is released, so nothing that it reads may change.
//!
//! A JSON header of [`records`] lists a [`Section`] for each weight. A section is a run of
//! [`columns`], each compressed by itself, and can only be decoded whole.

pub mod columns;
pub mod records;
mod section;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod write;

#[cfg(test)]
pub use write::encode;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::flow::{Field, Totals, Weight};
use crate::input::Report;
use crate::summary::{LogFingerprint, SamplePair, Settings};

use super::body::Body;
use super::reader::Header;
use super::{check_totals, decompress};
use section::Section;

/// The fields that version 1 stores, in their order in the file.
const V1_FIELDS: [Field; 6] =
    [Field::Bytes, Field::Packets, Field::Proto, Field::SrcPort, Field::DstPort, Field::Start];

/// The most bytes in a decompressed header: room for about half a million logs.
const LONGEST_HEADER: usize = 256 << 20;

/// The header as the file has it. The names of its fields are keys in released files.
#[derive(Serialize, Deserialize)]
struct StoredHeader {
    settings: records::Settings,
    totals: records::Totals,
    sources: Vec<records::Source>,
    report: records::Report,
    sections: Vec<Section>,
}

/// The logs of a version 1 file, which are in its header, and the sections of its body.
pub struct Layout {
    pub logs: Vec<LogFingerprint>,
    sections: Vec<Section>,
}

/// Decodes a header, and checks what the decoder and the arithmetic of queries rely on.
pub fn decode_header(compressed: &[u8], body_length: u64) -> Result<(Header, Layout)> {
    let StoredHeader { settings, totals, sources, report, sections } =
        serde_json::from_slice(&decompress(compressed, LONGEST_HEADER)?)
            .context("its header is not as the format says")?;
    let settings = Settings::from(settings);
    let totals = Totals::from(totals);
    check_totals(&settings, &totals)?;
    let weights = sections.iter().map(|section| Weight::from(section.weight));
    ensure!(weights.eq(settings.weights.clone()), "its sections are not of its weights");
    let lengths: u128 = sections.iter().map(|section| u128::from(section.length)).sum();
    ensure!(lengths == body_length.into(), "its sections do not add up to its length");
    for section in &sections {
        section.check(settings.size, settings.baseline)?;
    }

    let report = Report::from(report).sanitised();
    let header = Header { settings, totals, report, log_count: sources.len() as u64 };
    Ok((header, Layout { logs: sources.into_iter().map(Into::into).collect(), sections }))
}

impl Layout {
    /// The most flows and cells that one weight has.
    pub fn rows(&self) -> u64 {
        self.sections.iter().map(Section::rows).max().unwrap_or(0)
    }

    pub fn decode(&self, body: &Body, weight: Weight, totals: &Totals) -> Result<SamplePair> {
        let mut offset = 0;
        for section in &self.sections {
            if section.weight == weight.into() {
                return section::decode(section, &body.bytes(offset, section.length)?, totals);
            }
            offset += section.length;
        }
        anyhow::bail!("it has no such section")
    }
}
