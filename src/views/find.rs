//! Where to look first among the prefixes of a name.

use crate::estimate::Scope;
use crate::flow::{Prefix, Side};

impl Scope {
    /// The one of `prefixes`, which are in order, whose samples weigh most on `side`.
    pub fn heaviest(&self, side: Side, prefixes: &[Prefix]) -> Option<Prefix> {
        let mut outermost = prefixes.to_vec();
        outermost.dedup_by(|next, kept| kept.covers(*next));
        let mut weights = vec![0; outermost.len()];
        for sample in self.current.selection.sampled() {
            let host = Prefix::host(sample.flow.addr(side));
            let before = outermost.partition_point(|prefix| *prefix <= host).checked_sub(1);
            if let Some(at) = before.filter(|at| outermost[*at].covers(host)) {
                weights[at] += sample.adjusted_weight;
            }
        }
        let sampled = weights.into_iter().zip(outermost).filter(|(weight, _)| *weight > 0);
        sampled.max().map(|(_, prefix)| prefix)
    }
}
