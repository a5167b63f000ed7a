//! What the explorer shows, and how keys change it. Nothing here reads, writes or draws.

mod body;
mod catching_up;
mod completion;
mod data;
mod dialog;
mod explorer;
mod figures;
mod find;
mod grid;
mod handover;
mod items;
mod lag;
mod memo;
mod prompt;
mod scroll;
mod selected;
mod tree;
mod verification;
mod view;

pub use body::{Body, HOT_SHARES};
pub use catching_up::Work;
pub use completion::Completion;
pub use dialog::{Dialog, Purpose};
pub use explorer::Explorer;
pub use grid::Grid;
pub use lag::Behind;
pub use prompt::Prompt;
pub use scroll::Scroll;
pub use view::Focus;

use std::sync::Arc;

use anyhow::Result;
use crossterm::event::{Event, KeyEvent, KeyEventKind, KeyModifiers};
use jiff::tz::TimeZone;
use ratatui::layout::Size;

use crate::estimate::Confidence;
use crate::input::Report;
use crate::names::Names;
use crate::summary::Dataset;

use super::Options;
use super::errands::Errand;
use super::keys::{self, Action};
use super::loading::{News, Progress};
use super::verifying::Job;

use prompt::Outcome;
use verification::Verification;

/// What the state needs the outside world to do.
#[derive(Debug, PartialEq)]
pub enum Effect {
    Quit,
    Suspend,
    Repaint,
    /// Summarise what has been read so far.
    Preview,
    Verify(Box<Job>),
    Errand(Errand),
}

pub enum Mode {
    Browse,
    Prompt(Box<Prompt>),
    Dialog(Box<Dialog>),
    Page(Page, Scroll),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Page {
    Help,
    Notes,
}

pub struct App {
    pub name: String,
    pub zone: TimeZone,
    pub input_size: Option<u64>,
    /// `None` once the input has ended.
    pub reading: Option<Progress>,
    /// Why the files could not be read again after they changed.
    pub stale: Option<String>,
    /// `None` until there is a summary.
    pub explorer: Option<Explorer>,
    pub mode: Mode,
    pub verification: Verification,
    pub names: Arc<Names>,
    confidence: Confidence,
    /// Until the explorer takes it.
    against: Option<(String, Dataset)>,
    screen: Size,
    /// Filters that were applied, the latest last.
    history: Vec<String>,
}

/// How many rows fit under a prefix, with the rows around them still on screen.
fn page_length(screen: Size) -> usize {
    usize::from(screen.height).saturating_sub(15).max(5)
}

impl App {
    pub fn new(name: String, input_size: Option<u64>, options: &Options, screen: Size) -> Self {
        Self {
            name,
            zone: options.zone.clone(),
            input_size,
            reading: Some(Progress::default()),
            stale: None,
            explorer: None,
            mode: Mode::Browse,
            verification: Verification::default(),
            names: options.names.clone(),
            confidence: options.confidence,
            against: options.against.clone(),
            screen,
            history: Vec::new(),
        }
    }

    fn notify(&mut self, notice: impl Into<String>) {
        if let Some(explorer) = &mut self.explorer {
            explorer.notice = Some(notice.into());
        }
    }

    pub fn into_report(self) -> Report {
        self.explorer.map(|explorer| explorer.dataset.report.clone()).unwrap_or_default()
    }

    pub fn receive(&mut self, news: News) -> Result<()> {
        let dataset = match news {
            News::Progress(progress) => {
                self.reading = Some(progress);
                return Ok(());
            }
            News::Stale(reason) => {
                self.stale = Some(reason);
                return Ok(());
            }
            News::Partial(dataset) => *dataset,
            News::Complete(dataset) => {
                (self.reading, self.stale) = (None, None);
                *dataset
            }
        };
        match &mut self.explorer {
            Some(explorer) => {
                explorer.replace(dataset);
                self.forget_verified();
            }
            None => {
                let (against, zone, names) =
                    (self.against.take(), self.zone.clone(), self.names.clone());
                self.explorer = Some(Explorer::new(
                    dataset,
                    against,
                    self.confidence,
                    zone,
                    names,
                    self.screen,
                )?);
            }
        }
        Ok(())
    }

    pub fn behind(&self) -> Option<Behind> {
        self.explorer.as_ref()?.lag.behind
    }

    /// Whether `event` may go before others that are waiting.
    pub fn is_urgent(event: &Event) -> bool {
        let Event::Key(key) = event else { return matches!(event, Event::Resize(..)) };
        key.modifiers.contains(KeyModifiers::CONTROL)
            && matches!(keys::action(*key), Some(Action::Quit | Action::Suspend | Action::Repaint))
    }

