//! Logs and summary files together: reading any mix of them so that no traffic counts twice,
//! writing summaries, and keeping a folder of them up to date.
//!
//! [`gather`] serves a [`Request`] in three steps:
//!
//! 1. [`classify`] sorts the inputs into logs and [`SummaryFile`](summary_file::SummaryFile)s.
//! 2. [`select`] picks undamaged summaries that share no flows. By the rules in [`dedup`] it
//!    arranges the files as a [`forest`], or it takes that from a synced folder's [`catalog`].
//! 3. Those summaries, and then the flows of the logs that they lack, go to an [`EventSink`] as
//!    [`InputEvent`]s. A [`Loader`] collects them into a [`Dataset`](crate::summary::Dataset), and
//!    a [`Pyramid`] that leads to finer summaries and, through [`rescan`], to the logs.
//!
//! [`save`] writes a dataset to a file, with the [`Access`] of its logs.
//! [`sync`] maintains a folder of summaries, and a [`Watch`]
//! tells when files have changed.

mod access;
mod catalog;
mod classify;
mod dedup;
mod forest;
mod loader;
mod open;
mod pyramid;
mod rescan;
mod select;
mod summary_file;
pub mod sync;
mod watch;
mod write;

pub use access::Access;
pub use catalog::discover;
pub use loader::{EventSink, InputEvent, Loaded, Loader, SummaryMode};
pub use open::{NoData, Request, gather};
pub use pyramid::{LogSource, Node, Pyramid, TimeSelection};
pub use watch::Watch;
pub use write::{check_destination, save, write_atomically};
