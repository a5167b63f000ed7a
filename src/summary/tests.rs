//! What every summary holds, whatever its seed.

use std::collections::BTreeMap;

use proptest::prelude::*;

use crate::flow::{Addr, Flow, Side};
use crate::testing::routes::Route;
use crate::testing::traffic::{hard_cases, ordinary, sampled};
use crate::testing::{any_flows, seeded, summarise};

use super::hierarchy::Hierarchy;
use super::*;
use crate::sampling::Threshold;

/// The bits from the root to a flow's address pair, worked out apart from [`Hierarchy`].
fn path(flow: &Flow) -> Vec<bool> {
    let bits_of = |addr: Addr| {
        let bits = (0..128).rev().map(move |bit| addr.bits() >> bit & 1 == 1);
        std::iter::once(addr.ip().is_ipv6()).chain(bits)
    };
    bits_of(flow.src).zip(bits_of(flow.dst)).flat_map(<[bool; 2]>::from).collect()
}

fn light_flows(flows: &[Flow], weight: Weight, sample: &FlowSample) -> Vec<(Flow, u128)> {
    let weighed = flows.iter().map(|flow| (*flow, u128::from(weight.of(flow))));
    weighed.filter(|&(_, weight)| weight > 0 && !sample.threshold.is_heavy(weight)).collect()
}

fn assert_sizes_and_totals(flows: &[Flow], summary: &Summary) {
    for SamplePair { weight, aware, baseline } in &summary.samples {
        let total: u128 = flows.iter().map(|flow| u128::from(weight.of(flow))).sum();
        let with_weight = flows.iter().filter(|flow| weight.of(flow) > 0).count();
        assert_eq!(summary.totals.of(*weight), Some(total));
        let baseline = baseline.as_ref().unwrap();
        assert_eq!(aware.threshold, baseline.threshold);
        for sample in [aware, baseline] {
            let held = sample.heavy.len() + sample.light.len();
            assert_eq!(held, summary.settings.size.min(with_weight));
            let heavy: u128 = sample.heavy.iter().map(|(_, weight)| weight).sum();
            for cells in &sample.cell_sets {
                let sum = |of: fn(&Cell) -> u128| cells.iter().map(of).sum::<u128>();
                assert_eq!(heavy + sum(|cell| cell.weight) - sum(|cell| cell.heavy_weight), total);
                let counted: u64 = cells.iter().map(|cell| cell.samples).sum();
                assert_eq!(counted, sample.light.len() as u64);
            }
        }
    }
}

fn assert_nodes_hold_their_share(flows: &[Flow], summary: &Summary) {
    for SamplePair { weight, aware, .. } in &summary.samples {
        let Threshold { light_weight, slots } = aware.threshold;
        let mut pairs: BTreeMap<Vec<bool>, (u128, u128)> = BTreeMap::new();
        for (flow, weight) in light_flows(flows, *weight, aware) {
            pairs.entry(path(&flow)).or_default().0 += weight * u128::from(slots);
        }
        for flow in &aware.light {
            pairs.get_mut(&path(flow)).expect("only light flows are drawn").1 += 1;
        }
        let pairs: Vec<_> = pairs.into_iter().collect();
        for depth in 0..=Hierarchy::Pair.address_depth() as usize {
            for node in pairs.chunk_by(|a, b| a.0[..depth] == b.0[..depth]) {
                let mass: u128 = node.iter().map(|(_, (mass, _))| mass).sum();
                let held: u128 = node.iter().map(|(_, (_, held))| held).sum();
                let allowed = mass / light_weight..=mass.div_ceil(light_weight);
                assert!(allowed.contains(&held), "depth {depth}: {held} outside {allowed:?}");
            }
        }
    }
}

/// Gives each light flow to the one cell of each set that contains it, and compares the sums.
fn assert_cells_count_their_flows(flows: &[Flow], summary: &Summary) {
    for SamplePair { weight, aware, .. } in &summary.samples {
        for (tree, cells) in Hierarchy::ALL.into_iter().zip(&aware.cell_sets) {
            let sides = match tree {
                Hierarchy::One(side) => vec![side],
                Hierarchy::Pair => Side::BOTH.into(),
            };
            let cell_index = |flow: &Flow| {
                let around = |cell: &Cell| {
                    sides
                        .iter()
                        .all(|side| side.pick(cell.src, cell.dst).contains(flow.addr(*side)))
                };
                let index = cells.iter().position(around).expect("every light flow has a cell");
                assert_eq!(cells.iter().rposition(around), Some(index));
                assert!(cells[index].src.contains(flow.src) && cells[index].dst.contains(flow.dst));
                index
            };
            let mut sums = vec![(0, 0); cells.len()];
            for (flow, weight) in light_flows(flows, *weight, aware) {
                sums[cell_index(&flow)].0 += weight;
            }
            for flow in &aware.light {
                sums[cell_index(flow)].1 += 1;
            }
            let recorded: Vec<_> = cells.iter().map(|cell| (cell.weight, cell.samples)).collect();
            assert_eq!(recorded, sums, "{tree:?}");
        }
    }
}

fn for_hard_cases(check: fn(&[Flow], &Summary)) {
    for (case, flows) in hard_cases() {
        for (seed, size) in (0..).zip([1, 2, 40, 399, 400]) {
            println!("{case}, size {size}");
            check(&flows, &sampled(&flows, size, seed));
        }
    }
}

#[test]
fn sizes_and_totals_are_exact_in_the_hard_cases() {
    for_hard_cases(assert_sizes_and_totals);
}

