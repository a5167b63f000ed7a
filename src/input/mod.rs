//! Reading flow logs into batches of flows.

mod compression;
mod discover;
mod foreign;
mod inputs;
mod log;
mod nfcapd;
mod options;
mod report;
mod sink;
mod source;
mod stream;
mod text;

pub use compression::COMPRESSED_ENDINGS;
pub use discover::{discover, identity};
pub use inputs::Inputs;
pub use log::read_log;
pub use options::{Options, Reading};
pub use report::{Kind, Report};
pub use source::{Opened, Source, shown};
pub use text::{Columns, DateOrder};

use anyhow::Result;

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
