//! Logs and summary files together: which to use so that no traffic counts twice, reading and
//! writing them, and keeping a folder of summaries up to date.

mod classify;
mod dedup;
mod loader;
mod open;
mod rescan;
mod summary_file;
pub mod sync;
mod watch;
mod write;

pub use loader::{EventSink, InputEvent, Loader, SummaryMode};
pub use open::{NoData, Request, gather};
pub use rescan::rescan;
pub use watch::Watch;
pub use write::{check_destination, save, write_whole};
