//! Reading flow logs into batches of flows.

mod options;
mod report;
mod sink;
mod source;
mod text;

pub use options::Options;
pub use report::{Kind, Report};
pub use source::Source;

use std::io::{BufRead, BufReader, Read};

use anyhow::{Context, Result};

use crate::flow::Flow;

use sink::{NotFlows, Sink};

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

pub fn read(sources: &[Source], options: &Options, deliver: Deliver) -> Result<()> {
    sources.iter().try_for_each(|source| {
        read_one(source, options, deliver).with_context(|| source.to_string())
    })
}

fn read_one(source: &Source, options: &Options, deliver: Deliver) -> Result<()> {
    let (reader, meter) = source.open()?;
    let mut reader = BufReader::new(reader);
    let mut reader: Box<dyn Read> = if reader.fill_buf()?.starts_with(&[0x1f]) {
        Box::new(flate2::bufread::MultiGzDecoder::new(reader))
    } else {
        Box::new(reader)
    };
    let mut sink = Sink::new(source.to_string(), meter, deliver);
    text::read(&mut reader, options, &mut sink)?;
    sink.flush()
}
