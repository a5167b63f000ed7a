//! What hot pairs find, and what they leave alone.

use crate::estimate::Order;
use crate::flow::{Flow, Weight};
use crate::synthetic::generate;
use crate::testing::estimates::{dataset, scope};
use crate::testing::query;
use crate::testing::traffic::{sampled, truth};
use crate::views::hot_pairs;

#[test]
fn the_flood_and_the_scan_keep_their_outlines_whatever_the_sample_and_the_share() {
    let flows: Vec<Flow> = generate(20_000, 0).collect();
    for seed in 0..5 {
        let dataset = dataset(vec![sampled(&flows, 4000, seed)]);
        for (weight, expected) in [
            (Weight::Bytes, "203.0.113.128/25 -> 10.20.8.0/22"),
            (Weight::Flows, "192.168.77.23 -> 10.7.0.0/16"),
        ] {
            for share in [0.02, 0.05] {
                let items = hot_pairs(&scope(&dataset, weight), share, Order::Change);
                let whole_pairs =
                    items.iter().map(|item| &item.term).filter(|term| term.detail.is_none());
                let found: Vec<_> =
                    whole_pairs.map(|term| format!("{} -> {}", term.src, term.dst)).collect();
                assert!(found.contains(&expected.into()), "seed {seed}, {share}: {found:#?}");
            }
        }
    }
}

#[test]
fn few_samples_make_few_findings_and_those_are_true() {
    let flows: Vec<Flow> = generate(6000, 1).collect();
    let mut found = 0;
    let mut false_alarms = 0;
    for seed in 0..20 {
        let all = scope(&dataset(vec![sampled(&flows, 300, seed)]), Weight::Flows);
        for filter in ["any", "ipv6", "port 5432", "icmp"].map(query) {
            let scope = all.narrow(&filter);
            for item in hot_pairs(&scope, 0.1, Order::Change) {
                let own = truth(&flows, &query(&item.filter(&scope).to_string()), Weight::Flows);
                found += 1;
                false_alarms += u32::from(10 * own < truth(&flows, &filter, Weight::Flows));
            }
        }
    }
    println!("{false_alarms} of {found} hot pairs are below their share");
    assert!(found > 100 && 20 * false_alarms <= found);
}
