//! Comparing kinds of summary on the same flows, as the paper does.
//!
//! A [`Plan`] names the sizes, [`Method`]s and [`Workload`]s to compare. A workload draws random
//! [`Query`](workload::Query)s, each a union of [`rectangle`]s with a known true answer. A method
//! builds an [`Estimator`](estimator::Estimator): one of the [`samples`], or one of the [`rivals`],
//! which are the summaries that are not samples. A [`Score`](score::Score) adds up its errors,
//! which become one [`Row`]. [`advise`] uses the same parts to find a sample size.

mod advice;
mod estimator;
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
