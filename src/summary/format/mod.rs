//! The summary file. docs/file-format.md is its specification.
//!
//! The [`Prelude`] names a version, and that version's codec reads the rest. Each codec has its
//! own structs and converts them to a [`SummaryMeta`], so no other type is part of the format.

mod packed;
mod prelude;
mod v1;

pub use packed::Packed;
pub use prelude::{MAGIC, NewerVersion, Prelude};

use std::cell::RefCell;
use std::io::Read;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use crate::flow::{Totals, Weight};

use super::{Dataset, SamplePair, Summary, SummaryMeta};
use prelude::{PRELUDE_BYTES, Version};

const ZSTD_LEVEL: i32 = 3;

thread_local! {
    /// A new one asks the processor what it can do, and a virtual machine is slow to answer.
    static DECOMPRESSOR: RefCell<zstd::bulk::Decompressor<'static>> = RefCell::default();
}

/// Where a file keeps its samples.
#[derive(Clone, Debug)]
pub struct Layout(Vec<v1::Section>);

/// A dataset of one summary, as a file.
pub fn encode(dataset: &Dataset) -> Result<Vec<u8>> {
    let [summary] = &dataset.summaries[..] else { bail!("a file holds exactly one summary") };
    let meta = SummaryMeta {
        settings: summary.settings.clone(),
        totals: summary.totals.clone(),
        logs: dataset.logs.clone(),
        report: dataset.report.lasting(),
    };
    let (header, body) = v1::encode(&meta, summary.all_samples()?)?;
    let prelude = Prelude::new(Version::V1, &header, &body)?;
    Ok([prelude.to_bytes(), header, body].concat())
}

/// The bytes that the samples and cells of one weight take in a file.
pub fn section_length(samples: &SamplePair, totals: &Totals) -> Result<usize> {
    Ok(v1::encode_section(samples, totals)?.1.len())
}

/// The bytes that a table of numbers would take, were it packed as the samples are.
pub fn packed_length<const COLUMNS: usize>(
    rows: impl Iterator<Item = [u128; COLUMNS]>,
) -> Result<usize> {
    let (mut columns, mut body) =
        ([(); COLUMNS].map(|()| v1::columns::Writer::default()), Vec::new());
    for row in rows {
        columns.iter_mut().zip(row).for_each(|(column, number)| column.number(number));
    }
    columns.into_iter().try_for_each(|column| column.finish(&mut body))?;
    Ok(body.len())
}

/// Reads as far as the end of the header.
pub fn read_header(reader: &mut impl Read) -> Result<(Prelude, SummaryMeta, Layout)> {
    let prelude = Prelude::parse(&read_bytes(reader, PRELUDE_BYTES as u64)?)?;
    let packed = read_bytes(reader, prelude.header_length.into())?;
    ensure!(
        crc32fast::hash(&packed) == prelude.header_checksum,
        "damaged: its header fails its checksum"
    );
    let (meta, sections) = match prelude.version {
        Version::V1 => v1::decode_header(&packed, prelude.body_length).context("damaged")?,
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

/// Keeps only the samples of `weights`, and decodes none until they are asked for.
pub fn open(
    name: &str,
    meta: SummaryMeta,
    layout: &Layout,
    mut body: &[u8],
    weights: &[Weight],
) -> Result<Dataset> {
    let SummaryMeta { settings, totals, logs, report } = meta;
    let mut packed = Vec::new();
    for section in &layout.0 {
        let bytes = body.split_off(..section.length as usize).context("damaged: cut short")?;
        if weights.contains(&section.weight.into()) {
            packed.push(Arc::new(Packed::new(name, section.clone(), bytes)));
        }
    }
    Ok(Dataset::new(Summary { settings, totals, samples: Vec::new(), packed }, report, logs))
}

/// Memory grows with what is really there, not with the length that a file claims.
fn read_bytes(reader: &mut impl Read, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(length.min(1 << 22) as usize);
    reader.take(length).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 == length, "damaged: the summary is cut short");
    Ok(bytes)
}

fn unpack(packed: &[u8], most: usize) -> Result<Vec<u8>> {
    // One call, with no window to allocate, where the frame says how much it holds.
    let stated = zstd::zstd_safe::get_frame_content_size(packed).ok().flatten();
    let size = stated.context("a zstd frame does not state its size")?;
    ensure!(size <= most as u64, "a zstd frame claims more than it can hold");
    let mut bytes = Vec::with_capacity(size as usize + v1::columns::PADDING);
    DECOMPRESSOR.with_borrow_mut(|it| it.decompress_to_buffer(packed, &mut bytes))?;
    Ok(bytes)
}
