//! Choosing summaries so that each flow is counted once, from as few files as will do.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;

use crate::summary::Origin;
use crate::summary::file::Header;

type Marked<'a, Mark> = Vec<(&'a Origin, Mark)>;

/// Finds the origins that are of the same log as another, each with a mark of the caller's.
pub struct OriginIndex<'a, Mark> {
    by_first_flow: HashMap<u64, Marked<'a, Mark>>,
    by_outline: HashMap<(u64, u64), Marked<'a, Mark>>,
    by_place: HashMap<(&'a str, &'a str), Marked<'a, Mark>>,
}

/// The first flow's addresses and the mean time, which corrections leave alone.
fn outline(origin: &Origin) -> Option<(u64, u64)> {
    Some((origin.ends_hash, origin.mean_start?))
}

impl<'a, Mark: Copy> FromIterator<(&'a Origin, Mark)> for OriginIndex<'a, Mark> {
    fn from_iter<I: IntoIterator<Item = (&'a Origin, Mark)>>(origins: I) -> Self {
        let (by_first_flow, by_outline, by_place) = Default::default();
        let mut index = Self { by_first_flow, by_outline, by_place };
        for entry @ (origin, _) in origins {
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

impl<'a, Mark: Copy> OriginIndex<'a, Mark> {
    pub fn is_empty(&self) -> bool {
        self.by_first_flow.is_empty() && self.by_place.is_empty()
    }

    pub fn with_first_flow_of(&self, origin: &Origin) -> Marked<'a, Mark> {
        let found = origin.head_hashes.first().and_then(|first| self.by_first_flow.get(first));
        found.cloned().unwrap_or_default()
    }

    pub fn in_place_of(&self, origin: &Origin) -> Marked<'a, Mark> {
        let map: &HashMap<(&str, &str), _> = &self.by_place;
        origin.file.as_ref().and_then(|file| map.get(&file.place())).cloned().unwrap_or_default()
    }

    /// Some may come twice.
    pub fn same_log(&self, origin: &Origin) -> impl Iterator<Item = (&'a Origin, Mark)> {
        let candidates =
            self.with_first_flow_of(origin).into_iter().chain(self.in_place_of(origin));
        let alike = outline(origin).and_then(|outline| self.by_outline.get(&outline));
        let candidates = candidates.chain(alike.cloned().unwrap_or_default());
        candidates.filter(move |(other, _)| other.is_same_log(origin))
    }

    /// Whether the origins that `counts` allows have all the flows of `header`.
    pub fn has_all_of(&self, header: &Header, counts: impl Fn(Mark) -> bool) -> bool {
        header.sources.iter().filter(|origin| origin.flows > 0).all(|origin| {
            self.same_log(origin).any(|(other, mark)| counts(mark) && other.includes(origin))
        })
    }
}

/// Marks each origin with the place of its summary.
pub fn index<'a>(headers: impl IntoIterator<Item = &'a Header>) -> OriginIndex<'a, usize> {
    let numbered = headers.into_iter().enumerate();
    numbered
        .flat_map(|(at, header)| header.sources.iter().map(move |origin| (origin, at)))
        .collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Used,
    /// Those that are used have all its traffic.
    Repeat,
    /// They have some of its traffic, so it cannot be added, and the rest is missing.
    Clash,
}

/// Whether the summary has flows both within `period` and outside it.
pub fn straddles(header: &Header, period: Option<&Range<u64>>) -> bool {
    let is_cut = |((first, last), period): ((u64, u64), &Range<u64>)| {
        first < period.start || last >= period.end
    };
    !lies_outside(header, period) && header.totals.span.zip(period).is_some_and(is_cut)
}

pub fn lies_outside(header: &Header, period: Option<&Range<u64>>) -> bool {
    period.is_some_and(|period| {
        header.totals.span.is_none_or(|(first, last)| last < period.start || first >= period.end)
    })
}

/// What becomes of each summary.
pub fn choose(headers: &[&Header], period: Option<&Range<u64>>) -> Vec<Fate> {
    let index = index(headers.iter().copied());
    let mut order: Vec<usize> = (0..headers.len()).collect();
    order.sort_by_key(|&at| {
        let Header { totals, settings, sources, .. } = headers[at];
        let detail = (settings.weights.len(), settings.size, settings.baseline);
        Reverse((!lies_outside(headers[at], period), totals.flows, sources.len(), detail))
    });

    // A roll-up gives way to its parts, where they are newer or fit the period better.
    let mut is_offered = vec![true; headers.len()];
    for &at in &order {
        let is_stale = headers[at].sources.iter().any(|origin| {
            let is_longer = |other: &Origin| other.flows > origin.flows && other.overlaps(origin);
            index.same_log(origin).any(|(other, holder)| holder != at && is_longer(other))
        });
        if is_stale || straddles(headers[at], period) {
            is_offered[at] =
                !index.has_all_of(headers[at], |other| other != at && is_offered[other]);
        }
    }

    let mut is_used = vec![false; headers.len()];
    for &at in order.iter().filter(|at| is_offered[**at]) {
        // Sharing an empty log is no reason to leave out any traffic.
        let matters = |origin: &&Origin| origin.flows > 0 || headers[at].totals.flows == 0;
        is_used[at] = !headers[at].sources.iter().filter(matters).any(|origin| {
            index.same_log(origin).any(|(other, holder)| is_used[holder] && other.overlaps(origin))
        });
    }
    let fate = |at: usize| match is_used[at] {
        true => Fate::Used,
        false if index.has_all_of(headers[at], |other| is_used[other]) => Fate::Repeat,
        false => Fate::Clash,
    };
    (0..headers.len()).map(fate).collect()
}
