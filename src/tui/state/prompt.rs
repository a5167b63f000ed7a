//! The line on which a filter is typed.

use crossterm::event::{Event, KeyCode};
use jiff::tz::TimeZone;
use tui_input::backend::crossterm::EventHandler;
use tui_input::{Input, InputRequest};

use crate::filter::{self, SyntaxError};
use crate::names::Names;
use crate::summary::Dataset;

use super::completion::Completion;
use super::view::FilterInput;

pub struct Prompt {
    pub input: Input,
    pub error: Option<SyntaxError>,
    /// Whether Enter met the error. Until then it is only a hint at what may follow.
    pub refused: bool,
    pub original: FilterInput,
    pub completion: Option<Completion>,
    /// Earlier filters and then the new one, each with any edits made here.
    lines: Vec<String>,
    line: usize,
}

pub enum Outcome {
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

    pub fn handle(
        &mut self,
        event: &Event,
        dataset: &Dataset,
        zone: &TimeZone,
        names: &Names,
    ) -> Outcome {
        let key = event.as_key_event().map(|key| key.code);
        match (key, event) {
            (Some(KeyCode::Esc), _) => return Outcome::Cancelled,
            (Some(KeyCode::Up), _) => self.recall(self.line.saturating_sub(1)),
            (Some(KeyCode::Down), _) => self.recall(self.line + 1),
            (Some(tab @ (KeyCode::Tab | KeyCode::BackTab)), _) => {
                if let Some(completion) = &mut self.completion {
                    completion.advance(&mut self.input, tab == KeyCode::BackTab);
                }
            }
            (_, Event::Paste(text)) => self.paste(text),
            _ => drop(self.input.handle_event(event)),
        }
        if !matches!(key, Some(KeyCode::Tab | KeyCode::BackTab)) {
            self.completion = Completion::at_cursor(&self.input, names);
        }
        let filter = self.filter(dataset, zone, names);
        self.error = filter.as_ref().err().cloned();
        self.refused = key == Some(KeyCode::Enter);
        match filter {
            Ok(filter) if self.refused => Outcome::Applied(filter),
            Ok(filter) => Outcome::Preview(filter),
            Err(_) => Outcome::Unfinished,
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

    fn filter(
        &self,
        dataset: &Dataset,
        zone: &TimeZone,
        names: &Names,
    ) -> Result<FilterInput, SyntaxError> {
        let text = self.input.value();
        if text.trim().is_empty() {
            return Ok(FilterInput::NONE);
        }
        let query = filter::parse(text, zone, names)?;
        let lacking =
            |error: anyhow::Error| SyntaxError { span: 0..text.len(), message: error.to_string() };
        query.check(dataset).map_err(lacking)?;
        Ok(FilterInput { text: text.trim().to_owned(), query })
    }
}
