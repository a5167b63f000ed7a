//! Choosing summaries so that each flow is counted once, from as few files as will do.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::flow::Period;
use crate::summary::{LogFingerprint, SummaryMeta};

type Marked<'a, Mark> = Vec<(&'a LogFingerprint, Mark)>;

/// Finds the origins that are of the same log as another, each with a mark of the caller's.
pub struct LogIndex<'a, Mark> {
    by_first_flow: HashMap<u64, Marked<'a, Mark>>,
    by_outline: HashMap<(u64, u64), Marked<'a, Mark>>,
    by_place: HashMap<(&'a str, &'a str), Marked<'a, Mark>>,
}

/// The first flow's addresses and the mean time, which corrections leave alone.
fn outline(origin: &LogFingerprint) -> Option<(u64, u64)> {
    Some((origin.ends_hash, origin.mean_start?))
}

impl<'a, Mark: Copy> FromIterator<(&'a LogFingerprint, Mark)> for LogIndex<'a, Mark> {
    fn from_iter<I: IntoIterator<Item = (&'a LogFingerprint, Mark)>>(logs: I) -> Self {
        let (by_first_flow, by_outline, by_place) = Default::default();
        let mut index = Self { by_first_flow, by_outline, by_place };
        for entry @ (origin, _) in logs {
            if let Some(first) = origin.head_hashes.first() {
                index.by_first_flow.entry(*first).or_default().push(entry);
            }
            if let Some(outline) = outline(origin) {
                index.by_outline.entry(outline).or_default().push(entry);
            }
            if let Some(file) = &origin.file {
                index.by_place.entry(file.place()).or_default().push(entry);
            }
        }
        index
    }
}

impl<'a, Mark: Copy> LogIndex<'a, Mark> {
    pub fn is_empty(&self) -> bool {
        self.by_first_flow.is_empty() && self.by_place.is_empty()
    }

    pub fn with_first_flow_of(&self, origin: &LogFingerprint) -> Marked<'a, Mark> {
        let found = origin.head_hashes.first().and_then(|first| self.by_first_flow.get(first));
        found.cloned().unwrap_or_default()
    }

    pub fn in_place_of(&self, origin: &LogFingerprint) -> Marked<'a, Mark> {
        let map: &HashMap<(&str, &str), _> = &self.by_place;
        origin.file.as_ref().and_then(|file| map.get(&file.place())).cloned().unwrap_or_default()
    }

    /// Some may come twice.
    pub fn same_log(
        &self,
        origin: &LogFingerprint,
    ) -> impl Iterator<Item = (&'a LogFingerprint, Mark)> {
        let candidates =
            self.with_first_flow_of(origin).into_iter().chain(self.in_place_of(origin));
        let alike = outline(origin).and_then(|outline| self.by_outline.get(&outline));
        let candidates = candidates.chain(alike.cloned().unwrap_or_default());
        candidates.filter(move |(other, _)| other.is_same_log(origin))
    }

    /// Whether the origins that `counts` allows have all the flows of `header`.
    pub fn has_all_of(&self, meta: &SummaryMeta, counts: impl Fn(Mark) -> bool) -> bool {
        meta.logs.iter().filter(|origin| origin.flows > 0).all(|origin| {
            self.same_log(origin).any(|(other, mark)| counts(mark) && other.includes(origin))
        })
    }
}

/// Marks each origin with the place of its summary.
pub fn index<'a>(metas: impl IntoIterator<Item = &'a SummaryMeta>) -> LogIndex<'a, usize> {
    let numbered = metas.into_iter().enumerate();
    numbered.flat_map(|(at, meta)| meta.logs.iter().map(move |origin| (origin, at))).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoverStatus {
    Counted,
    /// Those that are used have all its traffic.
    Redundant,
    /// They have some of its traffic, so it cannot be added, and the rest is missing.
    Overlapping,
}

/// Whether the summary has flows both within `period` and outside it.
pub fn straddles(meta: &SummaryMeta, period: Option<Period>) -> bool {
    let is_cut = |(span, period): (Period, Period)| !period.covers(span);
    !lies_outside(meta, period) && meta.totals.span.zip(period).is_some_and(is_cut)
}

pub fn lies_outside(meta: &SummaryMeta, period: Option<Period>) -> bool {
    period.is_some_and(|period| meta.totals.span.is_none_or(|span| !span.overlaps(period)))
}

/// What becomes of each summary.
pub fn choose(metas: &[&SummaryMeta], period: Option<Period>) -> Vec<CoverStatus> {
    let index = index(metas.iter().copied());
    let mut order: Vec<usize> = (0..metas.len()).collect();
    order.sort_by_key(|&at| {
        let SummaryMeta { totals, settings, logs, .. } = metas[at];
        let detail = (settings.weights.len(), settings.size, settings.baseline);
        Reverse((!lies_outside(metas[at], period), totals.flows, logs.len(), detail))
    });

    // A roll-up gives way to its parts, where they are newer or fit the period better.
    let mut is_offered = vec![true; metas.len()];
    for &at in &order {
        let is_stale = metas[at].logs.iter().any(|origin| {
            let is_longer =
                |other: &LogFingerprint| other.flows > origin.flows && other.overlaps(origin);
            index.same_log(origin).any(|(other, holder)| holder != at && is_longer(other))
        });
        if is_stale || straddles(metas[at], period) {
            is_offered[at] = !index.has_all_of(metas[at], |other| other != at && is_offered[other]);
        }
    }

    let mut is_used = vec![false; metas.len()];
    for &at in order.iter().filter(|at| is_offered[**at]) {
        // Sharing an empty log is no reason to leave out any traffic.
        let matters = |origin: &&LogFingerprint| origin.flows > 0 || metas[at].totals.flows == 0;
        is_used[at] = !metas[at].logs.iter().filter(matters).any(|origin| {
            index.same_log(origin).any(|(other, holder)| is_used[holder] && other.overlaps(origin))
        });
    }
    let fate = |at: usize| match is_used[at] {
        true => CoverStatus::Counted,
        false if index.has_all_of(metas[at], |other| is_used[other]) => CoverStatus::Redundant,
        false => CoverStatus::Overlapping,
    };
    (0..metas.len()).map(fate).collect()
}
