//! The summaries of some input as trees, with roll-ups at the top and the logs at the bottom.
//!
//! A [`Pyramid`] has [`Node`]s of disjoint traffic as its roots. The children of a node hold
//! exactly its traffic, in more detail. A [`TimeSelection`] says which nodes a period needs.

mod node;
mod time_selection;

pub use node::{Children, Content, Node};
pub use time_selection::TimeSelection;

use std::sync::Arc;

use anyhow::Result;

use crate::flow::Period;
use crate::input::{Deliver, Source};
use crate::summary::{Level, LogFingerprint};

use super::rescan::Rescan;

/// Where the flows behind some summaries can be read again.
#[derive(Clone)]
pub enum LogSource {
    /// In the files that the summaries name. One that has moved is looked for among these.
    Files(Arc<[Source]>),
    /// From a function that delivers the same flows each time.
    Generated(Arc<dyn Fn(Deliver) -> Result<()> + Send + Sync>),
}

impl Default for LogSource {
    fn default() -> Self {
        Self::Files(Arc::default())
    }
}

/// Everything that can be read to answer for one [`Dataset`](crate::summary::Dataset).
#[derive(Clone, Default)]
pub struct Pyramid {
    /// One for each summary of the dataset.
    pub roots: Vec<Arc<Node>>,
    /// Answers are limited to flows that start within it.
    pub period: Option<Period>,
    pub log_source: LogSource,
}

impl Pyramid {
    /// The coarsest level among the roots.
    pub fn level(&self) -> Level {
        self.roots.iter().map(|root| root.level).max().unwrap_or_default()
    }

    /// Delivers the flows that `node` was made from, or fails. If there are `periods`, a log that
    /// has no flow in any of them is not read.
    pub fn read_logs(
        &self,
        node: &Node,
        periods: Option<&[Period]>,
        deliver: Deliver,
    ) -> Result<()> {
        let elsewhere = match &self.log_source {
            LogSource::Generated(generate) => return generate(deliver),
            LogSource::Files(elsewhere) => elsewhere,
        };
        let mut counted_elsewhere: Vec<Arc<LogFingerprint>> = Vec::new();
        if node.is_in_memory() {
            // Its logs were read without the flows that the summaries beside them have.
            for root in self.roots.iter().filter(|root| !root.is_in_memory()) {
                counted_elsewhere.extend(root.logs()?);
            }
        }
        let logs = node.logs()?;
        let counted_elsewhere = &counted_elsewhere;
        Rescan { logs: &logs, flows: node.totals.flows, periods, counted_elsewhere, elsewhere }
            .run(deliver)
    }
}
