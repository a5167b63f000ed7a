//! The sampled flows themselves.

use std::cmp::Reverse;

use anyhow::{Result, ensure};

use crate::estimate::{Estimate, Order, Scope, Selection};
use crate::filter::Filter;
use crate::flow::{Field, Flow, Prefix, protocol};
use crate::sampling::float;
use crate::summary::Dataset;
use crate::text::advice;

use super::{Term, ViewKind};

/// What a flow shares with the others of its conversation, besides addresses.
const CONVERSATION: [Field; 3] = [Field::Proto, Field::SrcPort, Field::DstPort];

#[derive(Clone, Copy, Debug)]
pub struct SampledFlow {
    pub flow: Flow,
    /// The flow's own bytes, packets or count.
    pub weight: u64,
    /// The Horvitz–Thompson weight that the flow adds to an estimate.
    pub adjusted_weight: u128,
}

/// The sampled flows of `scope`: the largest first, or with [`Order::Key`] the earliest.
pub fn flows(scope: &Scope, order: Order) -> Vec<SampledFlow> {
    scope.current.note_listing(true);
    let mut flows: Vec<_> = sampled_flows(&scope.current.selection).collect();
    match order {
        Order::Key => flows.sort_by_cached_key(|sample| sample.flow.get(Field::Start)),
        _ => flows.sort_by_cached_key(|sample| Reverse((sample.adjusted_weight, sample.weight))),
    }
    flows
}

/// Fails for a dataset that sampled address pairs, and so has no flows to list.
pub fn check_has_flows(dataset: &Dataset) -> Result<()> {
    ensure!(!dataset.is_by_pair(), advice::pairs_lack("flows"));
    Ok(())
}

/// The matching flows of the aware samples.
pub(super) fn sampled_flows(selection: &Selection) -> impl Iterator<Item = SampledFlow> {
    selection.aware.iter().flat_map(|part| {
        let tau = part.sample.threshold.value().round() as u128;
        let all = part.heavy().copied().chain(part.light().map(move |flow| (*flow, tau)));
        all.map(|(flow, adjusted_weight)| SampledFlow {
            flow,
            weight: part.weight.of(&flow),
            adjusted_weight,
        })
    })
}

impl SampledFlow {
    /// The adjusted weight as an [`Estimate`], which a unit can convert.
    pub fn estimate(&self) -> Estimate {
        Estimate::exactly(self.adjusted_weight)
    }

    /// How many flows of its size this one represents.
    pub fn multiple(&self) -> f64 {
        (float(self.adjusted_weight) / float(self.weight.max(1).into())).max(1.0)
    }

    /// The protocol and ports, as far as the flow has them: `tcp 50234 -> 443`.
    pub fn ports(&self) -> String {
        let [proto, from, to] = CONVERSATION.map(|field| self.flow.get(field));
        let mut words = Vec::new();
        if let Some(number) = proto {
            words.push(protocol::name(number).map_or(format!("proto {number}"), str::to_owned));
        }
        if from.is_some() || to.is_some() {
            let port = |port: Option<u64>| port.map_or("any".into(), |port| port.to_string());
            words.push(format!("{} -> {}", port(from), port(to)));
        }
        words.join(" ")
    }

    /// The term for all the flows with this one's addresses, protocol and ports.
    pub fn term(&self) -> Term {
        let flow = &self.flow;
        let term = Term::new(ViewKind::Flows, Prefix::host(flow.src), Prefix::host(flow.dst));
        let same = |field| flow.get(field).map(|value| Filter::within(field, [(value, value)]));
        let filter = Filter::all_of(CONVERSATION.into_iter().filter_map(same));
        if filter == Filter::ANY {
            return term;
        }
        term.with_detail(format!("({})", self.ports()), filter)
    }
}
