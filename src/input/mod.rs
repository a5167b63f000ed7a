//! Reading flow logs into batches of flows.

mod columns;
mod compression;
mod discover;
mod foreign;
mod icmp;
mod inputs;
mod log;
mod nfcapd;
mod options;
mod report;
mod role;
mod sink;
mod source;
mod stream;
mod text;

pub use columns::Columns;
pub use compression::COMPRESSED_ENDINGS;
pub use discover::{Unopened, discover, identity};
pub use inputs::Inputs;
pub use log::read_log;
pub use options::{DateOrder, Options, Reading};
pub use report::{Kind, Occurrences, Report};
pub use sink::{Batch, Deliver};
pub use source::{Opened, Source, shown};

use sink::{NotFlows, Sink};

/// Logs are known by their flows, so raise this in a release that gives other flows for some log.
pub const EDITION: u32 = 1;
