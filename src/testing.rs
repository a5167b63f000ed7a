//! Helpers and generators that the unit tests share.
//!
//! This file has parsers for literals, shorthands for building summaries, and proptest strategies
//! (`any_*`). `traffic` has fixed logs and their true sums, `routes` has every way to summarise a
//! log, and `estimates` has shorthands for querying the result. `archive` has logs and a
//! synced folder on disk.

use jiff::tz::TimeZone;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub mod archive;
pub mod estimates;
pub mod routes;
pub mod traffic;

use crate::filter::Filter;
use crate::flow::{Addr, Family, Field, Flow, Prefix, Side};
use crate::summary::{Builder, Settings, Summary};

pub fn addr(text: &str) -> Addr {
    text.parse().unwrap()
}

pub fn prefix(text: &str) -> Prefix {
    text.parse().unwrap()
}

/// Parses a filter in UTC, with no names.
pub fn query(text: &str) -> Filter {
    crate::filter::parse(text, &TimeZone::UTC, &Default::default()).unwrap()
}

pub fn summarise(flows: &[Flow], settings: Settings) -> Summary {
    let mut builder = Builder::new(settings);
    builder.add(flows);
    builder.finish().unwrap()
}

pub fn in_two_passes(flows: &[Flow], settings: Settings) -> Summary {
    let mut builder = Builder::new(Settings { passes: 2, ..settings });
    builder.add(flows);
    if builder.start_second_pass() {
        builder.add(flows);
    }
    builder.finish().unwrap()
}

pub fn merged(parts: &[Summary], settings: Settings) -> Summary {
    let mut builder = Builder::new(settings);
    for part in parts {
        builder.add_summary(part).unwrap();
    }
    builder.finish().unwrap()
}

/// A configuration under which a property test runs the same cases every time.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Addresses that differ in few bits, so that flows and prefixes often meet.
pub fn any_addr() -> impl Strategy<Value = Addr> {
    const FREE_BITS: u128 = 0x8040_0101_0000_8000_0001_0000_0000_0001;
    let family = prop_oneof![3 => Just(Family::V4), 1 => Just(Family::V6)];
    (family, any::<u128>()).prop_map(|(family, bits)| Addr::from_bits(family, bits & FREE_BITS))
}

fn any_value(field: Field) -> impl Strategy<Value = u64> {
    prop_oneof![8 => 0..=field.max().min(7), 2 => 0..=field.max().min(1000), 1 => 0..=field.max(), 1 => Just(field.max())]
}

/// Flows where each optional field is in all of them, in some, or in none.
pub fn any_flows() -> impl Strategy<Value = Vec<Flow>> {
    let flow = (any_addr(), any_addr(), Field::ALL.map(any_value), any::<u32>());
    (prop::collection::vec(flow, 0..300), any::<[u32; 2]>()).prop_map(
        |(flows, [always, sometimes])| {
            // `always`, `sometimes` and `here` have a bit for each field.
            let build = |(src, dst, values, here): (_, _, [u64; Field::ALL.len()], u32)| {
                let present = always | (sometimes & here);
                let mut flow = Flow::new(src, dst, values[0]);
                for field in Field::ALL {
                    if (present >> field as u8) & 1 == 1 {
                        flow = flow.with(field, values[field as usize]);
                    }
                }
                flow
            };
            flows.into_iter().map(build).collect()
        },
    )
}

/// Filters nested up to three deep, on the addresses and values that [`any_flows`] has.
pub fn any_filter() -> impl Strategy<Value = Filter> {
    use prop::collection::vec;
    let prefix =
        (any_addr(), prop_oneof![0..34u8, 0..130u8]).prop_map(|(addr, len)| Prefix::new(addr, len));
    let net = (prop::sample::select(&Side::BOTH), vec(prefix, 0..4))
        .prop_map(|(side, prefixes)| Filter::net(side, prefixes));
    let within = prop::sample::select(&Field::BASIC).prop_flat_map(|field| {
        let max_ranges = if field == Field::Start { 1 } else { 3 };
        let ranges = vec((any_value(field), any_value(field)), 1..=max_ranges);
        ranges.prop_map(move |ranges| Filter::within(field, ranges))
    });
    prop_oneof![3 => net, 1 => within].prop_recursive(3, 12, 3, |inner| {
        prop_oneof![
            inner.clone().prop_map(|filter| !filter),
            vec(inner.clone(), 0..4).prop_map(Filter::all_of),
            vec(inner, 0..4).prop_map(Filter::any_of),
        ]
    })
}

/// Each set of vector instructions that this processor has.
pub fn simd_levels() -> Vec<fearless_simd::Level> {
    use fearless_simd::Level;
    let best = Level::new();
    let mut all = vec![Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    all.extend(
        [best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)]
            .into_iter()
            .flatten(),
    );
    all.push(best);
    all
}

/// The fields of `flow` beyond the basic six, as in `in_if=1 flags=SA`.
pub fn further_fields(flow: &Flow) -> String {
    let pair = |field: Field| Some(format!("{}={}", field.name(), field.text(flow.get(field)?)));
    Field::further().filter_map(pair).collect::<Vec<_>>().join(" ")
}
