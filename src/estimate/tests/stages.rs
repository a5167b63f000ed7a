//! Estimates from summaries that were made in stages, or that are opened together.

use clap::ValueEnum;
use proptest::prelude::*;

use crate::estimate::{Confidence, Estimates, Selection};
use crate::filter::Filter;
use crate::flow::{Field, Flow, Weight};
use crate::sampling::IntervalMethod;
use crate::summary::{SampleKey, Settings, Structure, Summary};
use crate::testing::estimates::both;
use crate::testing::routes::Route;
use crate::testing::traffic::{hard_cases, ordinary, sampled, truth};
use crate::testing::{any_filter, any_flows, query, seeded};

use super::soundness::assert_sound;
use super::statistics::{
    ON_ADDRESSES, ON_OTHER_FIELDS, assert_unbiased_in_steps, by_sample, coverage, mean,
};

const RUNS: u64 = 200;
const SIZE: usize = 40;

fn estimates(
    summaries: &[Summary],
    weight: Weight,
    filter: &Filter,
    method: IntervalMethod,
) -> Estimates {
    let all = Selection::new(summaries, weight, Confidence { level: 0.95, method }).unwrap();
    all.narrow(filter).estimates()
}

/// Checks bias and coverage over many seeds.
fn assert_honest(name: &str, flows: &[Flow], route: Route, key: SampleKey) {
    assert_honest_under(Structure::Prefix, name, flows, route, key);
}

fn assert_honest_under(
    structure: Structure,
    name: &str,
    flows: &[Flow],
    route: Route,
    key: SampleKey,
) {
    let weights = vec![Weight::Bytes, Weight::Flows];
    let settings =
        Settings { size: SIZE, key, structure, weights: weights.clone(), ..Settings::default() };
    let run = |seed| route.summarise_with(flows, Settings { seed, ..settings.clone() });
    let runs: Vec<_> = (0..RUNS).map(run).collect();
    let on_fields: &[&str] = if key == SampleKey::Flow { &ON_OTHER_FIELDS } else { &[] };
    let least_for_one = 0.95 - 3.0 * (0.95 * 0.05 / RUNS as f64).sqrt();
    let mut coverages = Vec::new();
    for (text, &weight) in
        ON_ADDRESSES.iter().chain(on_fields).flat_map(|text| weights.iter().map(move |w| (text, w)))
    {
        let filter = query(text);
        let name = format!("{name}, {route:?}, {weight:?}, {text}");
        let truth = truth(flows, &filter, weight);
        // One axis makes a range's count one of just two numbers.
        let tau = runs[0][0].samples(weight).unwrap().aware.threshold.value();
        let step = if structure == Structure::Prefix { 0.0 } else { tau };
        for (method, least) in
            [(IntervalMethod::Poisson, least_for_one), (IntervalMethod::Chernoff, 0.95)]
        {
            let answers: Vec<_> =
                runs.iter().map(|run| estimates(run, weight, &filter, method)).collect();
            assert_unbiased_in_steps(&name, &answers, truth, step);
            for (sample, estimates) in by_sample(&answers) {
                let covered = coverage(&estimates, truth);
                assert!(covered >= least, "{name}, {sample}, {method:?}: {covered}");
                if method == IntervalMethod::Poisson {
                    coverages.push(covered);
                }
            }
        }
    }
    let overall = coverages.iter().sum::<f64>() / coverages.len() as f64;
    assert!(overall >= 0.95, "{name}, {route:?}: {overall}");
}

#[test]
fn every_route_is_unbiased_and_covers() {
    for route in &Route::ALL[1..] {
        assert_honest("ordinary", &ordinary(), *route, SampleKey::Flow);
    }
}

#[test]
fn every_route_by_pair_is_unbiased_and_covers() {
    // Each pair comes again long after the table of pairs has been emptied.
    let flows = [ordinary(), ordinary()[..200].into()].concat();
    for route in [Route::Whole, Route::SmallBuffer, Route::TwoPasses, Route::Merged] {
        assert_honest("by pair", &flows, route, SampleKey::Pair);
    }
}

#[test]
fn every_structure_is_unbiased_and_covers() {
    for &structure in &Structure::value_variants()[1..] {
        for route in [Route::Whole, Route::TwoPasses, Route::Merged] {
            assert_honest_under(structure, structure.name(), &ordinary(), route, SampleKey::Flow);
        }
    }
    assert_honest_under(Structure::Kd, "kd", &ordinary(), Route::SmallBuffer, SampleKey::Pair);
}

