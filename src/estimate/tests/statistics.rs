//! What holds on average over many seeds.

use std::sync::LazyLock;

use crate::estimate::{Confidence, Estimate, Estimates, Selection};
use crate::flow::Weight;
use crate::sampling::IntervalMethod;
use crate::testing::query;
use crate::testing::traffic::{hard_cases, sampled, truth};

const RUNS: u64 = 300;
const SIZE: usize = 60;

/// Filters on addresses. None is near the total, where clamping would add a little bias.
pub const ON_ADDRESSES: [&str; 4] = [
    "src net 10.1/16",
    "dst net 10.2.2/23",
    "10.0/15 -> 10.2/16",
    "10.0/16 <-> 10.3/16 or 10.1.1/24 -> 10.2/15 or dst net 2001:db8:1::/48",
];
pub const ON_OTHER_FIELDS: [&str; 3] =
    ["udp", "src net 10.0/15 and dst port 443", "time 1970-01-01T00:01..00:03"];

/// One question, put to a summary for each seed.
struct Trial {
    name: String,
    on_addresses: bool,
    truth: u128,
    poisson: Vec<Estimates>,
    chernoff: Vec<Estimates>,
}

static TRIALS: LazyLock<Vec<Trial>> = LazyLock::new(|| {
    let mut trials = Vec::new();
    for (case, flows) in hard_cases() {
        let summaries: Vec<_> = (0..RUNS).map(|seed| [sampled(&flows, SIZE, seed)]).collect();
        for text in ON_ADDRESSES.into_iter().chain(ON_OTHER_FIELDS) {
            let filter = query(text);
            trials.extend(Weight::ALL.map(|weight| {
                let [poisson, chernoff] =
                    [IntervalMethod::Poisson, IntervalMethod::Chernoff].map(|method| {
                        let confidence = Confidence { level: 0.95, method };
                        let all =
                            summaries.iter().map(|one| Selection::new(one, weight, confidence));
                        all.map(|all| all.unwrap().narrow(&filter).estimates()).collect()
                    });
                Trial {
                    name: format!("{case}, {weight:?}, {text}"),
                    on_addresses: ON_ADDRESSES.contains(&text),
                    truth: truth(&flows, &filter, weight),
                    poisson,
                    chernoff,
                }
            }));
        }
    }
    trials
});

pub fn by_sample(answers: &[Estimates]) -> [(&'static str, Vec<Estimate>); 2] {
    let (aware, baseline) =
        answers.iter().map(|estimates| (estimates.aware, estimates.baseline.unwrap())).unzip();
    [("aware", aware), ("baseline", baseline)]
}

pub fn mean(estimates: &[Estimate], of: impl Fn(&Estimate) -> f64) -> f64 {
    estimates.iter().map(of).sum::<f64>() / estimates.len() as f64
}

fn error(estimate: &Estimate, truth: u128) -> f64 {
    (estimate.value as i128 - truth as i128) as f64
}

#[track_caller]
pub fn assert_unbiased(name: &str, answers: &[Estimates], truth: u128) {
    assert_unbiased_in_steps(name, answers, truth, 0.0);
}

/// Checks the bias of estimates that may take only two values, `step` apart. Where one is rare, a
/// few runs understate the variance, which the second term of Bernstein's inequality allows for.
#[track_caller]
pub fn assert_unbiased_in_steps(name: &str, answers: &[Estimates], truth: u128, step: f64) {
    let runs = answers.len() as f64;
    for (sample, estimates) in by_sample(answers) {
        let bias = mean(&estimates, |estimate| error(estimate, truth));
        let variance = mean(&estimates, |estimate| (error(estimate, truth) - bias).powi(2));
        // Estimates are rounded to whole units.
        let allowed = 4.5 * (variance / runs).sqrt() + 7.0 * step / runs + 0.5;
        assert!(bias.abs() <= allowed, "{name}, {sample}: off by {bias}, over {allowed}");
    }
}

#[test]
fn estimates_are_unbiased() {
    for trial in &*TRIALS {
        assert_unbiased(&trial.name, &trial.poisson, trial.truth);
    }
}

pub fn coverage(estimates: &[Estimate], truth: u128) -> f64 {
    mean(estimates, |estimate| (estimate.lower..=estimate.upper).contains(&truth).into())
}

#[test]
fn poisson_intervals_cover() {
    let least_for_one = 0.95 - 3.0 * (0.95 * 0.05 / RUNS as f64).sqrt();
    let mut overall = [0.0; 2];
    for Trial { name, truth, poisson, .. } in &*TRIALS {
        for ((sample, estimates), overall) in by_sample(poisson).into_iter().zip(&mut overall) {
            let covered = coverage(&estimates, *truth);
            assert!(covered >= least_for_one, "{name}, {sample}: {covered}");
            *overall += covered / TRIALS.len() as f64;
        }
    }
    assert!(overall.iter().all(|covered| *covered >= 0.95), "{overall:?}");
}

#[test]
fn chernoff_intervals_cover() {
    for Trial { name, truth, chernoff, .. } in &*TRIALS {
        for (sample, estimates) in by_sample(chernoff) {
            let covered = coverage(&estimates, *truth);
            assert!(covered >= 0.95, "{name}, {sample}: {covered}");
        }
    }
}

#[test]
fn on_addresses_the_aware_sample_halves_the_error_and_narrows_the_interval() {
    let trials = || TRIALS.iter().filter(|trial| trial.on_addresses);
    let aware_over_baseline = |measure: fn(&Estimate, u128) -> f64| {
        let ratios = trials().map(|trial| {
            let [aware, baseline] = by_sample(&trial.poisson)
                .map(|(_, estimates)| mean(&estimates, |one| measure(one, trial.truth)));
            aware / baseline
        });
        ratios.sum::<f64>() / trials().count() as f64
    };
    let error = aware_over_baseline(|estimate, truth| error(estimate, truth).abs());
    let width = aware_over_baseline(|estimate, _| (estimate.upper - estimate.lower) as f64);
    assert!(error < 0.5 && width < 0.75, "error {error}, width {width}");
}
