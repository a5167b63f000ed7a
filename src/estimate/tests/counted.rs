//! What cells promise of prefixes, by every route, checked against the flows themselves.

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use crate::estimate::{Confidence, Estimate, Selection};
use crate::filter::Filter;
use crate::flow::{Addr, Family, Flow, Prefix, Side, Weight};
use crate::sampling::{IntervalMethod, Random};
use crate::summary::{FlowSample, SampleKey, Settings, Summary};
use crate::testing::estimates::{both, everything};
use crate::testing::routes::Route;
use crate::testing::traffic::{hard_cases, truth};
use crate::testing::{any_addr, any_flows, merged, seeded, summarise};

use super::statistics::{assert_unbiased, coverage};

/// Checks that the true weight of `prefix` is within what the counted cells allow for certain.
fn assert_certain_limits(flows: &[Flow], summary: &Summary, side: Side, prefix: Prefix) {
    for pair in &summary.samples {
        let Some(counted) = pair.aware.counted else { continue };
        let mut inside = 0;
        let mut boundary = 0;
        let mut misplaced = 0;
        for cell in &pair.aware.cell_sets[FlowSample::set_of(side)] {
            if prefix.covers(cell.prefix(side)) {
                inside += cell.weight;
            } else if prefix.overlaps(cell.prefix(side)) {
                boundary += cell.weight;
                misplaced += counted.unit * u128::from(cell.misplaced.weight);
            }
        }
        let truth = truth(flows, &Filter::net(side, [prefix]), pair.weight);
        let allowed = inside.saturating_sub(misplaced)..=inside + boundary + misplaced;
        assert!(
            allowed.contains(&truth),
            "{prefix}, {:?}: {truth} outside {allowed:?}",
            pair.weight
        );
    }
}

#[test]
fn misplaced_weight_bounds_the_error_in_the_hard_cases() {
    for (_, mut flows) in hard_cases() {
        for is_sorted in [false, true] {
            if is_sorted {
                flows.sort_unstable();
            }
            for route in [Route::SmallBuffer, Route::TwoPasses, Route::MergedTwice, Route::MergedUp]
            {
                let summary = route.summarise(&flows, 30, 1).remove(0);
                assert!(
                    summary.samples.iter().all(|pair| pair.aware.counted.is_some()),
                    "{route:?}"
                );
                for (flow, length) in
                    flows.iter().step_by(5).zip([8, 15, 16, 23, 24, 31, 48, 128].iter().cycle())
                {
                    for side in Side::BOTH {
                        assert_certain_limits(
                            &flows,
                            &summary,
                            side,
                            Prefix::new(flow.addr(side), *length),
                        );
                    }
                }
            }
        }
    }
}

fn ipv4(bits: u32) -> Addr {
    Addr::from_bits(Family::V4, u128::from(bits) << 96)
}

/// A flood from random sources. In its last quarter, a third of it comes from 192.0.2.0/24.
fn flood() -> Vec<Flow> {
    let mut random = Random::seed_from_u64(1);
    let flow = |index: u32| {
        let is_local = index >= 18_000 && index.is_multiple_of(3);
        let src =
            if is_local { 0xc000_0200 | random.random_range(0..256) } else { random.random() };
        Flow::new(ipv4(src), ipv4(random.random()), random.random_range(1..1000))
    };
    (0..24_000).map(flow).collect()
}

/// Four levels of merges, as from logs to a year.
fn rolled_up(flows: &[Flow], settings: &Settings) -> Summary {
    let mut level: Vec<_> =
        flows.chunks(flows.len() / 24).map(|log| summarise(log, settings.clone())).collect();
    for parts in [3, 2, 2, 2] {
        level = level.chunks(parts).map(|parts| merged(parts, settings.clone())).collect();
    }
    level.remove(0)
}

fn small(seed: u64) -> Settings {
    Settings { size: 200, buffer: 1000, seed, weights: vec![Weight::Bytes], ..Settings::default() }
}

