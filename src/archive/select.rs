//! Selecting the summaries to count: those that share no flows, fit the period, and are whole.
//!
//! A synced folder is taken from its catalog, so that only the summaries that count are opened.
//! At the first doubt about a catalog, its folder is listed like any other.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use rustc_hash::FxHashSet;

use crate::flow::Period;
use crate::input::{self, Report};
use crate::parallel;
use crate::summary::{Coverage, SummaryMeta};

use super::catalog::Catalog;
use super::classify::ClassifiedInputs;
use super::dedup::cover::{self, CoverStatus};
use super::forest::Forest;
use super::pyramid::{Node, TimeSelection};
use super::summary_file::Locator;

/// The files of up to this many summaries stay open. Any more might pass the system's limit.
const MOST_KEPT_OPEN: usize = 64;

/// Which summaries are wanted.
#[derive(Clone, Copy)]
pub struct Selector {
    pub period: Option<Period>,
    /// Whether the totals of the summaries must fit the period as closely as they can.
    pub follows_all_strays: bool,
}

/// The summaries to count, of which some may lie outside the period.
pub struct Selected {
    pub nodes: Vec<Arc<Node>>,
    pub coverage: Coverage,
    report: Report,
    named: Vec<Arc<Locator>>,
}

impl Selector {
    /// Selects among the summaries of `inputs` and of the `synced` folders, and adds any warnings
    /// to the report of `inputs`. Those that are returned and lie within the period are verified.
    pub fn select(self, inputs: &mut ClassifiedInputs, synced: &[PathBuf]) -> Result<Selected> {
        if !synced.is_empty() {
            if inputs.summaries.is_empty()
                && let Some(mut selected) = self.select_from_catalogs(synced)
            {
                inputs.report.merge(std::mem::take(&mut selected.report));
                return Ok(selected);
            }
            inputs.extend(&input::discover(synced)?)?;
        }
        loop {
            let forest = Forest::new(&Vec::from_iter(&inputs.summaries), self.period);
            let mut selected = self.fit_to_period(forest)?;
            let damaged = self.verify(&selected.nodes);
            if damaged.is_empty() {
                Self::note_named_repeats(&mut selected);
                inputs.report.merge(std::mem::take(&mut selected.report));
                return Ok(selected);
            }
            // Choose again: the parts of a damaged roll-up may replace it.
            for (node, error) in damaged {
                let Some(locator) = node.locator() else { continue };
                inputs.summaries.retain(|file| !Arc::ptr_eq(&file.locator, locator));
                inputs.leave_out(&node.name(), locator.in_folder, error)?;
            }
        }
    }

    /// Whether some flow of `node` may be wanted.
    pub fn wants(self, node: &Node) -> bool {
        self.period.is_none_or(|period| node.may_start_in(period))
    }

    /// `None` if a catalog is out of date, or the folders share logs.
    fn select_from_catalogs(self, synced: &[PathBuf]) -> Option<Selected> {
        let mut all = Forest::default();
        for folder in synced {
            let forest = Catalog::open(folder)?.forest_if_current()?;
            all.roots.extend(forest.roots);
            all.report.merge(forest.report);
            all.coverage.merge(forest.coverage);
        }
        if synced.len() > 1 && !are_disjoint(&all.roots).ok()? {
            return None;
        }
        let selected = self.fit_to_period(all).ok()?;
        self.verify(&selected.nodes).is_empty().then_some(selected)
    }

    fn fit_to_period(
        self,
        Forest { roots, mut report, coverage, named }: Forest,
    ) -> Result<Selected> {
        let periods = vec![self.period.unwrap_or(Period::ALL)];
        let selection = if self.follows_all_strays {
            TimeSelection::following_all_strays(periods)
        } else {
            TimeSelection::new(periods, &roots)
        };
        let mut nodes = Vec::new();
        report.repeats += selection.descend(&roots, &mut nodes)?;
        let wanted = nodes.iter().filter(|node| self.wants(node));
        report.repeats += wanted.map(|node| node.descendants).sum::<u64>();
        Ok(Selected { nodes, coverage, report, named })
    }

    /// Checks the wanted ones of `nodes` against their checksums, and returns those that fail.
    fn verify(self, nodes: &[Arc<Node>]) -> Vec<(Arc<Node>, anyhow::Error)> {
        let wanted: Vec<_> = nodes.iter().filter(|node| self.wants(node)).collect();
        let keeps_open = wanted.len() <= MOST_KEPT_OPEN;
        let verify = |node: &Node| -> Result<()> {
            let reader = node.open()?;
            reader.verify()?;
            if keeps_open {
                node.keep_open(reader);
            }
            Ok(())
        };
        let failure = |node: &Arc<Node>| verify(node).err().map(|error| (node.clone(), error));
        parallel::map_if(true, wanted, failure).into_iter().flatten().collect()
    }

    /// In a folder most files are repeats, but one that was named is a surprise.
    fn note_named_repeats(selected: &mut Selected) {
        let counted = selected.nodes.iter().filter_map(|node| node.locator());
        let counted: FxHashSet<_> = counted.map(Arc::as_ptr).collect();

        for locator in &selected.named {
            if !counted.contains(&Arc::as_ptr(locator)) {
                selected.report.note_named_repeat(|| locator.to_string());
            }
        }
    }
}

/// Whether no two of `roots` have a log in common.
fn are_disjoint(roots: &[Arc<Node>]) -> Result<bool> {
    let mut metas = Vec::new();
    for root in roots {
        let settings = root.open()?.header.settings.clone();
        metas.push(SummaryMeta { settings, totals: root.totals.clone(), logs: root.logs()? });
    }
    let statuses = cover::choose(&Vec::from_iter(&metas), None).statuses;
    Ok(statuses.iter().all(|status| *status == CoverStatus::Counted))
}
