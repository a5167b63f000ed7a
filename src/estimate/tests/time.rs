//! The intervals that a sample drawn in order of time can prove.

use proptest::prelude::*;

use crate::estimate::{Confidence, Selection};
use crate::filter::Filter;
use crate::flow::{Field, Flow, Weight};
use crate::sampling::IntervalMethod;
use crate::summary::{Settings, Structure, Summary};
use crate::testing::estimates::everything;
use crate::testing::traffic::{ordinary, truth};
use crate::testing::{query, seeded, summarise};

/// A summary without its subtotals, which would answer most of these filters exactly.
fn by_time(flows: &[Flow], size: usize, seed: u64) -> Summary {
    let settings = Settings { size, seed, structure: Structure::Time, ..Settings::default() };
    summarise(flows, settings).with_subtotals(Default::default())
}

#[test]
fn only_a_filter_on_time_alone_is_narrowed_to_its_edges() {
    let all = everything(&by_time(&ordinary(), 100, 1), Weight::Flows);
    let width = |text| {
        let found = all.narrow(&query(text)).estimates().aware;
        found.upper - found.lower
    };
    // τ is 4, and each edge is worth that much either way.
    assert_eq!(width("time 1970-01-01T00:00..00:04"), 8);
    assert_eq!(width("time 1970-01-01T00:01..00:04"), 16);
    assert!(width("time 1970-01-01T00:01..00:04 and tcp") > 40);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn an_interval_that_the_edges_set_always_holds(
        ranges in prop::collection::vec((0..420_000u64, 0..200_000u64), 1..4),
        size in 1..200usize, seed: u64, untimed in 0..40usize, is_negated: bool,
    ) {
        let mut flows = ordinary();
        for flow in flows.iter_mut().step_by(7).take(untimed.saturating_sub(20)) {
            flow.clear(Field::Start);
        }
        let within = Filter::within(Field::Start, ranges.iter().map(|&(from, length)| (from, from + length)));
        let filter = if is_negated { !within } else { within };
        let summary = [by_time(&flows, size, seed)];
        // So high a level leaves nothing to chance.
        let confidence = Confidence { level: 0.999_999_999, method: IntervalMethod::Chernoff };
        for weight in Weight::ALL {
            let found = Selection::new(&summary, weight, confidence).unwrap().narrow(&filter).estimates().aware;
            let tau = summary[0].samples(weight).unwrap().aware.threshold.times(1);
            prop_assert!((found.lower..=found.upper).contains(&truth(&flows, &filter, weight)));
            prop_assert!(found.upper - found.lower <= 2 * (2 * ranges.len() as u128 + 1) * tau + 2);
        }
    }
}
