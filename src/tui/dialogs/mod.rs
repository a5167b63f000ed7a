//! The modes in which keys go to a line of text instead of the views.
//!
//! A [`Dialog`] is a box at the bottom of the screen. Its [`DialogKind`] decides which module
//! opens it and handles its keys: [`find`], [`copy`], [`export`] or [`saved`]. Each key gives a
//! [`DialogOutcome`] for the app to act on. The [`filter`] prompt, with its [`completion`], is a
//! mode of its own, since the view changes as it is typed in.

pub mod completion;
pub mod copy;
pub mod export;
pub mod filter;
pub mod find;
pub mod saved;

use crossterm::event::{Event, KeyCode};
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

use crate::config::SavedQuery;
use crate::filter::{Filter, Tool, Translation};

use super::effects::IoRequest;
use super::explorer::Explorer;

use find::Target;

pub struct Dialog {
    pub kind: DialogKind,
    pub input: Input,
    /// The row that the cursor is on, where there is a list.
    pub chosen: usize,
    /// Why the last key did not go ahead. The next key clears it.
    pub warning: Option<String>,
    /// Whether the warning asks for the same key again, which will then go ahead.
    awaits_confirmation: bool,
}

pub enum DialogKind {
    /// Finds a prefix or a name; holds what matches the text.
    Find(Vec<Target>),
    /// Shows a query as it was copied for a tool.
    Copy(Filter, Tool, Translation),
    ExportView,
    /// Writes a translated filter to a file; holds its text.
    ExportFilter(String),
    /// Saves a query; holds its text.
    Save(String),
    /// Opens or removes a saved query; holds them all.
    Recall(Vec<SavedQuery>),
}

/// What the app does after a dialog has handled an event.
pub enum DialogOutcome {
    KeepOpen,
    Close,
    /// The dialog stays open until the outcome of this request says otherwise.
    Request(IoRequest),
}

impl Dialog {
    fn new(kind: DialogKind, text: String) -> Self {
        Self { kind, input: Input::new(text), chosen: 0, warning: None, awaits_confirmation: false }
    }

    pub fn text(&self) -> &str {
        self.input.value().trim()
    }

    /// The saved queries whose names contain what has been typed.
    pub fn matching_queries(&self) -> Vec<&SavedQuery> {
        let DialogKind::Recall(all) = &self.kind else { return Vec::new() };
        let typed = self.text().to_lowercase();
        all.iter().filter(|saved| saved.name.to_lowercase().contains(&typed)).collect()
    }

    /// Shows `warning`, and lets the same key go ahead if it comes next.
    pub fn ask_to_confirm(&mut self, warning: String) {
        self.warning = Some(warning);
        self.awaits_confirmation = true;
    }

    pub fn handle(&mut self, event: &Event, explorer: &mut Explorer) -> DialogOutcome {
        let is_confirmed = std::mem::take(&mut self.awaits_confirmation);
        self.warning = None;
        if key_code(event) == Some(KeyCode::Esc) {
            return DialogOutcome::Close;
        }
        let outcome = match self.kind {
            DialogKind::Find(_) => Ok(find::handle(self, event, explorer)),
            DialogKind::Copy(..) => Ok(copy::handle(self, event)),
            DialogKind::ExportView | DialogKind::ExportFilter(_) => {
                export::handle(self, event, explorer, is_confirmed)
            }
            DialogKind::Save(_) => saved::handle_save(self, event, is_confirmed),
            DialogKind::Recall(_) => saved::handle_recall(self, event, explorer, is_confirmed),
        };
        match outcome {
            Ok(outcome) => outcome,
            Err(error) => {
                self.warning = Some(format!("{error:#}"));
                DialogOutcome::KeepOpen
            }
        }
    }

    /// Moves in the list, or edits the line.
    fn edit(&mut self, event: &Event) {
        match (key_code(event), event) {
            (Some(KeyCode::Up | KeyCode::BackTab), _) => {
                self.chosen = self.chosen.saturating_sub(1);
            }
            (Some(KeyCode::Down | KeyCode::Tab), _) => {
                self.chosen = (self.chosen + 1).min(self.list_length().saturating_sub(1));
            }
            (_, Event::Paste(text)) => {
                for c in text.chars().filter(|c| !c.is_control()) {
                    self.input.handle(InputRequest::InsertChar(c));
                }
                self.chosen = 0;
            }
            _ => {
                if self.input.handle_event(event).is_some() {
                    self.chosen = 0;
                }
            }
        }
    }

    fn list_length(&self) -> usize {
        match &self.kind {
            DialogKind::Find(targets) => targets.len(),
            _ => self.matching_queries().len(),
        }
    }
}

fn key_code(event: &Event) -> Option<KeyCode> {
    event.as_key_event().map(|key| key.code)
}
