//! Selecting the summary files to count: a cover, all of whose files pass their checksums.

use std::mem;

use anyhow::Result;

use crate::flow::{Period, Weight};
use crate::parallel;

use super::classify::ClassifiedInputs;
use super::dedup::cover::{self, CoverStatus};
use super::dedup::warnings;
use super::summary_file::SummaryFile;

/// Which summaries are wanted, and how much of them may stay in memory once verified.
pub struct Selector<'a> {
    pub period: Option<Period>,
    pub weights: &'a [Weight],
    /// How many more bytes may be cached; `None` for no limit. A file past it is read twice.
    pub cache_budget: Option<u64>,
}

/// A file that failed verification.
struct Damaged {
    index: usize,
    error: anyhow::Error,
}

impl Selector<'_> {
    /// Takes from `inputs` the summaries to count, and reports on the others.
    pub fn take_counted(mut self, inputs: &mut ClassifiedInputs) -> Result<Vec<SummaryFile>> {
        let cover = self.choose_verified_cover(inputs)?;
        warnings::note_left_out(&inputs.summaries, &cover, self.period, &mut inputs.report);
        let mut counted = Vec::new();
        for (file, status) in mem::take(&mut inputs.summaries).into_iter().zip(cover) {
            if status == CoverStatus::Counted {
                counted.push(file);
            }
        }
        warnings::note_rewrites(&counted, &mut inputs.report);
        Ok(counted)
    }

    /// Returns the status of each summary that is left in `inputs`.
    fn choose_verified_cover(&mut self, inputs: &mut ClassifiedInputs) -> Result<Vec<CoverStatus>> {
        loop {
            let metas: Vec<_> = inputs.summaries.iter().map(|file| &file.meta).collect();
            let cover = cover::choose(&metas, self.period);
            let damaged = self.verify_unchecked(&mut inputs.summaries, &cover);
            if damaged.is_empty() {
                return Ok(cover);
            }
            // Choose again: the parts of a damaged roll-up may replace it.
            remove_damaged(inputs, damaged)?;
        }
    }

    /// Verifies the files that `cover` newly needs, and returns the damaged ones in order.
    fn verify_unchecked(
        &mut self,
        files: &mut [SummaryFile],
        cover: &[CoverStatus],
    ) -> Vec<Damaged> {
        let mut unchecked = Vec::new();
        for (index, file) in files.iter_mut().enumerate() {
            let is_needed = cover[index] == CoverStatus::Counted
                && !cover::lies_outside(&file.meta, self.period);
            if is_needed && !file.is_verified() {
                let should_cache = self.reserve_cache(file.length());
                unchecked.push((index, file, should_cache));
            }
        }
        let in_parallel = unchecked.iter().all(|(_, file, _)| file.has_own_file());
        let failures = parallel::map_if(in_parallel, unchecked, |(index, file, should_cache)| {
            let result =
                if should_cache { file.verify_and_cache(self.weights) } else { file.verify() };
            result.err().map(|error| Damaged { index, error })
        });
        failures.into_iter().flatten().collect()
    }

    /// Takes `bytes` from the budget, and returns whether they fit.
    fn reserve_cache(&mut self, bytes: u64) -> bool {
        let Some(budget) = &mut self.cache_budget else { return true };
        *budget = budget.saturating_sub(bytes);
        *budget > 0
    }
}

fn remove_damaged(inputs: &mut ClassifiedInputs, damaged: Vec<Damaged>) -> Result<()> {
    // From the last, so that a removal moves none of those still to come.
    for Damaged { index, error } in damaged.into_iter().rev() {
        let file = inputs.summaries.remove(index);
        inputs.leave_out(&file.name, file.in_folder, error)?;
    }
    Ok(())
}
