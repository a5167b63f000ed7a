//! Answering queries, each from as far down as it needs.

use anyhow::Result;

use crate::estimate::{Estimates, Figure};
use crate::filter::Filter;
use crate::summary::Level;

use super::frontier::{Frontier, Question};
use super::{Goal, Refiner, Shortfall};

/// The best estimates for one filter, and why they do not meet the goal if they do not.
pub struct Answer {
    pub estimates: Estimates,
    pub shortfall: Option<Shortfall>,
}

/// One filter on its way down.
struct Descent {
    question: Question,
    figure: Figure,
    rows_left: u64,
    shortfall: Option<Shortfall>,
}

/// Answers each of `filters`. They share each pass, but each has a budget of its own, so a filter
/// gets the same answer alone as among others.
pub fn answer(refiner: &Refiner, filters: &[Filter], goal: Goal) -> Result<Vec<Answer>> {
    let mut questions: Vec<_> =
        filters.iter().map(|it| Question::new(it, refiner.pyramid)).collect();
    refiner.gauge(questions.iter_mut());
    let first = refiner.figures(&Vec::from_iter(&questions), Level::TOP)?;
    let descent = |(question, figure)| Descent {
        question,
        figure,
        rows_left: goal.row_budget,
        shortfall: None,
    };
    let mut descents: Vec<Descent> = questions.into_iter().zip(first).map(descent).collect();
    for level in Level::TOP.and_below().skip(1) {
        let mut going: Vec<&mut Descent> = Vec::new();
        for descent in &mut descents {
            if descent.goes_down_to(level, refiner, goal) {
                going.push(descent);
            }
        }
        if going.is_empty() {
            continue;
        }
        let figures =
            refiner.figures(&Vec::from_iter(going.iter().map(|it| &it.question)), level)?;
        for (descent, figure) in going.into_iter().zip(figures) {
            descent.figure = figure;
        }
    }
    let answer = |Descent { figure, shortfall, .. }: Descent| Answer {
        estimates: figure.estimates,
        shortfall: if goal.is_met_by(&figure.estimates.aware) {
            None
        } else {
            Some(shortfall.unwrap_or(Shortfall::unavailable(figure.depth.fault)))
        },
    };
    Ok(descents.into_iter().map(answer).collect())
}

impl Descent {
    /// Whether a pass at `level` is both needed and affordable. If so, it is charged for.
    fn goes_down_to(&mut self, level: Level, refiner: &Refiner, goal: Goal) -> bool {
        let Figure { estimates, depth } = &self.figure;
        if self.shortfall.is_some() || goal.is_met_by(&estimates.aware) || depth.next < Some(level)
        {
            return false;
        }
        if level == Level::Log {
            if depth.open_flows > goal.log_budget {
                self.shortfall = Some(Shortfall::LogBudget(depth.open_flows));
            }
        } else {
            let questions = [&self.question];
            let frontier = Frontier::new(refiner, &questions, level).using_totals();
            match frontier.cost_within(self.rows_left) {
                Some(cost) => self.rows_left -= cost,
                None => self.shortfall = Some(Shortfall::RowBudget),
            }
        }
        self.shortfall.is_none()
    }
}
