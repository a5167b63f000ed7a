//! Conditions on the end of a flow, and the summaries that they need.

use proptest::prelude::*;

use crate::filter::{FieldRanges, Filter, Overlap, by_start, periods_of, without_time};
use crate::flow::{Field, Flow, Period};
use crate::summary::Settings;
use crate::testing::{addr, query, seeded, summarise};

fn lasting(start: u64, duration: u64) -> Flow {
    let flow = Flow::new(addr("10.0.0.1"), addr("10.0.0.2"), 1);
    flow.with(Field::Start, start).with(Field::Duration, duration)
}

#[test]
fn times_are_read_in_the_forms_of_nfdump() {
    for (typed, meant) in [
        ("first seen >= 2026-03-01T14:00", "time 2026-03-01T14:00:00Z.."),
        ("first seen ge 202603011400", "time 2026-03-01T14:00:00Z.."),
        ("last seen > '2026-03-01 14:00:00.5'", "last seen 2026-03-01T14:00:00.501Z.."),
        ("active 2026-03-01T14:00..14:05", "active 2026-03-01T14:00:00Z..2026-03-01T14:05:00Z"),
    ] {
        assert_eq!(query(typed).to_string(), meant, "{typed}");
    }
}

#[test]
fn a_flow_is_active_from_its_start_through_its_end() {
    let period = Period::new(100, 200);
    let active = Filter::active(period);
    let flows = [(0, 99), (0, 100), (0, 900), (199, 0), (200, 5)];
    let found = flows.map(|(start, duration)| active.matches(&lasting(start, duration)));
    assert_eq!(found, [false, true, true, true, false]);
    assert_eq!(periods_of(&by_start(&active)), [period]);
    assert_eq!(without_time(&Filter::all_of([active, query("tcp")])), query("tcp"));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_summary_with_a_matching_flow_is_ruled_out_by_time(
        times in [0..8u64, 0..5u64, 0..10u64, 1..4u64], form in 0..4usize,
    ) {
        // The longest duration is four of these.
        let [start, duration, from, length] = times.map(|time| time * (Field::Duration.max() / 4));
        let flow = lasting(start, duration);
        let active = Filter::active(Period::new(from, from + length));
        let ended = Filter::within(Field::End, [(from, from + length)]);
        let filter = &[active.clone(), !active, ended.clone(), !ended][form];
        let overlap = filter.overlap_anywhere(&FieldRanges::new(&summarise(&[flow], Settings::default()).totals));
        if filter.matches(&flow) {
            prop_assert!(periods_of(filter).iter().any(|period| period.contains(start)));
            prop_assert_ne!(overlap, Overlap::Outside);
        } else {
            prop_assert_ne!(overlap, Overlap::Inside);
        }
    }
}
