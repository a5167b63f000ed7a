//! What every compared summary can do.

use anyhow::Result;

use super::workload::Question;

/// What a summary says of a query.
pub struct Guess {
    pub value: f64,
    /// The ends of its interval, if it gives one.
    pub limits: Option<[f64; 2]>,
}

pub trait Built {
    /// Samples, coefficients, nodes or counters; cells are not counted.
    fn entries(&self) -> usize;
    /// All of it, packed as a summary file is.
    fn bytes(&self) -> Result<usize>;
    fn guess(&self, question: &Question) -> Guess;
}