    /// Whether `event` can be handled before the figures have caught up. Most keys act on rows,
    /// and have to wait for them.
    pub fn is_ready_for(&self, event: &Event) -> bool {
        let Some(lag) = self.explorer.as_ref().map(|explorer| &explorer.lag) else { return true };
        let action = event.as_key_event().and_then(keys::action);
        match (lag.behind, &self.mode, action) {
            (None, ..) | (_, Mode::Page(..), _) => true,
            (_, Mode::Browse, Some(Action::Quit | Action::Help | Action::Notes)) => true,
            _ if lag.sequel.is_some() => false,
            (_, Mode::Prompt(_), _) | (_, Mode::Browse, Some(Action::Filter | Action::Show(_))) => {
                true
            }
            (Some(behind), Mode::Browse, Some(Action::Move(_))) => behind < Behind::View,
            _ => false,
        }
    }

    pub fn handle(&mut self, event: Event) -> Option<Effect> {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => return self.press(key),
            Event::Paste(_) if matches!(self.mode, Mode::Dialog(_)) => {
                return self.converse(&event);
            }
            Event::Paste(_) => self.edit(&event),
            Event::Resize(width, height) => {
                self.screen = Size::new(width, height);
                self.explorer.iter_mut().for_each(|explorer| explorer.resize(self.screen));
            }
            _ => {}
        }
        None
    }

    fn press(&mut self, key: KeyEvent) -> Option<Effect> {
        let (action, page) = (keys::action(key), page_length(self.screen));
        let is_control = key.modifiers.contains(KeyModifiers::CONTROL);
        match (&mut self.mode, action) {
            (_, Some(Action::Repaint)) => return Some(Effect::Repaint),
            (_, Some(Action::Suspend)) => return Some(Effect::Suspend),
            (_, Some(Action::Quit)) if is_control => return Some(Effect::Quit),
            (Mode::Prompt(_), _) => self.edit(&Event::Key(key)),
            (Mode::Dialog(_), _) => return self.converse(&Event::Key(key)),
            (Mode::Page(_, scroll), Some(Action::Move(motion))) => scroll.shift(motion, page),
            (Mode::Page(..), _) => self.mode = Mode::Browse,
            (Mode::Browse, _) => return self.browse(action?),
        }
        None
    }

    fn browse(&mut self, action: Action) -> Option<Effect> {
        match (action, &mut self.explorer) {
            (Action::Quit, _) | (Action::Cancel, None) => return Some(Effect::Quit),
            (Action::Descend, None) => return Some(Effect::Preview),
            (Action::Help, _) => self.mode = Mode::Page(Page::Help, Scroll::default()),
            (_, None) => {}
            (Action::Notes, _) => self.mode = Mode::Page(Page::Notes, Scroll::default()),
            (Action::Filter, Some(explorer)) => {
                self.mode = Mode::Prompt(Box::new(Prompt::new(
                    explorer.view.filter.clone(),
                    &self.history,
                )));
            }
            (Action::FilterOnName, _) => {
                self.browse(Action::Filter);
                for key in ["Ctrl-U", "@"] {
                    self.edit(&Event::Key(keys::named(key)));
                }
            }
            (Action::Verify, _) => return self.verify(),
            (Action::Cancel, _) if self.verification.ticket().is_some() => self.cancel_verifying(),
            (Action::Find | Action::Copy | Action::Export | Action::Save | Action::Recall, _) => {
                return self.open_dialog(action);
            }
            (_, Some(explorer)) => explorer.act(action),
        }
        None
    }

    /// Passes an event to the prompt, and shows the filter as far as it makes sense.
    fn edit(&mut self, event: &Event) {
        let (Mode::Prompt(prompt), Some(explorer)) = (&mut self.mode, &mut self.explorer) else {
            return;
        };
        match prompt.handle(event, &explorer.dataset, &self.zone, &self.names) {
            Outcome::Unfinished => return,
            Outcome::Preview(filter) => return explorer.preview_filter(filter),
            Outcome::Cancelled => explorer.preview_filter(prompt.original.clone()),
            Outcome::Applied(filter) => {
                self.history.retain(|earlier| *earlier != filter.text);
                self.history.extend((!filter.text.is_empty()).then(|| filter.text.clone()));
                explorer.apply_filter(prompt.original.clone(), filter);
            }
        }
        self.mode = Mode::Browse;
    }
}
