//! What every compared summary can do.

use anyhow::Result;

use super::workload::Query;

/// What a summary says of a query.
pub struct Estimate {
    pub value: f64,
    /// The confidence limits, if the summary gives any.
    pub limits: Option<[f64; 2]>,
}

/// A summary that has been built, and can answer queries.
pub trait Estimator {
    /// The number of samples, coefficients, nodes or counters; cells are not counted.
    fn entries(&self) -> usize;
    /// The size of the whole summary, packed as a summary file is.
    fn bytes(&self) -> Result<usize>;
    fn estimate(&self, query: &Query) -> Estimate;
}
