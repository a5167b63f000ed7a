//! The summary file. docs/file-format.md is its specification.
//!
//! The [`prelude`] names a version, and that version's codec reads the rest. Each codec has its
//! own structs, so no other type is part of the format.
//!
//! [`encode`] makes a file of the newest version. A [`SummaryReader`] reads the header of any
//! version, and gives a [`SampleReader`] for each weight, which decodes what a filter can match.

mod body;
mod prelude;
mod reader;
mod v1;
mod v2;

pub use prelude::{MAGIC, NewerVersion};
pub use reader::{SampleReader, SummaryReader};
pub use v1::records::Report as StoredReport;

use std::cell::RefCell;

use anyhow::{Context, Result, bail, ensure};

use crate::flow::{Period, Totals, time};

use super::{Dataset, SamplePair, Settings};
use body::Body;
use prelude::{Prelude, Version};

const ZSTD_LEVEL: i32 = 3;
/// The most flows in one summary, which keeps sums over many files from overflowing.
const MOST_FLOWS: u64 = 1 << 48;

thread_local! {
    /// A decompressor to reuse. Making one runs `cpuid`, which is slow in a virtual machine.
    static DECOMPRESSOR: RefCell<zstd::bulk::Decompressor<'static>> = RefCell::default();
}

/// Encodes a dataset of one summary as the bytes of a file.
pub fn encode(dataset: &Dataset) -> Result<Vec<u8>> {
    let [summary] = &dataset.summaries[..] else { bail!("a file holds exactly one summary") };
    let (header, body) = v2::encode(summary, &dataset.logs, &dataset.report.for_summary())?;
    Ok([Prelude::new(Version::V2, &header, &body)?.to_bytes(), header, body].concat())
}

/// Encodes a dataset of one summary in version 1.
#[cfg(test)]
pub fn encode_v1(dataset: &Dataset) -> Result<Vec<u8>> {
    let (header, body) = v1::encode(&dataset.summaries[0], &dataset.logs, &dataset.report)?;
    Ok([Prelude::new(Version::V1, &header, &body)?.to_bytes(), header, body].concat())
}

/// Reads and checks all of a file.
#[cfg(test)]
pub fn decode(bytes: &[u8]) -> Result<Dataset> {
    use std::sync::Arc;

    SummaryReader::open(Arc::new(bytes.to_vec()), 0)?.read_all()
}

/// The bytes that the samples and cells of one weight take in a file, without their index.
pub fn section_length(samples: &SamplePair) -> usize {
    v2::table_length(samples)
}

/// The bytes that a table of numbers would take, as compressed columns.
pub fn encoded_length<const COLUMNS: usize>(
    rows: impl Iterator<Item = [u128; COLUMNS]>,
) -> Result<usize> {
    let mut columns = [(); COLUMNS].map(|()| v1::columns::Writer::default());
    for row in rows {
        for (column, number) in columns.iter_mut().zip(row) {
            column.number(number);
        }
    }
    let mut body = Vec::new();
    for column in columns {
        column.finish(&mut body)?;
    }
    Ok(body.len())
}

/// Checks what bounds the memory of a decoder, and the arithmetic of queries.
fn check_totals(settings: &Settings, totals: &Totals) -> Result<()> {
    ensure!((1..=Settings::LARGEST_SIZE).contains(&settings.size), "its size is out of range");
    let is_possible = |span: Period| span.start < span.end && span.last() <= time::LATEST;
    ensure!(
        totals.flows <= MOST_FLOWS
            && totals.bytes.max(totals.packets) <= u128::from(totals.flows) << 64
            && totals.having.iter().all(|having| *having <= totals.flows)
            && totals.span.is_none_or(is_possible),
        "its totals cannot be true"
    );
    Ok(())
}

/// Decompresses one zstd frame, leaving spare capacity for the padding of a column.
fn decompress(frame: &[u8], max_bytes: usize) -> Result<Vec<u8>> {
    // One call, with no window to allocate, where the frame says how much it holds.
    let stated = zstd::zstd_safe::get_frame_content_size(frame).ok().flatten();
    let size = stated.context("a zstd frame does not state its size")?;
    ensure!(size <= max_bytes as u64, "a zstd frame claims more than it can hold");
    let mut bytes = Vec::with_capacity(size as usize + v1::columns::PADDING);
    DECOMPRESSOR.with_borrow_mut(|zstd| zstd.decompress_to_buffer(frame, &mut bytes))?;
    Ok(bytes)
}
