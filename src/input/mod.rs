//! Reading flow logs into batches of flows.

mod report;
mod source;
mod table;

pub use report::{Kind, Report};
pub use source::Source;

use std::io::{BufRead, BufReader, Read};

use anyhow::{Context, Result};

use crate::flow::Flow;

/// The next stretch of the input.
#[derive(Default)]
pub struct Batch {
    pub flows: Vec<Flow>,
    pub report: Report,
    /// Bytes taken from the sources for it, before decompression.
    pub bytes_read: u64,
}

/// Takes each batch; an error from it stops the reading.
pub type Deliver<'a> = &'a mut dyn FnMut(Batch) -> Result<()>;

pub fn read(sources: &[Source], deliver: Deliver) -> Result<()> {
    sources
        .iter()
        .try_for_each(|source| read_one(source, deliver).with_context(|| source.to_string()))
}

fn read_one(source: &Source, deliver: Deliver) -> Result<()> {
    let (reader, meter) = source.open()?;
    let mut reader = BufReader::new(reader);
    let reader: Box<dyn Read> = if reader.fill_buf()?.starts_with(&[0x1f]) {
        Box::new(flate2::bufread::MultiGzDecoder::new(reader))
    } else {
        Box::new(reader)
    };
    table::read(reader, &source.to_string(), &mut |batch| {
        deliver(Batch { bytes_read: meter.take(), ..batch })
    })
}
