//! Version 1 of the summary file. It is released, so nothing that it reads may change.
//!
//! A [`header::Header`] in JSON lists a [`Section`] for each weight. A section is a run of
//! [`columns`], each compressed by itself, and can only be decoded whole.

pub mod columns;
mod header;
mod section;
#[cfg(test)]
mod tests;

pub use section::{Section, decode as decode_section, encode as encode_section};

use anyhow::{Context, Result};

use crate::flow::Field;
use crate::summary::{SamplePair, SummaryMeta};

use super::{ZSTD_LEVEL, decompress};
use header::Header;

/// The fields that version 1 stores, in their order in the file.
const V1_FIELDS: [Field; 6] =
    [Field::Bytes, Field::Packets, Field::Proto, Field::SrcPort, Field::DstPort, Field::Start];
/// The most entries in a sample, which bounds the memory that a crafted file can claim.
const LARGEST_SIZE: usize = 10_000_000;
/// The most bytes in a decompressed header: room for about half a million logs.
const LONGEST_HEADER: usize = 256 << 20;

/// Returns the header and the body of a file.
pub fn encode(meta: &SummaryMeta, samples: Vec<&SamplePair>) -> Result<(Vec<u8>, Vec<u8>)> {
    let mut body = Vec::new();
    let mut sections = Vec::new();
    let encode = |samples| section::encode(samples, &meta.totals);
    for encoded in crate::parallel::map_if(true, samples, encode) {
        let (section, bytes) = encoded?;
        sections.push(section);
        body.extend(bytes);
    }
    let header = serde_json::to_vec(&Header::new(meta, sections))?;
    Ok((zstd::bulk::compress(&header, ZSTD_LEVEL)?, body))
}

/// Decodes and checks a header, and returns its metadata and the sections of the body.
pub fn decode_header(compressed: &[u8], body_length: u64) -> Result<(SummaryMeta, Vec<Section>)> {
    let header: Header = serde_json::from_slice(&decompress(compressed, LONGEST_HEADER)?)
        .context("its header is not as the format says")?;
    header.check(body_length)?;
    Ok(header.into_parts())
}
