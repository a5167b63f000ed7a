//! A cell's overlap with a filter, checked against the flows in the cell.

use proptest::prelude::*;

use crate::estimate::sample_match::SampleMatch;
use crate::filter::Overlap;
use crate::flow::Flow;
use crate::testing::estimates::each_weight;
use crate::testing::traffic::sampled;
use crate::testing::{any_filter, any_flows, seeded};

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_cell_classed_inside_or_outside_agrees_with_every_flow_in_it(
        flows in any_flows(), filter in any_filter(), size in 1..120usize,
    ) {
        for (weight, all) in each_weight(&sampled(&flows, size, 0)) {
            let Some(SampleMatch { sample, field_ranges, .. }) = all.aware.into_iter().next() else { continue };
            let is_light = |flow: &&Flow| !sample.threshold.is_heavy(weight.of(flow).into());
            let light: Vec<_> = flows.iter().filter(is_light).collect();
            for cell in sample.cell_sets.iter().flatten() {
                let overlap = filter.overlap(cell.src, cell.dst, &field_ranges);
                let within = |flow: &&&Flow| cell.src.contains(flow.src) && cell.dst.contains(flow.dst);
                for flow in light.iter().filter(within) {
                    let wrong = if filter.matches(flow) { Overlap::Outside } else { Overlap::Inside };
                    prop_assert_ne!(overlap, wrong, "{:?} in {:?}", flow, cell);
                }
            }
        }
    }
}
