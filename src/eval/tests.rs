//! The queries and the experiments.

use clap::ValueEnum;

use crate::flow::{Family, Flow, Weight};
use crate::summary::SampleKey;
use crate::synthetic::generate;
use crate::testing::traffic::{hard_cases, ordinary, truth};

use super::workload::{Shape, Traffic};
use super::*;

fn plan(size: usize, methods: &[Method]) -> Plan {
    Plan {
        sizes: vec![size],
        methods: methods.into(),
        workloads: Workload::value_variants().into(),
        queries: 8,
        runs: 2,
        seed: 1,
        weight: Weight::Bytes,
        key: SampleKey::Flow,
        confidence: Default::default(),
    }
}

fn ipv4(mut flows: Vec<Flow>) -> Vec<Flow> {
    flows.retain(|flow| flow.src.family() == Family::V4);
    flows
}

#[test]
fn a_query_means_the_same_as_rectangles_and_as_a_filter() {
    for flows in [generate(3_000, 1).collect(), ipv4(generate(3_000, 1).collect())] {
        let traffic = Traffic::new(&flows, Weight::Bytes);
        for workload in Workload::value_variants() {
            let queries = traffic.queries(workload.shape(), 20, 1);
            assert!(!queries.is_empty(), "{workload:?}");
            for query in queries {
                assert_eq!(query.truth, truth(&flows, &query.filter, Weight::Bytes));
            }
        }
    }
}

#[test]
fn uniform_weight_queries_hold_the_share_of_their_level() {
    let traffic = Traffic::new(&generate(5_000, 1).collect::<Vec<_>>(), Weight::Flows);
    let queries = traffic.queries(Shape::cells(4, 5), 50, 1);
    let mean = queries.iter().map(|query| query.truth).sum::<u128>() / 50;
    assert!((560..690).contains(&mean), "{mean} against an eighth of 5000");
}

#[test]
fn every_sample_is_exact_when_it_holds_all_the_flows() {
    let samples: Vec<_> =
        Method::value_variants().iter().copied().filter(|one| !one.is_rival()).collect();
    for key in [SampleKey::Flow, SampleKey::Pair] {
        let rows = Plan { key, ..plan(400, &samples) }.compare(&ordinary(), &mut || {}).unwrap();
        assert!(rows.len() >= 2 * 4 * samples.len());
        for row in rows.iter().filter(|row| row.basis == Basis::Entries) {
            assert_eq!(
                (row.error, row.width, row.coverage),
                (0.0, Some(0.0), Some(1.0)),
                "{row:?}"
            );
        }
    }
}

#[test]
fn methods_get_equal_entries_and_equal_bytes_and_structure_wins() {
    let flows = ipv4(generate(4_000, 1).collect());
    let mut steps = 0;
    let workloads = vec![Workload::Prefix];
    let plan = Plan { workloads, queries: 30, runs: 10, ..plan(300, Method::value_variants()) };
    let rows = plan.compare(&flows, &mut || steps += 1).unwrap();
    assert_eq!(steps, plan.steps());
    for row in &rows {
        let (found, wanted) = match row.basis {
            Basis::Entries => (row.entries, 300),
            Basis::Bytes => (row.bytes, rows[0].bytes),
        };
        assert!(found.abs_diff(wanted) <= wanted / 10, "{row:?}");
    }
    let error = |method| rows.iter().rfind(|row| row.method == method).unwrap().error;
    assert!(error(Method::Prefix) < error(Method::Oblivious) / 2.0);
}

#[test]
fn the_hard_cases_give_finite_figures() {
    for (case, flows) in hard_cases() {
        let plan = Plan { queries: 2, runs: 1, ..plan(1, Method::value_variants()) };
        let rows = plan.compare(&ipv4(flows)[..60], &mut || {}).unwrap();
        assert!(!rows.is_empty(), "{case}");
        assert!(rows.iter().all(|row| (0.0..=1.001).contains(&row.error)), "{case}");
    }
}

#[test]
fn the_advised_size_reaches_the_error_on_other_queries_and_seeds() {
    let flows: Vec<_> = generate(8_000, 1).collect();
    let plan = Plan { queries: 60, ..plan(1, &[Method::Prefix]) };
    let advised = |error| advise(&plan, &flows, error, &mut || {}).unwrap().unwrap();
    let coarse = advised(0.1);
    let fine = advised(0.002);
    assert!(coarse.size < fine.size && coarse.error <= 0.1 && fine.error <= 0.002);
    let workloads = Workload::OF_OPERATORS.into();
    let other = Plan { sizes: vec![fine.size], workloads, seed: 2, ..plan.clone() };
    let rows = other.compare(&flows, &mut || {}).unwrap();
    assert!(rows.iter().all(|row| row.relative_error < 0.002));
}
