//! The line on which a filter is typed.
//!
//! [`Prompt`] parses its text after every event and returns a [`PromptOutcome`], so that the app
//! can preview the filter. It offers a [`Completion`] while an `@name` or a keyword is unfinished.

use crossterm::event::{Event, KeyCode};
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

use crate::filter::{self, SyntaxError};
use crate::tui::explorer::Explorer;
use crate::tui::view_state::FilterInput;

use super::completion::Completion;
use super::key_code;

pub struct Prompt {
    pub input: Input,
    pub error: Option<SyntaxError>,
    /// Whether Enter was pressed on a faulty filter. Until then, `error` is only a hint.
    pub refused: bool,
    /// The filter from before the prompt opened, which Esc restores.
    pub original: FilterInput,
    pub completion: Option<Completion>,
    /// Earlier filters and then the new one, each with any edits made here.
    lines: Vec<String>,
    /// The index in `lines` of the one being edited.
    line: usize,
}

pub enum PromptOutcome {
    /// The text does not parse.
    Unfinished,
    Preview(FilterInput),
    Applied(FilterInput),
    Cancelled,
}

impl Prompt {
    pub fn new(original: FilterInput, history: &[String]) -> Self {
        let mut lines: Vec<_> =
            history.iter().filter(|line| **line != original.text).cloned().collect();
        lines.push(original.text.clone());
        let input = Input::new(original.text.clone());
        Self {
            input,
            error: None,
            refused: false,
            original,
            completion: None,
            line: lines.len() - 1,
            lines,
        }
    }

    /// Opens the prompt with only `@` in it, and names on offer.
    pub fn for_name(explorer: &Explorer, history: &[String]) -> Self {
        let mut prompt = Self::new(explorer.view.filter.clone(), history);
        prompt.input = Input::new("@".into());
        prompt.completion = Completion::at_cursor(&prompt.input, &explorer.names);
        prompt.error = prompt.parse(explorer).err();
        prompt
    }

    pub fn handle(&mut self, event: &Event, explorer: &Explorer) -> PromptOutcome {
        let key = key_code(event);
        match (key, event) {
            (Some(KeyCode::Esc), _) => return PromptOutcome::Cancelled,
            (Some(KeyCode::Up), _) => self.recall(self.line.saturating_sub(1)),
            (Some(KeyCode::Down), _) => self.recall(self.line + 1),
            (Some(tab @ (KeyCode::Tab | KeyCode::BackTab)), _) => {
                if let Some(completion) = &mut self.completion {
                    completion.advance(&mut self.input, tab == KeyCode::BackTab);
                }
            }
            (_, Event::Paste(text)) => self.paste(text),
            _ => {
                self.input.handle_event(event);
            }
        }
        if !matches!(key, Some(KeyCode::Tab | KeyCode::BackTab)) {
            self.completion = Completion::at_cursor(&self.input, &explorer.names);
        }
        let filter = self.parse(explorer);
        self.error = filter.as_ref().err().cloned();
        self.refused = key == Some(KeyCode::Enter);
        match filter {
            Ok(filter) if self.refused => PromptOutcome::Applied(filter),
            Ok(filter) => PromptOutcome::Preview(filter),
            Err(_) => PromptOutcome::Unfinished,
        }
    }

    fn recall(&mut self, line: usize) {
        self.lines[self.line] = self.input.value().to_owned();
        self.line = line.min(self.lines.len() - 1);
        self.input = Input::new(self.lines[self.line].clone());
    }

    fn paste(&mut self, text: &str) {
        // On one line, a comment would swallow all that follows it.
        let lines = text.split(['\r', '\n']).map(filter::without_comment);
        let line = lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
        for c in line.chars() {
            self.input.handle(InputRequest::InsertChar(if c.is_control() { ' ' } else { c }));
        }
    }

    /// Parses the text, and checks that the data has the fields that it names.
    fn parse(&self, explorer: &Explorer) -> Result<FilterInput, SyntaxError> {
        let text = self.input.value();
        if text.trim().is_empty() {
            return Ok(FilterInput::NONE);
        }
        let query = filter::parse(text, &explorer.zone, &explorer.names)?;
        let as_syntax_error =
            |error: anyhow::Error| SyntaxError { span: 0..text.len(), message: error.to_string() };
        query.check(&explorer.dataset).map_err(as_syntax_error)?;
        Ok(FilterInput { text: text.trim().to_owned(), query })
    }
}
