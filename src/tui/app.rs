//! The whole state of the explorer, and where each event goes.
//!
//! [`App`] holds the progress of loading, the [`Explorer`] once there is a dataset, and the
//! [`Mode`], which decides who gets the keys. It never reads, writes or draws: it returns an
//! [`Effect`] for the event loop to carry out.

use std::sync::Arc;

use anyhow::Result;
use crossterm::event::{Event, KeyEvent, KeyEventKind, KeyModifiers};
use jiff::tz::TimeZone;
use ratatui::layout::Size;

use crate::archive::Loaded;
use crate::estimate::Confidence;
use crate::input::Report;
use crate::names::Names;
use crate::refine::Goal;
use crate::text::units::grouped;

use super::Options;
use super::compute::{ComputeTask, Staleness};
use super::dialogs::filter::{Prompt, PromptOutcome};
use super::dialogs::{Dialog, DialogOutcome, copy, export, find, saved};
use super::effects::{Effect, IoOutcome, IoRequest};
use super::explorer::Explorer;
use super::jobs::load::{LoadEvent, Progress};
use super::jobs::refine::{RefineMode, RefineTask};
use super::jobs::verify::{Verification, VerifyEvent};
use super::jobs::{Job, JobEvent, JobId};
use super::keys::{self, Action};
use super::scroll::{Scroll, page_length};
use super::view_state::FilterInput;

/// What has the keys.
pub enum Mode {
    Browse,
    Prompt(Box<Prompt>),
    Dialog(Box<Dialog>),
    Page(Page, Scroll),
}

/// A full screen of text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Page {
    Help,
    Notes,
}

pub struct App {
    pub name: String,
    pub zone: TimeZone,
    pub input_size: Option<u64>,
    /// How much of the input has been read; `None` once it has ended.
    pub reading: Option<Progress>,
    /// Why the files could not be read again after they changed.
    pub reload_error: Option<String>,
    /// The explorer, once there is a dataset.
    pub explorer: Option<Explorer>,
    pub mode: Mode,
    pub verification: Verification,
    pub names: Arc<Names>,
    confidence: Confidence,
    /// The data to compare against and its name, held here until the explorer exists.
    against: Option<(String, Loaded)>,
    refine: RefineMode,
    screen: Size,
    /// Filters that were applied, the latest last.
    filter_history: Vec<String>,
}

impl App {
    pub fn new(name: String, input_size: Option<u64>, options: &Options, screen: Size) -> Self {
        Self {
            name,
            zone: options.zone.clone(),
            input_size,
            reading: Some(Progress::default()),
            reload_error: None,
            explorer: None,
            mode: Mode::Browse,
            verification: Verification::default(),
            names: options.names.clone(),
            confidence: options.confidence,
            against: options.against.clone(),
            refine: options.refine,
            screen,
            filter_history: Vec::new(),
        }
    }

    pub fn into_report(self) -> Report {
        self.explorer.map(|explorer| explorer.dataset.report.clone()).unwrap_or_default()
    }

    /// How stale the results on screen are; `None` if they are up to date.
    pub fn staleness(&self) -> Option<Staleness> {
        self.explorer.as_ref()?.staleness()
    }

    /// The true total of what the bottom pane answers, if it has been counted.
    pub fn exact(&self) -> Option<u128> {
        if !self.verification.has_totals() {
            return None;
        }
        let explorer = self.explorer.as_ref()?;
        let totals = self.verification.totals(&explorer.selected_query())?;
        Some(totals[explorer.view.weight as usize])
    }

    fn notify(&mut self, notice: impl Into<String>) {
        if let Some(explorer) = &mut self.explorer {
            explorer.notice = Some(notice.into());
        }
    }

    // Background jobs.

    /// The compute job to spawn now, if the results are stale and none is running.
    pub fn next_compute_job(&mut self) -> Option<Job<ComputeTask>> {
        self.explorer.as_mut()?.next_compute_job()
    }

    /// The goal of the refine job that is due once the keys rest, if one is.
    pub fn due_refinement(&self) -> Option<Goal> {
        // Input that is still being read cannot be read again.
        if self.reading.is_some() { None } else { self.explorer.as_ref()?.due_refinement() }
    }

    pub fn next_refine_job(&mut self) -> Option<Job<RefineTask>> {
        let goal = self.due_refinement()?;
        Some(self.explorer.as_mut()?.start_refining(goal))
    }

    /// Passes an event to the owner of its job. An error ends the explorer.
    pub fn handle_job_event(&mut self, id: JobId, event: JobEvent) -> Result<()> {
        match event {
            // The one load job lasts as long as the app, so its events are always wanted.
            JobEvent::Load(event) => self.handle_load_event(event)?,
            JobEvent::Verify(event) => self.handle_verify_event(id, event),
            JobEvent::Refine(event) => {
                if let Some(explorer) = &mut self.explorer {
                    explorer.handle_refine_event(id, event);
                }
            }
            JobEvent::Compute(event) => {
                if let Some(explorer) = &mut self.explorer {
                    explorer.handle_compute_event(id, event);
                }
            }
        }
        Ok(())
    }

