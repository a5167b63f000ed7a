//! How far down the commands go for their answers, and what they say when they stop short.

use std::cell::RefCell;
use std::ops::ControlFlow;

use anyhow::{Result, bail};

use crate::archive::Pyramid;
use crate::estimate::{Confidence, Focus, Lens, Scope};
use crate::filter::Filter;
use crate::output::human;
use crate::refine::{self, Goal, Monitor, Refiner, Sharpened, Shortfall};

use super::progress::Progress;
use super::warn;

/// Reading one flow of a log takes about as long as decoding this many rows of summaries.
const ROWS_PER_FLOW: u64 = 3;

#[derive(clap::Args)]
pub struct WithinOption {
    /// Read finer summaries, and then logs, until every answer is within this margin, such as 5%
    /// [default: 10%, as far as a small budget of summaries goes]
    #[arg(long, value_name = "P%", value_parser = margin)]
    within: Option<f64>,
}

impl WithinOption {
    pub fn goal(&self) -> Goal {
        self.within.map_or(Goal::QUICK, Goal::within)
    }

    /// Warns if the margin was asked for and not reached. `subject` says what missed it.
    pub fn report(&self, subject: &str, shortfall: &Shortfall) {
        if let Some(margin) = self.within {
            warn(format_args!("{subject} not within {}: {shortfall}", human::percentage(margin)));
        }
    }
}

fn margin(text: &str) -> Result<f64, &'static str> {
    let percent = text.strip_suffix('%').and_then(|number| number.trim().parse::<f64>().ok());
    let percent = percent.filter(|percent| (0.0..=100.0).contains(percent));
    percent.map(|percent| percent / 100.0).ok_or("expected a percentage up to 100%, such as 5%")
}

/// Runs `work` with a monitor that draws a progress bar.
pub fn with_progress<T>(work: impl FnOnce(Monitor) -> Result<T>) -> Result<T> {
    const STEPS: u64 = 1000;

    let bar = RefCell::new(Progress::new("reading {msg} {wide_bar} {percent}%", Some(STEPS))?);
    work(&|refine::Progress { level, fraction }| {
        bar.borrow_mut().set_stage(human::sources(level), (fraction * STEPS as f64) as u64);
        ControlFlow::Continue(())
    })
}

/// Reads from the logs all that a view needs of the traffic of one filter.
pub type Scan<'a> = &'a dyn Fn(&Refiner, &Filter) -> Result<Focus>;

/// The refinement of one view.
pub struct ViewRefinement<'a> {
    /// The pyramid of the current side, and that of any other data that it is compared against.
    pub pyramids: [&'a Pyramid; 2],
    pub confidence: Confidence,
    pub goal: Goal,
    /// For a view with too many rows to count each from the logs by itself.
    pub scan: Option<Scan<'a>>,
}

impl ViewRefinement<'_> {
    /// The `view` of `scope`, as sharp as the goal asks and the files allow.
    pub fn run<View>(
        &self,
        scope: &Scope,
        view: impl Fn(&Scope) -> View,
    ) -> Result<Sharpened<View>> {
        if self.goal.log_budget == 0 && !self.pyramids.into_iter().any(refine::has_finer_summaries)
        {
            return Ok(Sharpened { view: view(scope), shortfall: None });
        }
        with_progress(|monitor| {
            let weight = scope.unit().weight;
            let refiners = self.pyramids.map(|pyramid| Refiner {
                pyramid,
                weight,
                confidence: self.confidence,
                monitor,
            });
            let mut lens = Lens::default();
            let mut sharpen = |goal| {
                let view = |lens: &Lens| Ok(view(&scope.through(lens)));
                refine::sharpen(refiners.each_ref(), &mut lens, goal, view)
            };

            if let Some(scan) = self.scan
                && self.goal.log_budget > 0
            {
                if self.goal != Goal::EXACT {
                    // Summaries come first, for as long as they are less work than the logs.
                    let flows: u64 = self.pyramids[0].roots.iter().map(|it| it.totals.flows).sum();
                    let row_budget = ROWS_PER_FLOW * flows;
                    let sharpened = sharpen(Goal { row_budget, log_budget: 0, ..self.goal })?;
                    if sharpened.shortfall.is_none() {
                        return Ok(sharpened);
                    }
                }
                // If some log cannot be read, sharpening uses the others, and says why it stops.
                if let Ok(exact) = scan_each_side(scope, &refiners, scan) {
                    return Ok(Sharpened { view: view(&scope.through(&exact)), shortfall: None });
                }
            }
            sharpen(self.goal)
        })
    }
}

fn scan_each_side(scope: &Scope, refiners: &[Refiner; 2], scan: Scan) -> Result<Lens> {
    let mut lens = Lens::default();
    for operand in scope.operands() {
        lens.add_focus(operand.side, scan(&refiners[operand.side], &operand.filter)?);
    }
    Ok(lens)
}

/// Fails if `--exact` has fallen short. The best answers have been printed by then.
pub fn check_exact(shortfall: Option<Shortfall>) -> Result<()> {
    match shortfall {
        Some(shortfall) => bail!("these are estimates, since --exact needs the logs: {shortfall}"),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_margin_is_a_percentage() {
        assert_eq!(["5%", "0.5%", "0%"].map(margin), [Ok(0.05), Ok(0.005), Ok(0.0)]);
        for text in ["5", "0.05", "-1%", "101%", "nan%", "%"] {
            assert!(margin(text).is_err(), "{text}");
        }
    }
}
