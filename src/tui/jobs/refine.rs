//! The refine job, which sharpens the view on screen from finer summaries and from the logs.
//!
//! [`Refinement`] is the explorer's side: it says when a job is due, owns the running one, and keeps
//! a [`Lens`] for each weight, so that a view is as sharp as it was when the user comes back to it.
//! A [`RefineTask`] sends new results after each of its passes.

use anyhow::Result;

use crate::archive::Pyramid;
use crate::estimate::Lens;
use crate::flow::Weight;
use crate::refine::{self, FOCUS_SIZE, Goal, Progress, Refiner, Shortfall};
use crate::tui::compute::{Inputs, Results};
use crate::tui::view_state::ViewState;
use crate::tui::views::{Cursors, ViewData};

use super::{Job, JobContext, JobEvent, JobHandle, JobId};

/// What the explorer does unasked. Each budget is about a second of work.
const UNASKED: Goal = Goal { margin: 0.05, row_budget: 50_000_000, log_budget: 3_000_000 };

/// What the explorer reads without being asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefineMode {
    Off,
    Summaries,
    /// Summaries, and the logs if they are few.
    Auto,
}

pub enum RefineEvent {
    Progress(Progress),
    /// A pass has added to the lens, and these are the results through it.
    Sharper {
        weight: Weight,
        lens: Lens,
        results: Box<Results>,
        cursors: Cursors,
    },
    /// The job has ended; holds why some figures are still rough, if any are.
    Ended(Option<Shortfall>),
}

pub struct RefineTask {
    pub inputs: Inputs,
    /// The pyramid of the dataset, and that of any data that it is compared against.
    pub pyramids: [Pyramid; 2],
    pub view: ViewState,
    /// The results on screen.
    pub results: Results,
    pub goal: Goal,
}

impl RefineTask {
    pub fn run(mut self, context: &JobContext) {
        let failed = |error| Some(Shortfall::Unavailable(format!("{error:#}")));
        let shortfall = self.sharpen(context).unwrap_or_else(failed);
        context.send(JobEvent::Refine(RefineEvent::Ended(shortfall)));
    }

    /// Sharpens each weight on screen, the chosen one first.
    fn sharpen(&mut self, context: &JobContext) -> Result<Option<Shortfall>> {
        let chosen = self.view.weight;
        let mut shortfall = self.sharpen_weight(chosen, context)?;
        if matches!(self.results.view_data(), ViewData::Top(_)) {
            for weight in self.inputs.dataset.weights().into_iter().filter(|it| *it != chosen) {
                shortfall = shortfall.or(self.sharpen_weight(weight, context)?);
            }
        }
        Ok(shortfall)
    }

    fn sharpen_weight(
        &mut self,
        weight: Weight,
        context: &JobContext,
    ) -> Result<Option<Shortfall>> {
        let Self { inputs, pyramids, view, results, goal } = self;
        let send = |event| context.send(JobEvent::Refine(event));
        let monitor =
            &context.monitor(|progress| JobEvent::Refine(RefineEvent::Progress(progress)));
        let confidence = inputs.confidence;
        let refiners =
            pyramids.each_ref().map(|pyramid| Refiner { pyramid, weight, confidence, monitor });

        let sharpened = refine::sharpen(
            refiners.each_ref(),
            &mut inputs.lens(weight).clone(),
            *goal,
            |lens| {
                let is_sharper = !lens.is_same(inputs.lens(weight));
                inputs.lenses[weight as usize] = lens.clone();
                let mut refined = results.to_be_refined();
                let mut refined_view = view.clone();
                refined.update(inputs, &mut refined_view, context)?;
                if is_sharper {
                    *results = refined;
                    *view = refined_view;
                    send(RefineEvent::Sharper {
                        weight,
                        lens: lens.without_recording(),
                        results: Box::new(results.clone()),
                        cursors: view.cursors.clone(),
                    });
                }
                Ok(())
            },
        )?;
        Ok(sharpened.shortfall)
    }
}

/// How far the refinement of the view on screen has got.
pub enum Stage {
    /// A job starts when the keys rest, if the mode allows one.
    Waiting,
    /// The user has asked for exact figures, and the job starts as soon as it can.
    Asked,
    Running {
        handle: JobHandle,
        is_asked: bool,
        progress: Option<Progress>,
    },
    Ended(Option<Shortfall>),
}

/// What has been refined, and the job that is refining more.
pub struct Refinement {
    mode: RefineMode,
    lenses: [Lens; Weight::ALL.len()],
    pub stage: Stage,
    /// The first screen shows what the summary alone can do, so nothing starts before a key.
    has_had_key: bool,
}

impl Refinement {
    pub fn new(mode: RefineMode) -> Self {
        Self { mode, lenses: Default::default(), stage: Stage::Waiting, has_had_key: false }
    }

    pub fn lenses(&self) -> &[Lens; Weight::ALL.len()] {
        &self.lenses
    }

    pub fn set_lens(&mut self, weight: Weight, lens: Lens) {
        self.lenses[weight as usize] = lens;
    }

    /// Cancels any job, because the user has changed the view.
    pub fn restart(&mut self) {
        self.stage = Stage::Waiting;
    }

    pub fn note_key(&mut self) {
        self.has_had_key = true;
    }

    /// Discards all that was refined, because the data has changed.
    pub fn reset(&mut self) {
        self.lenses = Default::default();
        self.restart();
    }

    /// Asks for exact figures, unless a job for them is running.
    pub fn ask(&mut self) {
        if !self.is_asked() {
            self.stage = Stage::Asked;
        }
    }

    pub fn is_asked(&self) -> bool {
        matches!(self.stage, Stage::Asked | Stage::Running { is_asked: true, .. })
    }

    /// Stops the job, and starts no other for this view.
    pub fn cancel(&mut self) {
        self.stage = Stage::Ended(None);
    }

    /// The goal of the job that is due for `results`, if one is.
    pub fn due_goal(&self, results: &Results) -> Option<Goal> {
        let mut goal = match (&self.stage, self.mode) {
            (Stage::Asked, _) => return Some(Goal::EXACT),
            (Stage::Waiting, RefineMode::Auto) if self.has_had_key => UNASKED,
            (Stage::Waiting, RefineMode::Summaries) if self.has_had_key => {
                Goal { log_budget: 0, ..UNASKED }
            }
            _ => return None,
        };
        // A short list of flows is wanted whole, however sharp its total is.
        if matches!(results.view_data(), ViewData::Flows(flows) if flows.len() < FOCUS_SIZE / 10) {
            goal.margin = 0.0;
        }
        Some(goal)
    }

    /// Makes `task` the running job.
    pub fn start(&mut self, task: RefineTask) -> Job<RefineTask> {
        let (job, handle) = Job::new(task);
        self.stage = Stage::Running { handle, is_asked: self.is_asked(), progress: None };
        job
    }

    pub fn is_running(&self, id: JobId) -> bool {
        matches!(&self.stage, Stage::Running { handle, .. } if handle.id() == id)
    }

    pub fn set_progress(&mut self, latest: Progress) {
        if let Stage::Running { progress, .. } = &mut self.stage {
            *progress = Some(latest);
        }
    }

    /// Whether asking for exact figures may show more than there is.
    pub fn may_go_further(&self) -> bool {
        !matches!(
            self.stage,
            Stage::Ended(Some(Shortfall::Unavailable(_) | Shortfall::TooManyFlows))
        )
    }
}
