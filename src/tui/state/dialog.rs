//! The box at the bottom of the screen in which something is found, named or copied.

use crossterm::event::{Event, KeyCode};
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

use crate::config::SavedQuery;
use crate::filter::{Filter, Tool, Translation};
use crate::tui::keys::Action;

use super::find::Target;
use super::{App, Effect, Mode};

pub struct Dialog {
    pub purpose: Purpose,
    pub input: Input,
    /// The row that the cursor is on, where there is a list.
    pub chosen: usize,
    /// What stands in the way, until the next key.
    pub warning: Option<String>,
    /// Whether the warning asks for the same key again, and that key will then go ahead.
    pub(super) is_warned: bool,
}

pub enum Purpose {
    Find(Vec<Target>),
    Copy(Filter, Tool, Translation),
    ExportView,
    ExportFilter(String),
    /// The query, as it will be written.
    Save(String),
    Recall(Vec<SavedQuery>),
}

impl Dialog {
    fn new(purpose: Purpose, text: String) -> Self {
        Self { purpose, input: Input::new(text), chosen: 0, warning: None, is_warned: false }
    }

    pub fn text(&self) -> &str {
        self.input.value().trim()
    }

    /// The saved queries whose names hold what has been typed.
    pub fn recallable(&self) -> Vec<&SavedQuery> {
        let Purpose::Recall(all) = &self.purpose else { return Vec::new() };
        let typed = self.text().to_lowercase();
        all.iter().filter(|saved| saved.name.to_lowercase().contains(&typed)).collect()
    }

    fn choices(&self) -> usize {
        if let Purpose::Find(all) = &self.purpose { all.len() } else { self.recallable().len() }
    }

    /// Moves in the list, or edits the line.
    pub(super) fn edit(&mut self, event: &Event) {
        let last = self.choices().saturating_sub(1);
        self.chosen = match (event.as_key_event().map(|key| key.code), event) {
            (Some(KeyCode::Up | KeyCode::BackTab), _) => self.chosen.saturating_sub(1),
            (Some(KeyCode::Down | KeyCode::Tab), _) => last.min(self.chosen + 1),
            (_, Event::Paste(text)) => {
                for c in text.chars().filter(|c| !c.is_control()) {
                    self.input.handle(InputRequest::InsertChar(c));
                }
                0
            }
            _ => self.input.handle_event(event).map_or(self.chosen, |_| 0),
        };
    }

    pub(super) fn ask_again(&mut self, warning: String) {
        (self.warning, self.is_warned) = (Some(warning), true);
    }
}

impl App {
    pub(super) fn open_dialog(&mut self, action: Action) -> Option<Effect> {
        self.explorer.as_mut()?.notice = None;
        if action != Action::Find {
            return self.start_handover(action);
        }
        self.ask(Purpose::Find(Target::matching("", &self.names)), String::new());
        None
    }

    pub(super) fn ask(&mut self, purpose: Purpose, text: String) {
        self.mode = Mode::Dialog(Box::new(Dialog::new(purpose, text)));
    }

    pub(super) fn converse(&mut self, event: &Event) -> Option<Effect> {
        let Mode::Dialog(dialog) = &mut self.mode else { return None };
        let is_confirmed = std::mem::take(&mut dialog.is_warned);
        dialog.warning = None;
        match (&dialog.purpose, event.as_key_event().map(|key| key.code)) {
            (_, Some(KeyCode::Esc)) => self.mode = Mode::Browse,
            (Purpose::Find(targets), Some(KeyCode::Enter)) => match targets.get(dialog.chosen) {
                Some(target) => {
                    self.explorer.as_mut()?.go_to(target);
                    self.mode = Mode::Browse;
                }
                None => dialog.warning = Some(Target::why_none(dialog.text(), &self.names)),
            },
            (Purpose::Find(_), _) => {
                dialog.edit(event);
                dialog.purpose = Purpose::Find(Target::matching(dialog.text(), &self.names));
            }
            _ => return self.continue_handover(event, is_confirmed),
        }
        None
    }
}
