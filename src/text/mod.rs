//! Numbers, paths and untrusted input as messages and screens show them.

pub mod advice;
mod escape;
pub mod units;

pub use escape::{display_path, excerpt, max_edit_distance, printable};
