//! Logs and summary files together: which to use so that no traffic counts twice, reading and
//! writing them, and keeping a folder of summaries up to date.

mod catalogue;
mod gather;
mod log;
mod plan;
mod rescan;
mod store;
mod stored;
pub mod sync;
mod watch;

pub use gather::{NoData, Request, gather};
pub use rescan::rescan;
pub use store::{check_destination, save, write_whole};
pub use watch::Watch;