    pub fn handle_load_event(&mut self, event: LoadEvent) -> Result<()> {
        match event {
            LoadEvent::Progress(progress) => self.reading = Some(progress),
            LoadEvent::Partial(loaded) => self.show_dataset(*loaded)?,
            LoadEvent::Complete(loaded) => {
                self.reading = None;
                self.reload_error = None;
                self.show_dataset(*loaded)?;
            }
            LoadEvent::Failed(error) => return Err(error),
            LoadEvent::ReloadFailed(reason) => self.reload_error = Some(reason),
        }
        Ok(())
    }

    fn show_dataset(&mut self, loaded: Loaded) -> Result<()> {
        if let Some(explorer) = &mut self.explorer {
            explorer.replace_dataset(loaded);
            if let Some(notice) = self.verification.reset() {
                self.notify(notice);
            }
        } else {
            self.explorer = Some(Explorer::new(
                loaded,
                self.against.take(),
                self.confidence,
                self.zone.clone(),
                self.names.clone(),
                self.screen,
                self.refine,
            )?);
        }
        Ok(())
    }

    fn verify(&mut self) -> Option<Effect> {
        if self.reading.is_some() {
            self.notify("cannot verify until all the input has been read");
            return None;
        }
        if self.exact().is_some() {
            self.announce_exact();
            return None;
        }
        let explorer = self.explorer.as_mut()?;
        explorer.notice = None;
        let job = self.verification.start(explorer.selected_query(), &explorer.pyramid)?;
        Some(Effect::Verify(Box::new(job)))
    }

    pub fn handle_verify_event(&mut self, id: JobId, event: VerifyEvent) {
        match self.verification.handle_event(id, event) {
            Some(Ok(())) => self.announce_exact(),
            Some(Err(reason)) => self.notify(format!("cannot verify this summary: {reason}")),
            None => {}
        }
    }

    fn announce_exact(&mut self) {
        let Some(explorer) = &self.explorer else { return };
        let weight = explorer.view.weight;
        self.notify(match self.exact() {
            Some(exact) => format!("{} in the logs: {}", weight.name(), grouped(exact)),
            None => "an earlier selection is verified; go back to it to see the result".into(),
        });
    }

    // Input from the terminal.

    /// Whether `event` may go before other input that is waiting.
    pub fn is_urgent(event: &Event) -> bool {
        let Event::Key(key) = event else { return matches!(event, Event::Resize(..)) };
        key.modifiers.contains(KeyModifiers::CONTROL)
            && matches!(keys::action(*key), Some(Action::Quit | Action::Suspend | Action::Repaint))
    }

    /// Whether `event` can be handled now. Most keys act on rows, and have to wait until the
    /// results are up to date.
    pub fn is_ready_for(&self, event: &Event) -> bool {
        let Some(explorer) = &self.explorer else { return true };
        let Some(staleness) = explorer.staleness() else { return true };
        match (&self.mode, event.as_key_event().and_then(keys::action)) {
            (Mode::Page(..), _) => true,
            (Mode::Browse, Some(Action::Quit | Action::Help | Action::Notes)) => true,
            _ if explorer.has_pending_cursor_move() => false,
            (Mode::Prompt(_), _) => true,
            (Mode::Browse, Some(Action::Filter | Action::Show(_) | Action::Sharpen)) => true,
            (Mode::Browse, Some(Action::Move(_))) => staleness < Staleness::View,
            _ => false,
        }
    }

