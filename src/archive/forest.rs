//! Arranging summary files as the roots of a pyramid, with the files below them.

use std::sync::Arc;

use crate::flow::Period;
use crate::input::Report;

use super::dedup::cover::{self, CoverStatus};
use super::dedup::{nesting, warnings};
use super::pyramid::Node;
use super::summary_file::{Locator, SummaryFile};
use crate::summary::{Coverage, LogTime};

/// Trees of summaries that share no flows.
#[derive(Default)]
pub struct Forest {
    pub roots: Vec<Arc<Node>>,
    /// Warnings about traffic that is left out or may count twice. Its repeats are the files that
    /// are in no tree, though their traffic is.
    pub report: Report,
    /// When each source has logs.
    pub coverage: Coverage,
    /// The files within the period that the user named, and whose traffic the trees have.
    pub named: Vec<Arc<Locator>>,
}

impl Forest {
    /// Where files overlap, those within `period` are preferred.
    pub fn new(files: &[&SummaryFile], period: Option<Period>) -> Self {
        let metas: Vec<_> = files.iter().map(|file| &file.meta).collect();
        let cover = cover::choose(&metas, period);
        let children = nesting::children(&cover.nesting, |index| metas[index].totals.flows);
        let mut forest = Self::default();
        let mut is_placed = vec![false; files.len()];
        for index in 0..files.len() {
            if cover.statuses[index] == CoverStatus::Counted {
                forest.roots.push(tree(index, files, &children, &mut is_placed));
            }
        }
        let counted =
            metas.iter().zip(&cover.statuses).filter(|(_, it)| **it == CoverStatus::Counted);
        forest.coverage = Coverage::of(
            counted.flat_map(|(meta, _)| &meta.logs).filter_map(|log| LogTime::of(log)),
        );
        warnings::note_doubts(files, &cover, period, &mut forest.report);
        for (index, file) in files.iter().enumerate() {
            let is_missing = cover.statuses[index] == CoverStatus::Overlapping;
            if is_missing || cover::lies_outside(&file.meta, period) {
                continue;
            }
            forest.report.repeats += u64::from(!is_placed[index]);
            if !file.locator.in_folder {
                forest.named.push(file.locator.clone());
            }
        }
        forest
    }
}

/// The node of `files[index]`.
fn tree(
    index: usize,
    files: &[&SummaryFile],
    children: &[Vec<usize>],
    is_placed: &mut [bool],
) -> Arc<Node> {
    is_placed[index] = true;
    let nodes =
        children[index].iter().map(|child| tree(*child, files, children, is_placed)).collect();
    Arc::new(Node::of_file(files[index], nodes))
}
