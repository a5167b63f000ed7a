//! What part of some traffic matches a query, with limits of its own.

use crate::filter::Filter;
use crate::sampling::{IntervalMethod, float};

use super::group::Key;
use super::interval::Evidence;
use super::{Confidence, Estimate, Grouping, Scope, Selection, Share};

impl Scope {
    /// The share of the traffic here that matches `query`; `None` if none of it is sampled.
    /// `part` has to be this scope narrowed by `query`.
    pub fn share(&self, query: &Filter, part: &Self) -> Option<Share> {
        let all = &self.current.selection;
        let rest = || all.narrow_aware(&!query.clone()).evidence();
        all.share_of(&all.aware(), &part.current.selection.evidence(), rest)
    }

    /// The same for each group of a grouping that ignores addresses.
    pub fn shares(&self, grouping: &Grouping, keys: &[Key]) -> Vec<Option<Share>> {
        let (all, whole) = (&self.current.selection, self.current.selection.aware());
        let splits = all.splits(grouping, keys);
        splits.iter().map(|[part, rest]| all.share_of(&whole, part, || *rest)).collect()
    }
}

impl Selection {
    fn share_of(
        &self,
        whole: &Estimate,
        part: &Evidence,
        rest: impl FnOnce() -> Evidence,
    ) -> Option<Share> {
        if whole.value == 0 {
            return None;
        }
        if whole.is_exact() {
            let part = part.estimate(self.total, self.confidence);
            let [lower, value, upper] = [part.lower, part.value, part.upper]
                .map(|part| (float(part) / float(whole.value)).min(1.0));
            return Some(Share { value, lower, upper });
        }
        // The part and the whole share samples, so their errors partly cancel, which dividing
        // their limits would miss. The part and the rest share none, and the share rises with
        // one and falls with the other. Pairing their opposite limits allows for any correlation.
        let Confidence { level, method } = self.confidence;
        // A proof has to divide the risk between the two.
        let level =
            if method == IntervalMethod::Chernoff { f64::midpoint(level, 1.0) } else { level };
        let [part, rest] =
            [*part, rest()].map(|side| side.estimate(self.total, Confidence { level, method }));
        let of =
            |part: u128, rest: u128| (part + rest > 0).then(|| float(part) / float(part + rest));
        let value = of(part.value, rest.value)?;
        let lower = of(part.lower, rest.upper).unwrap_or(value);
        Some(Share { value, lower, upper: of(part.upper, rest.lower).unwrap_or(value) })
    }
}