    pub fn handle_input(&mut self, event: Event) -> Option<Effect> {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => return self.handle_key(key),
            Event::Paste(_) if matches!(self.mode, Mode::Dialog(_)) => {
                return self.pass_to_dialog(&event);
            }
            Event::Paste(_) => self.pass_to_prompt(&event),
            Event::Resize(width, height) => {
                self.screen = Size::new(width, height);
                if let Some(explorer) = &mut self.explorer {
                    explorer.resize(self.screen);
                }
            }
            _ => {}
        }
        None
    }

    fn handle_key(&mut self, key: KeyEvent) -> Option<Effect> {
        let action = keys::action(key);
        let is_control = key.modifiers.contains(KeyModifiers::CONTROL);
        match (&mut self.mode, action) {
            (_, Some(Action::Repaint)) => return Some(Effect::Repaint),
            (_, Some(Action::Suspend)) => return Some(Effect::Suspend),
            (_, Some(Action::Quit)) if is_control => return Some(Effect::Quit),
            (Mode::Prompt(_), _) => self.pass_to_prompt(&Event::Key(key)),
            (Mode::Dialog(_), _) => return self.pass_to_dialog(&Event::Key(key)),
            (Mode::Page(_, scroll), Some(Action::Move(motion))) => {
                scroll.shift(motion, page_length(self.screen));
            }
            (Mode::Page(..), _) => self.mode = Mode::Browse,
            (Mode::Browse, _) => return self.browse(action?),
        }
        None
    }

    /// Applies an action in [`Mode::Browse`].
    fn browse(&mut self, action: Action) -> Option<Effect> {
        match (action, &mut self.explorer) {
            (Action::Quit, _) | (Action::Cancel, None) => return Some(Effect::Quit),
            (Action::Descend, None) => return Some(Effect::Preview),
            (Action::Help, _) => self.mode = Mode::Page(Page::Help, Scroll::default()),
            (_, None) => {}
            (Action::Notes, _) => self.mode = Mode::Page(Page::Notes, Scroll::default()),
            (Action::Filter, Some(explorer)) => {
                let prompt = Prompt::new(explorer.view.filter.clone(), &self.filter_history);
                self.mode = Mode::Prompt(Box::new(prompt));
            }
            (Action::FilterOnName, Some(explorer)) => {
                let prompt = Prompt::for_name(explorer, &self.filter_history);
                explorer.preview_filter(FilterInput::NONE);
                self.mode = Mode::Prompt(Box::new(prompt));
            }
            (Action::Verify, _) => return self.verify(),
            (Action::Sharpen, _) if self.reading.is_some() => {
                self.notify("cannot read the logs again until all the input has been read");
            }
            (Action::Cancel, _) if self.verification.running_job().is_some() => {
                self.verification.cancel();
                self.notify("verifying was cancelled");
            }
            (Action::Cancel, Some(explorer)) if explorer.refinement.is_asked() => {
                explorer.refinement.cancel();
                self.notify("reading the logs was cancelled");
            }
            (Action::Find | Action::Copy | Action::Export | Action::Save | Action::Recall, _) => {
                return self.start_dialog(action);
            }
            (_, Some(explorer)) => explorer.act(action),
        }
        None
    }

    /// Passes an event to the prompt, and previews the filter whenever it parses.
    fn pass_to_prompt(&mut self, event: &Event) {
        let Mode::Prompt(prompt) = &mut self.mode else { return };
        let Some(explorer) = &mut self.explorer else { return };
        match prompt.handle(event, explorer) {
            PromptOutcome::Unfinished => {}
            PromptOutcome::Preview(filter) => explorer.preview_filter(filter),
            PromptOutcome::Cancelled => {
                explorer.preview_filter(prompt.original.clone());
                self.mode = Mode::Browse;
            }
            PromptOutcome::Applied(filter) => {
                self.filter_history.retain(|earlier| *earlier != filter.text);
                if !filter.text.is_empty() {
                    self.filter_history.push(filter.text.clone());
                }
                explorer.apply_filter(prompt.original.clone(), filter);
                self.mode = Mode::Browse;
            }
        }
    }

    // Dialogs.

    fn show_dialog(&mut self, dialog: Dialog) {
        self.mode = Mode::Dialog(Box::new(dialog));
    }

    fn start_dialog(&mut self, action: Action) -> Option<Effect> {
        let explorer = self.explorer.as_mut()?;
        explorer.notice = None;
        match action {
            Action::Find => self.show_dialog(find::open(&self.names)),
            Action::Copy => {
                let (dialog, request) = copy::open(explorer);
                self.show_dialog(dialog);
                return Some(Effect::Io(request));
            }
            Action::Export => {
                let dialog = export::open_for_view(explorer.view.view_kind);
                self.show_dialog(dialog);
            }
            Action::Save => match saved::open_save(&explorer.selected_query()) {
                Some(dialog) => self.show_dialog(dialog),
                None => self.notify("nothing is selected; move a cursor or type a filter first"),
            },
            // The dialog opens when the list arrives.
            Action::Recall => return Some(Effect::Io(IoRequest::ListSaved)),
            _ => {}
        }
        None
    }

    fn pass_to_dialog(&mut self, event: &Event) -> Option<Effect> {
        let Mode::Dialog(dialog) = &mut self.mode else { return None };
        match dialog.handle(event, self.explorer.as_mut()?) {
            DialogOutcome::KeepOpen => {}
            DialogOutcome::Close => self.mode = Mode::Browse,
            DialogOutcome::Request(request) => return Some(Effect::Io(request)),
        }
        None
    }

    /// Takes the outcome of the [`IoRequest`] that the last key made.
    pub fn handle_io_outcome(&mut self, outcome: Result<IoOutcome>) {
        match (outcome, &mut self.mode) {
            (Ok(IoOutcome::Copied), _) => {}
            (Ok(IoOutcome::Listed(queries)), _) if queries.is_empty() => {
                self.close_dialog("no queries are saved; s saves one");
            }
            (Ok(IoOutcome::Listed(queries)), _) => self.show_dialog(saved::open_recall(queries)),
            (Ok(IoOutcome::WouldReplace(what)), Mode::Dialog(dialog)) => {
                dialog.ask_to_confirm(format!("{what}; enter again replaces it"));
            }
            (Ok(IoOutcome::Finished(notice) | IoOutcome::WouldReplace(notice)), _) => {
                self.close_dialog(notice);
            }
            (Err(error), Mode::Dialog(dialog)) => dialog.warning = Some(format!("{error:#}")),
            (Err(error), _) => self.close_dialog(format!("{error:#}")),
        }
    }

    fn close_dialog(&mut self, notice: impl Into<String>) {
        self.mode = Mode::Browse;
        self.notify(notice);
    }
}
