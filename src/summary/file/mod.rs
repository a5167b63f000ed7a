//! The summary file. docs/file-format.md is its specification.

mod columns;
mod header;
mod packed;
mod section;
#[cfg(test)]
mod tests;

pub use header::{Header, MAGIC, NewerVersion, Prelude};
pub use packed::Packed;

use std::cell::RefCell;
use std::io::Read;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use crate::flow::{Totals, Weight};

use super::{Dataset, Samples, Summary};
use header::PRELUDE_BYTES;

const ZSTD_LEVEL: i32 = 3;

thread_local! {
    /// A new one asks the processor what it can do, and a virtual machine is slow to answer.
    static DECOMPRESSOR: RefCell<zstd::bulk::Decompressor<'static>> = RefCell::default();
}

/// A dataset of one summary, as a file.
pub fn encode(dataset: &Dataset) -> Result<Vec<u8>> {
    let [summary] = &dataset.summaries[..] else { bail!("a file holds exactly one summary") };
    let (mut body, mut sections) = (Vec::new(), Vec::new());
    let encode = |samples| section::encode(samples, &summary.totals);
    for encoded in crate::parallel::map_if(true, summary.all_samples()?, encode) {
        let (section, bytes) = encoded?;
        sections.push(section);
        body.extend(bytes);
    }
    let header = Header {
        settings: summary.settings.clone(),
        totals: summary.totals.clone(),
        sources: dataset.origins.clone(),
        report: dataset.report.lasting(),
        sections,
    };
    let header = zstd::bulk::compress(&serde_json::to_vec(&header)?, ZSTD_LEVEL)?;
    Ok([&Prelude::of(&header, &body)?.bytes()[..], &header, &body].concat())
}

/// The bytes that the samples and cells of one weight take in a file.
pub fn section_length(samples: &Samples, totals: &Totals) -> Result<usize> {
    Ok(section::encode(samples, totals)?.1.len())
}

/// The bytes that a table of numbers would take, were it packed as the samples are.
pub fn packed_length<const COLUMNS: usize>(
    rows: impl Iterator<Item = [u128; COLUMNS]>,
) -> Result<usize> {
    let (mut columns, mut body) = ([(); COLUMNS].map(|()| columns::Writer::default()), Vec::new());
    for row in rows {
        columns.iter_mut().zip(row).for_each(|(column, number)| column.number(number));
    }
    columns.into_iter().try_for_each(|column| column.finish(&mut body))?;
    Ok(body.len())
}

/// Reads as far as the end of the header.
pub fn read_header(reader: &mut impl Read) -> Result<(Prelude, Header)> {
    let prelude = Prelude::parse(&read_bytes(reader, PRELUDE_BYTES as u64)?)?;
    let packed = read_bytes(reader, prelude.header_length.into())?;
    ensure!(
        crc32fast::hash(&packed) == prelude.header_checksum,
        "damaged: its header fails its checksum"
    );
    let header = Header::parse(&packed, prelude.body_length).context("damaged")?;
    Ok((prelude, header))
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
pub fn open(name: &str, header: Header, mut body: &[u8], weights: &[Weight]) -> Result<Dataset> {
    let Header { settings, totals, sources, report, sections } = header;
    let mut packed = Vec::new();
    for section in sections {
        let bytes = body.split_off(..section.length as usize).context("damaged: cut short")?;
        if weights.contains(&section.weight) {
            packed.push(Arc::new(Packed::new(name, section, bytes)));
        }
    }
    Ok(Dataset::new(Summary { settings, totals, samples: Vec::new(), packed }, report, sources))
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
    let mut bytes = Vec::with_capacity(size as usize + columns::PADDING);
    DECOMPRESSOR.with_borrow_mut(|it| it.decompress_to_buffer(packed, &mut bytes))?;
    Ok(bytes)
}
