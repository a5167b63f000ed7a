//! Which of a name's prefixes to show first.

use crate::estimate::Scope;
use crate::flow::{Prefix, Side};

use super::flows::sampled_flows;

/// The one of the sorted `prefixes` whose samples weigh most on `side`, if any has a sample.
pub fn heaviest_prefix(scope: &Scope, side: Side, prefixes: &[Prefix]) -> Option<Prefix> {
    let mut outermost = prefixes.to_vec();
    outermost.dedup_by(|next, kept| kept.covers(*next));
    let mut weights = vec![0; outermost.len()];
    for sample in sampled_flows(&scope.current.selection) {
        let host = Prefix::host(sample.flow.addr(side));
        if let Some(index) = outermost.partition_point(|prefix| *prefix <= host).checked_sub(1)
            && outermost[index].covers(host)
        {
            weights[index] += sample.adjusted_weight;
        }
    }
    let sampled = weights.into_iter().zip(outermost).filter(|(weight, _)| *weight > 0);
    sampled.max().map(|(_, prefix)| prefix)
}
