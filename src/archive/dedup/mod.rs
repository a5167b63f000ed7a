//! Preventing double counting: each flow counts once, however many logs and summaries hold it.
//!
//! The one rule is that a summary is given up only on proof that its flows are counted elsewhere.
//! Without proof both count, and if they look alike a warning says so. A summary keeps a
//! [`LogFingerprint`](crate::summary::LogFingerprint) of each log that went into it:
//!
//! - [`record`] makes the fingerprint of a log while it is read, with its [`start_times`].
//! - [`overlap`] meanwhile looks in it for the flows of earlier logs.
//! - [`relation`] decides how two logs relate.
//! - [`log_index`] finds, among many fingerprints, those that may be related to one.
//! - [`nesting`] finds the summaries that are parts of others.
//! - [`cover`] chooses summaries that share no flows.
//! - [`skip_known`] reads a log without the flows that the chosen summaries have.
//! - [`warnings`] reports the summaries that were left out, and those that may count twice.

pub mod cover;
pub mod log_index;
pub mod nesting;
pub mod overlap;
pub mod record;
pub mod relation;
pub mod skip_known;
mod start_times;
#[cfg(test)]
mod test_logs;
pub mod warnings;
