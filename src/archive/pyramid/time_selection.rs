//! Which summaries some periods need: a roll-up that reaches past them gives way to its children.

use std::sync::Arc;

use anyhow::Result;

use crate::flow::{Field, Period};

use super::Node;

/// Following stray flows down may add at most this many summaries of logs.
const MOST_STRAYS: usize = 96;

/// The periods that a question is about.
pub struct TimeSelection {
    periods: Vec<Period>,
    splitting: Splitting,
}

/// Which of the roll-ups that lie partly within a period give way to their children.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Splitting {
    None,
    /// Those that have more than stray flows there. Strays are flows that began long before the
    /// rest of their log, and they can put days of summaries in touch with one hour.
    OfMainTraffic,
    All,
}

impl TimeSelection {
    /// Follows stray flows down from `roots` only if they are in few summaries.
    pub fn new(periods: Vec<Period>, roots: &[Arc<Node>]) -> Self {
        let mut selection = Self::following_all_strays(periods);
        if selection.count_strays(roots, &mut 0).is_none() {
            selection.splitting = Splitting::OfMainTraffic;
        }
        selection
    }

    /// Follows the periods down to the finest summaries, however many those are.
    pub fn following_all_strays(periods: Vec<Period>) -> Self {
        Self { periods, splitting: Splitting::All }
    }

    pub fn never_split(&mut self) {
        self.splitting = Splitting::None;
    }

    /// Whether some flow of `node` may start in one of the periods.
    pub fn meets(&self, node: &Node) -> bool {
        self.periods.iter().any(|period| node.may_start_in(*period))
    }

    /// Whether every flow of `node` has a start time, and none is in the periods.
    pub fn rules_out(&self, node: &Node) -> bool {
        node.totals.flows_without(Field::Start) == 0 && !self.meets(node)
    }

    /// Whether `node` should give way to its children.
    pub fn splits(&self, node: &Node) -> bool {
        let is_wanted = match self.splitting {
            Splitting::None => false,
            // A sample of pairs has no times, so it would be counted whole.
            Splitting::OfMainTraffic => node.is_by_pair || self.meets_main_traffic(node),
            Splitting::All => true,
        };
        is_wanted && node.has_children() && self.cuts(node)
    }

    /// Replaces each of `nodes` that splits by its children, and theirs. Returns how many split.
    pub fn descend(&self, nodes: &[Arc<Node>], cover: &mut Vec<Arc<Node>>) -> Result<u64> {
        let mut split = 0;
        for node in nodes {
            if self.splits(node) {
                split += 1 + self.descend(node.children()?, cover)?;
            } else {
                cover.push(node.clone());
            }
        }
        Ok(split)
    }

    /// Whether `node` has flows both within one of the periods and outside it.
    pub fn cuts(&self, node: &Node) -> bool {
        let is_within = |span| self.periods.iter().any(|period| period.covers(span));
        !node.totals.span.is_none_or(is_within) && self.meets(node)
    }

    fn meets_main_traffic(&self, node: &Node) -> bool {
        let meets = |main| self.periods.iter().any(|period| period.overlaps(main));
        node.main_period.is_none_or(meets)
    }

    /// Adds to `count` the finest summaries that only strays reach; `None` once they are too many.
    fn count_strays(&self, nodes: &[Arc<Node>], count: &mut usize) -> Option<()> {
        for node in nodes.iter().filter(|node| self.cuts(node)) {
            if node.has_children() {
                self.count_strays(node.children().ok()?, count)?;
            } else if !self.meets_main_traffic(node) {
                *count += 1;
            }
            if *count > MOST_STRAYS {
                return None;
            }
        }
        Some(())
    }
}
