//! Finding the `--size` that reaches a wanted error, by trying sizes.

use anyhow::Result;
use serde::Serialize;

use crate::flow::Flow;
use crate::sampling::float;
use crate::summary::Settings;

use super::workload::{OPERATOR_SHARES, Operand, Question, Workload};
use super::{Method, Plan};

/// docs/eval.md describes the fields, which are promised.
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
    let traffic = Operand::new(flows, plan.weight);
    let questions =
        |workload: Workload| traffic.questions(workload.shape(), plan.queries, plan.seed);
    let mut workloads = Vec::from(Workload::OF_OPERATORS.map(questions));
    workloads.retain(|questions| !questions.is_empty());
    let (mut sizes, mut best) = (&round_sizes(flows.len())[..], None);
    while !(sizes.is_empty() || workloads.is_empty()) {
        let middle = sizes.len() / 2;
        let tried = try_size(plan, flows, &workloads, sizes[middle], wanted_error)?;
        if tried.error <= wanted_error {
            (sizes, best) = (&sizes[..middle], Some(tried));
        } else {
            sizes = &sizes[middle + 1..];
        }
        progress();
    }
    Ok(best)
}

/// Up to the first that keeps every flow.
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
    workloads: &[Vec<Question>],
    size: usize,
    wanted_error: f64,
) -> Result<Advice> {
    let (mut errors, mut margins) =
        (vec![Vec::new(); workloads.len()], vec![Vec::new(); workloads.len()]);
    let mut bytes = 0;
    for run in 0..plan.runs {
        let built = plan.build(Method::Prefix, flows, size, run)?;
        bytes = if run == 0 { built.bytes()? } else { bytes };
        for (place, questions) in workloads.iter().enumerate() {
            for question in questions {
                let (guess, truth) = (built.guess(question), float(question.truth));
                let farthest = guess.limits.iter().flatten().map(|end| (end - guess.value).abs());
                errors[place].push((guess.value - truth).abs() / truth);
                margins[place].push(farthest.fold(0.0, f64::max) / truth);
            }
        }
    }
    let [error, margin] =
        [errors, margins].map(|each| each.into_iter().map(usual_limit).fold(0.0, f64::max));
    Ok(Advice { wanted_error, size, bytes, error, margin })
}

/// The value that [`Advice::SHARE`] of these do not exceed.
fn usual_limit(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    let count = (values.len() as f64 * Advice::SHARE).ceil() as usize;
    values.get(count.saturating_sub(1)).copied().unwrap_or(0.0)
}