#[test]
fn nodes_hold_their_share_in_the_hard_cases() {
    for_hard_cases(assert_nodes_hold_their_share);
}

#[test]
fn cells_count_their_flows_in_the_hard_cases() {
    for_hard_cases(assert_cells_count_their_flows);
}

#[test]
fn each_structure_gives_its_own_ranges_their_share() {
    let flows = ordinary();
    for (structure, text, allowed) in [
        (Structure::Src, "src net 10.1/16", 1.0),
        (Structure::Dst, "dst net 10.2.2/23", 1.0),
        (Structure::Time, "time 1970-01-01T00:01..00:04", 2.0),
        (Structure::Service, "tcp and dst port 443", 1.0),
    ] {
        let filter = crate::testing::query(text);
        let truth = flows.iter().filter(|flow| filter.matches(flow)).count() as f64;
        for seed in 0..30 {
            let weights = vec![Weight::Flows];
            let settings = Settings { size: 80, seed, weights, structure, ..Settings::default() };
            let summary = summarise(&flows, settings);
            assert_cells_count_their_flows(&flows, &summary);
            let held = summary.samples[0].aware.flows().filter(|flow| filter.matches(flow)).count();
            assert!((held as f64 - truth / 5.0).abs() < allowed, "{structure:?}: {held}");
        }
    }
}

#[test]
fn the_seed_decides_every_sample() {
    let flows = ordinary();
    let first = sampled(&flows, 40, 1);
    let other = sampled(&flows, 40, 2);
    assert_eq!(first, sampled(&flows, 40, 1));
    assert_eq!(first.samples.len(), Weight::ALL.len());
    for (first, other) in first.samples.iter().zip(&other.samples) {
        assert_ne!(first.aware.light, other.aware.light);
        assert_ne!(first.baseline, other.baseline);
    }
}

#[test]
fn a_sample_depends_neither_on_batches_nor_on_the_other_weights() {
    let flows = ordinary();
    let settings =
        Settings { size: 40, seed: 1, weights: vec![Weight::Packets], ..Settings::default() };
    let mut builder = Builder::new(settings);
    for batch in flows.chunks(7) {
        builder.add(batch);
    }
    let alone = builder.finish().unwrap();
    let together = sampled(&flows, 40, 1);
    assert_eq!(alone.samples.len(), 1);
    assert_eq!(alone.samples(Weight::Packets).unwrap(), together.samples(Weight::Packets).unwrap());
}

#[test]
fn counted_cells_do_not_depend_on_batches() {
    let flows = ordinary().repeat(5);
    let settings = Settings { size: 20, buffer: 1100, ..Settings::default() };
    let mut builder = Builder::new(settings.clone());
    for batch in flows.chunks(7) {
        builder.add(batch);
    }
    let summary = builder.finish().unwrap();
    assert!(summary.samples[0].aware.counted.is_some());
    assert_eq!(summary, summarise(&flows, settings));
}

#[test]
fn a_counter_that_no_flow_has_is_not_summarised() {
    let flows: Vec<_> = ordinary().iter().map(|flow| Flow::new(flow.src, flow.dst, 1)).collect();
    let summary = summarise(&flows, Settings::default());
    let weights: Vec<_> = summary.samples.iter().map(|samples| samples.weight).collect();
    assert_eq!(weights, [Weight::Bytes, Weight::Flows]);
}

#[test]
fn two_passes_give_exact_sizes_and_totals_in_the_hard_cases() {
    for (_, flows) in hard_cases() {
        for size in [1, 2, 40] {
            assert_sizes_and_totals(&flows, &Route::TwoPasses.summarise(&flows, size, 1)[0]);
        }
    }
}

#[test]
fn a_second_pass_over_other_flows_is_an_error() {
    let flows = ordinary();
    let mut moved = flows.clone();
    let mut grown = flows.clone();
    moved[300].dst = moved[301].dst;
    grown.push(flows[0]);
    for changed in [&moved[..], &grown, &flows[1..]] {
        let mut builder =
            Builder::new(Settings { size: 10, buffer: 50, passes: 2, ..Settings::default() });
        builder.add(&flows);
        assert!(builder.start_second_pass());
        builder.add(changed);
        assert!(
            builder.finish().unwrap_err().to_string().contains("changed between the two passes")
        );
    }
}

#[test]
fn a_preview_is_the_summary_so_far_and_changes_nothing() {
    let flows = ordinary().repeat(4);
    for key in [SampleKey::Flow, SampleKey::Pair] {
        let settings = Settings { size: 20, buffer: 100, key, ..Settings::default() };
        let mut builder = Builder::new(settings.clone());
        for (done, batch) in (1..).zip(flows.chunks(400)) {
            builder.add(batch);
            assert_eq!(builder.preview(), Some(summarise(&flows[..400 * done], settings.clone())));
        }
        assert_eq!(builder.finish().unwrap(), summarise(&flows, settings));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn sizes_and_totals_are_exact(flows in any_flows(), size in 1..80usize, seed: u64) {
        assert_sizes_and_totals(&flows, &sampled(&flows, size, seed));
    }

    #[test]
    fn every_prefix_pair_node_holds_the_floor_or_ceiling_of_its_expected_count(
        flows in any_flows(), size in 1..80usize, seed: u64,
    ) {
        assert_nodes_hold_their_share(&flows, &sampled(&flows, size, seed));
    }

    #[test]
    fn cells_count_their_flows(flows in any_flows(), size in 1..80usize, seed: u64) {
        assert_cells_count_their_flows(&flows, &sampled(&flows, size, seed));
    }
}