#[test]
fn sorted_input_is_unbiased_and_covers() {
    type Rank = fn(&Flow) -> u128;
    let orders: [(&str, Rank); 4] = [
        ("by address", |flow| flow.src.mapped()),
        ("by rising size", |flow| Weight::Bytes.of(flow).into()),
        ("by falling size", |flow| (!Weight::Bytes.of(flow)).into()),
        ("by falling time", |flow| (!flow.get(Field::Start).unwrap()).into()),
    ];
    for (name, key) in orders {
        let mut flows = ordinary();
        flows.sort_by_key(key);
        for route in [Route::SmallBuffer, Route::TwoPasses, Route::Merged] {
            assert_honest(name, &flows, route, SampleKey::Flow);
        }
    }
}

#[test]
fn totals_stay_exact_in_the_hard_cases() {
    for ((case, flows), route) in
        hard_cases().iter().flat_map(|case| Route::ALL.map(|route| (case, route)))
    {
        for key in [SampleKey::Flow, SampleKey::Pair] {
            let summaries =
                route.summarise_with(flows, Settings { size: 20, key, ..Settings::default() });
            for weight in Weight::ALL {
                let total = truth(flows, &Filter::ANY, weight);
                for found in
                    both(estimates(&summaries, weight, &Filter::ANY, IntervalMethod::Poisson))
                {
                    assert_eq!((found.lower, found.upper), (total, total), "{case}, {route:?}");
                }
            }
        }
    }
}

#[test]
fn each_family_is_exact_by_every_route() {
    let flows = ordinary();
    let ipv6 = query("ipv6");
    let truth = truth(&flows, &ipv6, Weight::Bytes);
    for route in Route::ALL {
        let found = estimates(
            &route.summarise(&flows, 20, 1),
            Weight::Bytes,
            &ipv6,
            IntervalMethod::Poisson,
        )
        .aware;
        assert_eq!((found.lower, found.upper), (truth, truth), "{route:?}");
    }
}

#[test]
fn the_interval_of_many_summaries_grows_like_a_square_root() {
    let flows = ordinary();
    let udp = query("udp");
    let summaries: Vec<_> = (0..100).map(|seed| sampled(&flows, 100, seed)).collect();
    let width = |count: usize| {
        let of = |some| estimates(some, Weight::Flows, &udp, IntervalMethod::Poisson).aware;
        let estimates: Vec<_> = summaries.chunks(count).map(of).collect();
        mean(&estimates, |estimate| (estimate.upper - estimate.lower) as f64)
    };
    let growth = width(100) / width(1);
    assert!((8.0..11.0).contains(&growth), "{growth}");
}

#[test]
fn pairs_that_fit_the_sample_are_answered_exactly() {
    let flows = ordinary()[..30].repeat(50);
    let settings = Settings { size: 30, key: SampleKey::Pair, buffer: 1, ..Settings::default() };
    let summaries = Route::Whole.summarise_with(&flows, settings);
    for (filter, weight) in ON_ADDRESSES.map(query).iter().zip(Weight::ALL.into_iter().cycle()) {
        let truth = truth(&flows, filter, weight);
        for found in both(estimates(&summaries, weight, filter, IntervalMethod::Poisson)) {
            assert_eq!((found.lower, found.upper), (truth, truth));
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn limits_are_in_order_and_exact_answers_are_true(
        flows in any_flows(), filter in any_filter(), size in 1..40usize, seed: u64,
        route in prop::sample::select(&Route::ALL),
        method in prop::sample::select(&[IntervalMethod::Poisson, IntervalMethod::Chernoff]),
    ) {
        let summaries = route.summarise(&flows, size, seed);
        assert_sound(&flows, &summaries, &filter, Confidence { level: 0.95, method });
    }

    #[test]
    fn estimates_are_sound_under_every_structure(
        mut flows in any_flows(), filter in any_filter(), size in 1..40usize, seed: u64,
        route in prop::sample::select(&Route::ALL),
        structure in prop::sample::select(&Structure::value_variants()[1..]),
    ) {
        // Each part needs the field, but not each flow.
        if let Some(&field) = structure.fields().first() {
            let step = if flows.len() < 16 { 1 } else { 2 };
            for flow in flows.iter_mut().step_by(step) {
                flow.set(field, flow.get(field).unwrap_or(3));
            }
        }
        let settings = Settings { size, seed, structure, ..Settings::default() };
        assert_sound(&flows, &route.summarise_with(&flows, settings), &filter, Confidence::default());
    }
}
