//! Finding the `--size` that reaches a wanted error, by trying sizes.

use anyhow::Result;
use serde::Serialize;

use crate::flow::Flow;
use crate::sampling::float;
use crate::summary::Settings;

use super::workload::{OPERATOR_SHARES, Query, Traffic, Workload};
use super::{Method, Plan};

/// A sample size, and the accuracy measured at it. docs/eval.md promises these fields.
#[derive(Clone, Debug, Serialize)]
pub struct Advice {
    pub wanted_error: f64,
    pub size: usize,
    pub bytes: usize,
    pub error: f64,
    pub margin: f64,
}

impl Advice {
    /// The share of answers that have to be within the wanted error.
    pub const SHARE: f64 = 0.9;
    /// The least share of the traffic that a query holds.
    pub const LIGHTEST_QUERY: f64 = OPERATOR_SHARES.start;
}

/// The least round size at which the default summary is close enough on each of the operators'
/// workloads; `None` if the traffic allows no such query, or no size will do.
pub fn advise(
    plan: &Plan,
    flows: &[Flow],
    wanted_error: f64,
    progress: &mut dyn FnMut(),
) -> Result<Option<Advice>> {
    let traffic = Traffic::new(flows, plan.weight);
    let queries = |workload: Workload| traffic.queries(workload.shape(), plan.queries, plan.seed);
    let mut workloads = Vec::from(Workload::OF_OPERATORS.map(queries));
    workloads.retain(|queries| !queries.is_empty());
    if workloads.is_empty() {
        return Ok(None);
    }
    // A binary search, since errors fall as the size grows.
    let mut sizes = &round_sizes(flows.len())[..];
    let mut best = None;
    while !sizes.is_empty() {
        let middle = sizes.len() / 2;
        let tried = try_size(plan, flows, &workloads, sizes[middle], wanted_error)?;
        if tried.error <= wanted_error {
            sizes = &sizes[..middle];
            best = Some(tried);
        } else {
            sizes = &sizes[middle + 1..];
        }
        progress();
    }
    Ok(best)
}

/// The sizes that may be advised, up to the first that keeps every flow.
fn round_sizes(flows: usize) -> Vec<usize> {
    let all =
        (1..7).flat_map(|power| [10, 15, 20, 30, 50, 70].map(|digits| digits * 10usize.pow(power)));
    let mut sizes: Vec<_> = all.filter(|size| *size <= Settings::LARGEST_SIZE).collect();
    sizes.truncate(sizes.partition_point(|size| *size < flows) + 1);
    sizes
}

fn try_size(
    plan: &Plan,
    flows: &[Flow],
    workloads: &[Vec<Query>],
    size: usize,
    wanted_error: f64,
) -> Result<Advice> {
    let mut errors = vec![Vec::new(); workloads.len()];
    let mut margins = vec![Vec::new(); workloads.len()];
    let mut bytes = 0;
    for run in 0..plan.runs {
        let estimator = plan.build(Method::Prefix, flows, size, run)?;
        if run == 0 {
            bytes = estimator.bytes()?;
        }
        for (index, queries) in workloads.iter().enumerate() {
            for query in queries {
                let estimate = estimator.estimate(query);
                let truth = float(query.truth);
                let farthest =
                    estimate.limits.iter().flatten().map(|end| (end - estimate.value).abs());
                errors[index].push((estimate.value - truth).abs() / truth);
                margins[index].push(farthest.fold(0.0, f64::max) / truth);
            }
        }
    }
    let [error, margin] =
        [errors, margins].map(|each| each.into_iter().map(quantile).fold(0.0, f64::max));
    Ok(Advice { wanted_error, size, bytes, error, margin })
}

/// The value that [`Advice::SHARE`] of `values` do not exceed.
fn quantile(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    let count = (values.len() as f64 * Advice::SHARE).ceil() as usize;
    values.get(count.saturating_sub(1)).copied().unwrap_or(0.0)
}
