//! Reading flow logs into batches of flows.

mod columns;
mod compression;
mod discover;
mod dispatch;
mod icmp;
mod inputs;
mod nfcapd;
mod options;
mod report;
mod role;
mod sink;
mod source;
mod stream;
mod text;
mod unsupported;

pub use columns::Columns;
pub use compression::COMPRESSED_ENDINGS;
pub use discover::{Unopened, discover, identity};
pub use dispatch::read_log;
pub use inputs::Inputs;
pub use options::{DateOrder, Options, ReadSettings};
pub use report::{Occurrences, Report, WarningKind};
pub use sink::{Batch, Deliver};
pub use source::{Opened, Source};

use sink::{NotFlows, Sink};

/// Logs are known by their flows, so raise this in a release that gives other flows for some log.
pub const READER_VERSION: u32 = 1;
