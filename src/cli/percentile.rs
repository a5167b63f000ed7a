//! `flowdrill query --percentile`

use anyhow::{Context, Result};

use crate::archive::Loaded;
use crate::estimate::{Confidence, Scope};
use crate::output::Answer;
use crate::refine::{Goal, Sharpened};
use crate::text::printable;
use crate::views;

use super::answers::{self, Query};
use super::refining::ViewRefinement;

pub fn percent(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim_end_matches('%').parse().ok();
    percent
        .filter(|percent| *percent > 0.0 && *percent <= 100.0)
        .ok_or("expected a number above 0 and up to 100, such as 95")
}

/// For each query and weight, the five-minute rate that `percent` of those rates do not exceed.
pub fn answers(
    loaded: &Loaded,
    queries: &[Query],
    percent: f64,
    goal: Goal,
    confidence: Confidence,
) -> Result<Sharpened<Vec<Answer>>> {
    let Loaded { dataset, pyramid } = loaded;
    let refinement = ViewRefinement { pyramids: [pyramid; 2], confidence, goal, scan: None };
    for &weight in &dataset.wanted_weights {
        answers::check_unit(dataset, weight, true)?;
    }
    let mut all = Sharpened { view: Vec::new(), shortfall: None };
    for query in queries {
        query.check(dataset)?;
        for &weight in &dataset.wanted_weights {
            let scope = Scope::of(dataset, weight, confidence)?.narrow(&query.filter);
            let Sharpened { view, shortfall } =
                refinement.run(&scope, |scope| views::five_minute_rates(scope, true))?;
            let rates = view.with_context(|| {
                format!("`{}` covers no whole five minutes with logs, so it has no percentile; --rate gives its mean", printable(&query.text))
            })?;
            all.view.push(Answer::new(query.text.clone(), rates.percentile(percent)));
            all.shortfall = all.shortfall.or(shortfall);
        }
    }
    Ok(all)
}
