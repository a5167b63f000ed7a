//! Spread bins and percentiles, against a count of every flow.

use jiff::tz::TimeZone;
use rand::{RngExt, SeedableRng};

use crate::estimate::{BinWidth, Bins, Confidence, Estimate, Scope};
use crate::filter::Filter;
use crate::flow::{Field, Flow, Period, Weight};
use crate::sampling::Random;
use crate::summary::{Dataset, Settings};
use crate::testing::{addr, summarise};
use crate::views;

const MINUTE: u64 = 60_000;
const BINS: usize = 24;

/// Two hours of flows of up to twenty minutes. The second hour is the busier.
fn flows() -> Vec<Flow> {
    let mut rng = Random::seed_from_u64(5);
    let flow = |index: u64| {
        let start = if index.is_multiple_of(3) { 60 + index / 50 } else { index / 25 } * MINUTE;
        let start = start + if index == 0 { 0 } else { rng.random_range(0..MINUTE) };
        let duration = rng.random_range(0..20 * MINUTE).min(120 * MINUTE - start) * (index % 2);
        Flow::new(
            addr(&format!("10.{}.0.1", index % 7)),
            addr("192.0.2.1"),
            1 << rng.random_range(8..17),
        )
        .with(Field::Start, start)
        .with(Field::Duration, duration)
        .with(Field::Proto, [6, 17][rng.random_range(0..2)])
    };
    (0..3000).map(flow).collect()
}

fn tcp() -> Filter {
    Filter::within(Field::Proto, [(6, 6)])
}

/// The bytes of `filter` in each five minutes.
fn truth(flows: &[Flow], filter: &Filter) -> Vec<f64> {
    let mut bins = vec![0.0; BINS];
    for flow in flows.iter().filter(|flow| filter.matches(flow)) {
        let [bytes, start, duration] =
            [Field::Bytes, Field::Start, Field::Duration].map(|it| flow.get(it).unwrap() as f64);
        let before = |bin: usize| {
            let passed = (bin as u64 * 5 * MINUTE) as f64 - start;
            if passed > 0.0 { (passed / duration).min(1.0) } else { 0.0 }
        };
        for (bin, sum) in bins.iter_mut().enumerate() {
            *sum += bytes * (before(bin + 1) - before(bin));
        }
    }
    bins
}

fn scope(flows: &[Flow], seed: u64, buffer: usize) -> Scope {
    let settings =
        Settings { size: 300, seed, buffer, weights: vec![Weight::Bytes], ..Settings::default() };
    let dataset = Dataset::new(summarise(flows, settings), Default::default(), Vec::new());
    Scope::of(&dataset, Weight::Bytes, Confidence::default()).unwrap()
}

fn bins(scope: &Scope) -> Vec<Estimate> {
    let period = Period::new(0, 120 * MINUTE);
    let bins = Bins::covering(period, BinWidth::FIVE_MINUTES, &TimeZone::UTC);
    let items = views::timeline(scope, period, bins).items;
    items.iter().map(|item| item.measurement.estimates.aware).collect()
}

fn covers(estimate: &Estimate, truth: f64) -> bool {
    (estimate.lower as f64 - 1.0..=estimate.upper as f64 + 1.0).contains(&truth)
}

#[test]
fn the_bins_of_all_traffic_are_exact_and_add_up_to_the_total() {
    let flows = flows();
    let bins = bins(&scope(&flows, 0, 1000));
    for (bin, truth) in bins.iter().zip(truth(&flows, &Filter::ANY)) {
        assert!(bin.is_exact() && covers(bin, truth), "{bin:?} against {truth}");
    }
    let total: u64 = flows.iter().map(|flow| Weight::Bytes.of(flow)).sum();
    assert_eq!(bins.iter().map(|bin| bin.value).sum::<u128>(), total.into());
}

#[test]
fn sampled_bins_and_percentiles_are_honest_also_past_the_buffer() {
    const SEEDS: u64 = 100;
    let flows = flows();
    let truth = truth(&flows, &tcp());
    let mut sorted = truth.clone();
    sorted.sort_by(f64::total_cmp);
    for buffer in [10_000, 1000] {
        let mut means = [0.0; BINS];
        let [mut covered_bins, mut covered_percentiles] = [0; 2];
        for seed in 0..SEEDS {
            let scope = scope(&flows, seed, buffer).narrow(&tcp());
            let bins = bins(&scope);
            let sum: u128 = bins.iter().map(|bin| bin.value).sum();
            assert!(sum.abs_diff(scope.measurement().estimates.aware.value) <= BINS as u128);
            for (bin, estimate) in bins.iter().enumerate() {
                means[bin] += estimate.value as f64 / SEEDS as f64;
                covered_bins += u64::from(covers(estimate, truth[bin]));
            }
            let rates = views::five_minute_rates(&scope, true).unwrap();
            let holds = |(percent, index): (f64, usize)| {
                covers(&rates.percentile(percent).estimates.aware, sorted[index])
            };
            covered_percentiles +=
                u64::from([(50.0, 11), (95.0, 22), (100.0, 23)].into_iter().all(holds));
        }
        assert!(100 * covered_bins >= 95 * SEEDS * BINS as u64, "{covered_bins}");
        assert!(100 * covered_percentiles >= 95 * SEEDS, "{covered_percentiles}");
        // The least bin has about two samples, so its mean has a standard error of 7%.
        for (mean, truth) in means.iter().zip(&truth) {
            assert!((mean / truth - 1.0).abs() < 0.2, "{mean} against {truth}");
        }
        let bias = means.iter().sum::<f64>() / truth.iter().sum::<f64>() - 1.0;
        assert!(bias.abs() < 0.02, "{bias}");
    }
}