#[test]
fn large_prefixes_keep_their_gain_past_the_buffer_and_through_merges() {
    let mut sorted = flood();
    sorted.sort_unstable();
    for (order, flows) in [("by time", flood()), ("by address", sorted)] {
        for summary in [summarise(&flows, small(1)), rolled_up(&flows, &small(1))] {
            assert!(summary.samples[0].aware.cell_sets.iter().all(|cells| cells.len() <= 200));
            let mut widths = [0; 2];
            for text in ["src net 192.0.2.0/24", "src net 64/3", "dst net 16/4"] {
                let filter = crate::testing::query(text);
                let [aware, baseline] =
                    both(everything(&summary, Weight::Bytes).narrow(&filter).estimates());
                assert!((aware.lower..=aware.upper).contains(&truth(
                    &flows,
                    &filter,
                    Weight::Bytes
                )));
                assert!(
                    3 * aware.width() < baseline.width(),
                    "{order}, {text}: {aware:?} {baseline:?}"
                );
                widths[0] += aware.width();
                widths[1] += baseline.width();
            }
            assert!(8 * widths[0] < widths[1], "{order}: {widths:?}");
        }
    }
}

#[test]
fn prefixes_of_every_size_are_unbiased_and_covered_in_a_roll_up() {
    let flows: Vec<Flow> = flood().into_iter().step_by(5).collect();
    let settings = |seed| Settings { size: 60, ..small(seed) };
    let runs: Vec<_> = (0..150)
        .map(|seed| everything(&rolled_up(&flows, &settings(seed)), Weight::Bytes))
        .collect();
    for length in [2, 3, 4, 5, 6, 8, 16, 24, 25, 26, 27] {
        let filter = Filter::net(Side::Src, [Prefix::new(ipv4(0xc000_0200), length)]);
        let truth = truth(&flows, &filter, Weight::Bytes);
        let answers: Vec<_> = runs.iter().map(|run| run.narrow(&filter).estimates()).collect();
        assert_unbiased(&format!("/{length}"), &answers, truth);
        let aware: Vec<Estimate> = answers.iter().map(|answer| answer.aware).collect();
        assert!(coverage(&aware, truth) >= 0.95, "/{length}: {}", coverage(&aware, truth));
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn misplaced_weight_bounds_the_error(
        mut flows in any_flows(), is_sorted: bool, size in 1..40usize, seed: u64,
        route in prop::sample::select(&Route::ALL[1..6]),
        key in prop::sample::select(&[SampleKey::Flow, SampleKey::Pair]),
        prefixes in prop::collection::vec((any_addr(), prop_oneof![0..34u8, 0..130u8]), 20),
    ) {
        if is_sorted {
            flows.sort_unstable();
        }
        let summaries = route.summarise_with(&flows, Settings { size, seed, key, ..Settings::default() });
        // So high a level leaves nothing to chance.
        let confidence = Confidence { level: 0.999_999_999, method: IntervalMethod::Chernoff };
        let all = Selection::new(&summaries, Weight::Flows, confidence).unwrap();
        for ((addr, length), side) in prefixes.into_iter().zip(Side::BOTH.into_iter().cycle()) {
            let prefix = Prefix::new(addr, length);
            assert_certain_limits(&flows, &summaries[0], side, prefix);
            let filter = Filter::net(side, [prefix]);
            let found = all.narrow(&filter).aware();
            prop_assert!((found.lower..=found.upper).contains(&truth(&flows, &filter, Weight::Flows)), "{} {:?}", filter, found);
        }
    }

    #[test]
    fn a_prefix_heavier_than_every_cell_of_several_addresses_is_exact(flows in any_flows(), size in 1..80usize) {
        let summary = summarise(&flows, Settings { size, ..Settings::default() });
        let sample = &summary.samples(Weight::Flows).unwrap().aware;
        let all = everything(&summary, Weight::Flows);
        for side in Side::BOTH {
            let cells = sample.cell_sets.get(FlowSample::set_of(side)).into_iter().flatten();
            let heaviest = cells.filter(|cell| !cell.prefix(side).is_host()).map(|cell| cell.weight).max();
            for (flow, length) in flows.iter().zip((0..40).cycle()) {
                let filter = Filter::net(side, [Prefix::new(flow.addr(side), length)]);
                let truth = truth(&flows, &filter, Weight::Flows);
                if Some(truth) > heaviest {
                    let found = all.narrow(&filter).aware();
                    prop_assert_eq!((found.lower, found.upper), (truth, truth), "{}", filter);
                }
            }
        }
    }
}
