//! Splitting a filter that has two-way terms into its two directions.
//!
//! A term is known by its form, so `A <-> B` is still two-way once it has been saved as plain
//! conditions, and so is `net A`, which is `A <-> any`.

use crate::flow::{Prefix, PrefixSet, Side};

use super::Filter;

/// One side of an arrow: whether it has a `not`, and its addresses; `None` for `any`.
type End<'a> = Option<(bool, &'a PrefixSet)>;

impl Filter {
    /// The parts of this traffic that run along its two-way terms as they are written, and against
    /// them, each with those terms as one-way arrows. `None` if it has no such term.
    pub fn directions(&self) -> Option<[(String, Self); 2]> {
        let terms = two_way_terms(self);
        if terms.is_empty() {
            return None;
        }
        Some([0, 1].map(|index| {
            let one_way = terms.iter().map(|term| term[index]);
            let arrows: Vec<_> = one_way.clone().filter_map(ends).map(arrow).collect();
            // If the terms are all there is, a plain pair gets a narrower interval.
            let is_only_terms = matches!(self, Self::Or(parts) if parts.len() == 2 * terms.len() && parts.iter().all(|part| ends(part).is_some()));
            let rest = (!is_only_terms).then(|| self.clone());
            let part = Self::all_of([Self::any_of(one_way.cloned())].into_iter().chain(rest));
            (arrows.join(" or "), part)
        }))
    }
}

/// The two directions of each two-way term that adds traffic to `filter`.
fn two_way_terms(filter: &Filter) -> Vec<[&Filter; 2]> {
    match filter {
        // In `host A and host B` the terms run against each other, so only the first counts.
        Filter::And(parts) => {
            parts.iter().map(two_way_terms).find(|terms| !terms.is_empty()).unwrap_or_default()
        }
        Filter::Or(parts) => {
            let mut terms = Vec::new();
            let mut parts = parts.iter().peekable();
            while let Some(part) = parts.next() {
                match parts.next_if(|next| is_reverse(part, next)) {
                    Some(reverse) => terms.push([part, reverse]),
                    None => terms.extend(two_way_terms(part)),
                }
            }
            terms
        }
        _ => Vec::new(),
    }
}

fn is_reverse(forward: &Filter, reverse: &Filter) -> bool {
    ends(forward).is_some_and(|[src, dst]| src != dst && ends(reverse) == Some([dst, src]))
}

/// The source and the destination, if `filter` is no more than an arrow.
fn ends(filter: &Filter) -> Option<[End<'_>; 2]> {
    let mut ends = [None; 2];
    for condition in filter.conditions() {
        let (negated, condition) = match condition {
            Filter::Not(inner) => (true, &**inner),
            _ => (false, condition),
        };
        let Filter::Net(side, set) = condition else { return None };
        if ends[*side as usize].replace((negated, set)).is_some() {
            return None;
        }
    }
    Some(ends)
}

fn arrow(ends: [End; 2]) -> String {
    let [src, dst] = Side::BOTH.map(|side| {
        let Some((negated, set)) = ends[side as usize] else { return "any".to_owned() };
        let addresses = match (set.spelling(), set.prefixes()) {
            (Some(spelling), _) => spelling.to_owned(),
            (_, [only]) => only.to_string(),
            (_, several) => {
                format!("[{}]", Vec::from_iter(several.iter().map(Prefix::to_string)).join(" "))
            }
        };
        match (negated, side) {
            (false, _) => addresses,
            (true, Side::Src) => format!("(not {addresses})"),
            (true, Side::Dst) => format!("not {addresses}"),
        }
    });
    format!("{src} -> {dst}")
}
