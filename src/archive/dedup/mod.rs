//! Counting each flow once, however many logs and summaries hold it.

pub mod cover;
pub mod skip_known;
