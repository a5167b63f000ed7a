//! Comparing summaries on real flows, and synthetic traffic.

mod advice;
mod built;
mod experiment;
mod method;
mod rectangle;
mod rivals;
mod samples;
mod score;
#[cfg(test)]
mod tests;
mod workload;

pub use advice::{Advice, advise};
pub use experiment::{Basis, Experiment, Plan, Row};
pub use method::Method;
pub use workload::Workload;
