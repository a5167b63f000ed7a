//! Logs and summary files together: reading any mix of them so that no traffic counts twice,
//! writing summaries, and keeping a folder of them up to date.
//!
//! [`gather`] serves a [`Request`] in three steps:
//!
//! 1. [`classify`] sorts the inputs into logs and [`SummaryFile`](summary_file::SummaryFile)s.
//! 2. [`select`] picks undamaged summaries that share no flows, by the rules in [`dedup`].
//! 3. Those summaries, and then the flows of the logs that they lack, go to an [`EventSink`] as
//!    [`InputEvent`]s. A [`Loader`] collects them into a [`Dataset`](crate::summary::Dataset).
//!
//! [`save`] writes a dataset to a file, and [`rescan()`] reads its logs again for exact answers.
//! [`sync`] maintains a folder of summaries, and a [`Watch`] tells when files have changed.

mod classify;
mod dedup;
mod loader;
mod open;
mod rescan;
mod select;
mod summary_file;
pub mod sync;
mod watch;
mod write;

pub use loader::{EventSink, InputEvent, Loader, SummaryMode};
pub use open::{NoData, Request, gather};
pub use rescan::rescan;
pub use watch::Watch;
pub use write::{check_destination, save, write_atomically};
