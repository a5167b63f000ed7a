//! How sharp an answer should be, and how much work that is worth.

use std::fmt;

use crate::estimate::Estimate;
use crate::sampling::float;
use crate::text::units::counted;

/// When to stop going down.
///
/// Work is counted in rows decoded, and never in time, so that the same command on the same files
/// gives the same answer on any machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    /// The widest margin that will do, as a fraction of the estimate. 0 asks for exact answers.
    pub margin: f64,
    /// The most rows of summaries to read.
    pub row_budget: u64,
    /// The most flows of logs to read.
    pub log_budget: u64,
}

impl Goal {
    /// What a command does unasked. The budget is some tens of milliseconds on one core.
    pub const QUICK: Self = Self { margin: 0.1, row_budget: 3_000_000, log_budget: 0 };
    pub const EXACT: Self = Self::within(0.0);

    /// Goes down as far as it takes, to the logs if need be.
    pub const fn within(margin: f64) -> Self {
        Self { margin, row_budget: u64::MAX, log_budget: u64::MAX }
    }

    pub fn is_met_by(&self, estimate: &Estimate) -> bool {
        float(estimate.margin()) <= self.margin * float(estimate.value)
    }
}

/// Why refinement stopped before it met its [`Goal`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shortfall {
    /// Finer summaries exist, but are more than the goal's budget.
    RowBudget,
    /// Only the logs can say more, and they hold this many flows, which is over the budget.
    LogBudget(u64),
    /// The logs were read, but a list has no room for all their flows.
    TooManyFlows,
    /// What lies below cannot be read, for this reason.
    Unavailable(String),
}

impl Shortfall {
    pub(super) fn unavailable(fault: Option<String>) -> Self {
        Self::Unavailable(fault.unwrap_or("nothing finer is left".into()))
    }
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RowBudget => f.write_str("the finer summaries are many"),
            Self::LogBudget(flows) => write!(f, "the logs have {}", counted(*flows, "flow")),
            Self::TooManyFlows => f.write_str("there are too many flows to list; narrow the view"),
            Self::Unavailable(reason) => f.write_str(reason),
        }
    }
}
