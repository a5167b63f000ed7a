use rand::{RngExt, SeedableRng};

use crate::flow::{Field, Flow, Weight};
use crate::sampling::Random;
use crate::testing::addr;

use super::*;

const MINUTE: u64 = 60_000;
const START: u64 = 1_772_323_200_000;

fn flows(seed: u64, count: usize, minutes: u64) -> Vec<Flow> {
    let mut rng = Random::seed_from_u64(seed);
    let flow = |_| {
        let duration = [0, rng.random_range(0..MINUTE), rng.random_range(0..90 * MINUTE)];
        Flow::new(addr("10.0.0.1"), addr("10.0.0.2"), rng.random_range(1..1 << 30))
            .with(Field::Start, START + rng.random_range(0..minutes * MINUTE))
            .with(Field::Duration, duration[rng.random_range(0..3)])
            .with(Field::Router, rng.random_range(0..3))
            .with(Field::InIf, rng.random_range(0..5))
    };
    (0..count).map(flow).collect()
}

fn counted(flows: &[Flow], size: usize) -> Subtotals {
    let mut counter = Counter::new(size);
    counter.add_flows(flows);
    counter.finish()
}

#[test]
fn times_match_a_count_of_each_flow_also_through_a_merge() {
    let flows = [flows(1, 40, 5), flows(2, 3000, 600)].concat();
    let mut merged = Counter::new(1000);
    for part in [&flows[..40], &flows[40..]] {
        merged.add_part(&counted(part, 1000));
    }
    for Subtotals { times, .. } in [counted(&flows, 1000), merged.finish()] {
        assert_eq!(times.width, 5 * MINUTE);
        for time in (0..150).map(|step| START + step * 5 * MINUTE) {
            let mut started = 0;
            let mut spread = 0.0;
            for flow in &flows {
                let [bytes, start, duration] =
                    [Field::Bytes, Field::Start, Field::Duration].map(|it| flow.get(it).unwrap());
                if start < time {
                    started += u128::from(bytes);
                    spread += bytes as f64 * ((time - start) as f64 / duration as f64).min(1.0);
                }
            }
            assert_eq!(times.started_before(time, Weight::Bytes), Some(started));
            let found = times.spread_before(time, Weight::Bytes).unwrap();
            assert!((found as f64 - spread).abs() <= 2.0, "{found} against {spread}");
        }
        assert_eq!(times.spread_before(u64::MAX, Weight::Flows), Some(3040));
        assert_eq!(times.started_before(START + MINUTE, Weight::Bytes), None);
    }
}

#[test]
fn a_long_flow_is_known_at_any_time_between_its_ends() {
    let flow = flows(1, 1, 1)[0].with(Field::Start, START).with(Field::Bytes, 6000);
    let times = counted(&[flow.with(Field::Duration, MINUTE)], 1000).times;
    assert_eq!(times.steps.len(), 2);
    assert_eq!(times.spread_before(START + 12_340, Weight::Bytes), Some(1234));
}

#[test]
fn links_are_given_up_in_a_direction_that_has_too_many() {
    let mut flows = flows(3, 9000, 1);
    for (index, flow) in flows.iter_mut().enumerate() {
        flow.set(Field::OutIf, index as u64);
    }
    let links = counted(&flows, 10).links;
    let inputs = links.of(LinkDirection::In).unwrap();
    let count: u128 = inputs.iter().map(|(_, sums)| sums[Weight::Flows as usize]).sum();
    assert_eq!((inputs.len(), count, links.of(LinkDirection::Out)), (15, 9000, None));
}
