//! Reading flow logs into batches of flows.
//!
//! [`discover()`] expands the user's paths into [`Inputs`], a list of [`Source`]s. Opening a source
//! gives an [`Opened`] stream, already decompressed. [`read_log`] picks the reader for its format,
//! [`nfcapd`] or [`text`], which follows the user's [`Options`] and writes to a [`Sink`]. The sink
//! delivers [`Batch`]es: flows, with a [`Report`] of what could not be read.

mod columns;
mod compression;
mod discover;
mod dispatch;
mod further;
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
pub use discover::{UnopenedPath, discover, identity};
pub use dispatch::read_log;
pub use inputs::Inputs;
pub use options::{DateOrder, Options, ReadSettings};
pub use report::{Occurrences, Report, WarningKind};
pub use sink::{Batch, Deliver};
pub use source::{Opened, Source};

use sink::{NotFlows, Sink};

/// The version of the readers. A log's fingerprint is made from its flows, so raise this in a
/// release that gives other flows for some log.
pub const READER_VERSION: u32 = 1;
