//! The sampled flows themselves.

use std::cmp::Reverse;

use anyhow::{Result, ensure};

use crate::estimate::{Estimate, Order, Scope, Selection};
use crate::filter::Filter;
use crate::flow::{Field, Flow, Prefix, protocol, time};
use crate::output::Table;
use crate::sampling::float;
use crate::summary::Dataset;
use crate::text::advice;

use super::{Term, ViewKind};

/// What a flow shares with the others of its conversation, besides addresses.
const CONVERSATION: [Field; 3] = [Field::Proto, Field::SrcPort, Field::DstPort];

#[derive(Clone, Copy, Debug)]
pub struct SampledFlow {
    pub flow: Flow,
    /// Its own weight, and the weight that it stands for in estimates.
    pub own: u64,
    pub adjusted_weight: u128,
}

impl Selection {
    /// The matching flows of the aware samples.
    pub fn sampled(&self) -> impl Iterator<Item = SampledFlow> {
        self.aware.iter().flat_map(|part| {
            let tau = part.sample.threshold.value().round() as u128;
            let all = part.heavy().copied().chain(part.light().map(move |flow| (*flow, tau)));
            all.map(|(flow, adjusted_weight)| SampledFlow {
                flow,
                own: part.weight.of(&flow),
                adjusted_weight,
            })
        })
    }
}

impl Scope {
    /// The largest first, or with [`Order::Key`] the earliest.
    pub fn flows(&self, order: Order) -> Vec<SampledFlow> {
        let mut flows: Vec<_> = self.current.selection.sampled().collect();
        match order {
            Order::Key => flows.sort_by_cached_key(|sample| sample.flow.get(Field::Start)),
            _ => flows.sort_by_cached_key(|sample| Reverse((sample.adjusted_weight, sample.own))),
        }
        flows
    }

    pub fn flow_table(&self, flows: &[SampledFlow]) -> Table {
        let titles = "query weight stands_for start src dst proto sport dport packets bytes";
        let row = |sample: &SampledFlow| {
            let flow = &sample.flow;
            let query = Filter::all_of([self.filter.clone(), sample.term().traffic()]);
            let leading = [
                query.to_string(),
                self.unit().weight.name().into(),
                sample.adjusted_weight.to_string(),
                flow.get(Field::Start).map(time::iso).unwrap_or_default(),
                flow.src.to_string(),
                flow.dst.to_string(),
            ];
            let numbers = CONVERSATION.into_iter().chain([Field::Packets, Field::Bytes]);
            let numbers = numbers.map(|f| flow.get(f).map(|n| n.to_string()).unwrap_or_default());
            leading.into_iter().chain(numbers).collect()
        };
        let titles = titles.split(' ').map(str::to_owned).collect();
        Table { titles, rows: flows.iter().map(row).collect() }
    }
}

impl SampledFlow {
    pub fn check(dataset: &Dataset) -> Result<()> {
        ensure!(!dataset.is_by_pair(), advice::pairs_lack("flows"));
        Ok(())
    }

    /// What it stands for, in the form that units convert.
    pub fn amount(&self) -> Estimate {
        Estimate::exactly(self.adjusted_weight)
    }

    /// For how many flows of its size it stands.
    pub fn multiple(&self) -> f64 {
        (float(self.adjusted_weight) / float(self.own.max(1).into())).max(1.0)
    }

    /// `tcp 50234 -> 443`, as far as the flow has them.
    pub fn ports(&self) -> String {
        let [proto, from, to] = CONVERSATION.map(|field| self.flow.get(field));
        let proto = proto.map(|n| protocol::name(n).map_or(format!("proto {n}"), str::to_owned));
        let port = |port: Option<u64>| port.map_or("any".into(), |port| port.to_string());
        let ports = from.or(to).map(|_| format!("{} -> {}", port(from), port(to)));
        proto.into_iter().chain(ports).collect::<Vec<_>>().join(" ")
    }

    /// All the flows with its addresses, protocol and ports.
    pub fn term(&self) -> Term {
        let flow = &self.flow;
        let same = |field| flow.get(field).map(|value| Filter::within(field, [(value, value)]));
        let same = Filter::all_of(CONVERSATION.into_iter().filter_map(same));
        let detail = (same != Filter::ANY).then(|| (format!("({})", self.ports()), same));
        Term {
            detail,
            ..Term::new(ViewKind::Flows, Prefix::host(flow.src), Prefix::host(flow.dst))
        }
    }
}
