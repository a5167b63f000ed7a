//! The summary file. docs/file-format.md is its specification.
//!
//! The [`Prelude`] names a version, and that version's codec reads the rest. Each codec has its
//! own structs and converts them to a [`SummaryMeta`], so no other type is part of the format.
//!
//! [`encode`] makes a file. Reading takes three steps, so that a header can be read alone:
//! [`read_header`], [`read_body`], and [`open`], which leaves each weight as [`LazySamples`].

mod lazy;
mod prelude;
mod v1;

pub use lazy::LazySamples;
pub use prelude::{MAGIC, NewerVersion, Prelude};

use std::cell::RefCell;
use std::io::Read;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use crate::flow::{Totals, Weight};

use super::{Dataset, SamplePair, Summary, SummaryMeta};
use prelude::{PRELUDE_BYTES, Version};

const ZSTD_LEVEL: i32 = 3;
/// The most memory that is reserved on the word of a length in a file.
const MAX_RESERVED_BYTES: u64 = 4 << 20;

thread_local! {
    /// A decompressor to reuse. Making one runs `cpuid`, which is slow in a virtual machine.
    static DECOMPRESSOR: RefCell<zstd::bulk::Decompressor<'static>> = RefCell::default();
}

/// Where a file keeps its samples.
#[derive(Clone, Debug)]
pub struct Layout(Vec<v1::Section>);

/// Encodes a dataset of one summary as the bytes of a file.
pub fn encode(dataset: &Dataset) -> Result<Vec<u8>> {
    let [summary] = &dataset.summaries[..] else { bail!("a file holds exactly one summary") };
    let meta = SummaryMeta {
        settings: summary.settings.clone(),
        totals: summary.totals.clone(),
        logs: dataset.logs.clone(),
        report: dataset.report.for_summary(),
    };
    let (header, body) = v1::encode(&meta, summary.all_samples()?)?;
    let prelude = Prelude::new(Version::V1, &header, &body)?;
    Ok([prelude.to_bytes(), header, body].concat())
}

/// The bytes that the samples and cells of one weight take in a file.
pub fn section_length(samples: &SamplePair, totals: &Totals) -> Result<usize> {
    let (_, bytes) = v1::encode_section(samples, totals)?;
    Ok(bytes.len())
}

/// The bytes that a table of numbers would take, were it packed as the samples are.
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

/// Reads the prelude and the header, and checks them.
pub fn read_header(reader: &mut impl Read) -> Result<(Prelude, SummaryMeta, Layout)> {
    let prelude = Prelude::parse(&read_bytes(reader, PRELUDE_BYTES as u64)?)?;
    let header = read_bytes(reader, prelude.header_length.into())?;
    ensure!(
        crc32fast::hash(&header) == prelude.header_checksum,
        "damaged: its header fails its checksum"
    );
    let (meta, sections) = match prelude.version {
        Version::V1 => v1::decode_header(&header, prelude.body_length).context("damaged")?,
    };
    Ok((prelude, meta, Layout(sections)))
}

/// Reads what follows the header, and checks it.
pub fn read_body(reader: &mut impl Read, prelude: &Prelude) -> Result<Vec<u8>> {
    let body = read_bytes(reader, prelude.body_length)?;
    ensure!(
        crc32fast::hash(&body) == prelude.body_checksum,
        "damaged: its samples fail their checksum"
    );
    Ok(body)
}

/// Makes a dataset of a checked `body`. It keeps only the samples of `weights`, still encoded.
pub fn open(
    name: &str,
    meta: SummaryMeta,
    layout: &Layout,
    mut body: &[u8],
    weights: &[Weight],
) -> Result<Dataset> {
    let SummaryMeta { settings, totals, logs, report } = meta;
    let mut lazy_samples = Vec::new();
    for section in &layout.0 {
        let bytes = body.split_off(..section.length as usize).context("damaged: cut short")?;
        if weights.contains(&section.weight.into()) {
            lazy_samples.push(Arc::new(LazySamples::new(name, section.clone(), bytes)));
        }
    }
    Ok(Dataset::new(Summary { settings, totals, samples: Vec::new(), lazy_samples }, report, logs))
}

/// Reads exactly `length` bytes. Memory grows with what is there, not with what a file claims.
fn read_bytes(reader: &mut impl Read, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length.min(MAX_RESERVED_BYTES) as usize);
    reader.take(length).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 == length, "damaged: the summary is cut short");
    Ok(bytes)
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
