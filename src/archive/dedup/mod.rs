//! Preventing double counting: each flow counts once, however many logs and summaries hold it.
//!
//! A summary keeps a [`LogFingerprint`](crate::summary::LogFingerprint) of each log that went
//! into it. Every decision here is made from fingerprints:
//!
//! - [`record`] makes the fingerprint of a log while it is read.
//! - [`relation`] compares two fingerprints: the same log, a grown one, a rewritten one.
//! - [`log_index`] finds, among many fingerprints, those of the same log.
//! - [`nesting`] finds the summaries that are parts of others.
//! - [`cover`] chooses summaries that share no flows.
//! - [`skip_known`] reads a log without the flows that the chosen summaries have.
//! - [`warnings`] reports the summaries that were left out, and those that may count twice.

pub mod cover;
pub mod log_index;
pub mod nesting;
pub mod record;
mod relation;
pub mod skip_known;
#[cfg(test)]
mod test_logs;
pub mod warnings;
