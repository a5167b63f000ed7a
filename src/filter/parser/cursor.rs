//! Stepping through the tokens, and reading the values among them.

use jiff::tz::TimeZone;

use crate::filter::SyntaxError;
use crate::flow::parse::Read;
use crate::names::Names;

use super::{Parsed, Parser, Token, tokens};

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, zone: &'a TimeZone, names: &'a Names) -> Self {
        Self { text, zone, names, tokens: tokens(text), next: 0, nesting: 0 }
    }

    /// Reads one value or a list of them. `read` gets each in lower case.
    pub(super) fn one_or_list<T>(&mut self, read: impl Fn(&str) -> Read<T>) -> Parsed<Vec<T>> {
        self.one_or_list_as_typed(|word| read(&word.to_ascii_lowercase()))
    }

    pub(super) fn one_or_list_as_typed<T>(
        &mut self,
        read: impl Fn(&str) -> Read<T>,
    ) -> Parsed<Vec<T>> {
        if !self.take("[") {
            return self.literal(read).map(|only| vec![only]);
        }
        let mut items = Vec::new();
        loop {
            items.push(self.literal(&read)?);
            self.take(",");
            if self.take("]") {
                return Ok(items);
            } else if self.peek().is_empty() {
                return Err(self.expected("`]`"));
            }
        }
    }

    /// Reads the next word as it was typed, or a range with spaces around its dash.
    pub(super) fn literal<T>(&mut self, read: impl Fn(&str) -> Read<T>) -> Parsed<T> {
        let spaced = self.peek_at(1) == "-" && !self.peek().starts_with(['@', '"']);
        let word = if spaced {
            format!("{}-{}", self.typed_at(0), self.typed_at(2))
        } else {
            self.typed_at(0).into()
        };
        let value = read(&word).map_err(|reason| self.error(reason))?;
        self.next += if spaced { 3 } else { 1 };
        Ok(value)
    }

    fn typed_at(&self, ahead: usize) -> &str {
        self.tokens.get(self.next + ahead).map_or("", |token| &self.text[token.span.clone()])
    }

    /// Whether the next tokens are the words of `phrase`.
    pub(super) fn is_at(&self, phrase: &str) -> bool {
        self.is_ahead(0, phrase)
    }

    pub(super) fn is_ahead(&self, ahead: usize, phrase: &str) -> bool {
        (ahead..).zip(phrase.split(' ')).all(|(ahead, word)| self.peek_at(ahead) == word)
    }

    /// Consumes the next tokens if they are the words of `phrase`.
    pub(super) fn take(&mut self, phrase: &str) -> bool {
        let found = self.is_at(phrase);
        if found {
            self.next += phrase.split(' ').count();
        }
        found
    }

    pub(super) fn token(&self) -> &Token {
        &self.tokens[self.next.min(self.tokens.len() - 1)]
    }

    pub(super) fn peek(&self) -> &str {
        self.peek_at(0)
    }

    pub(super) fn peek_at(&self, ahead: usize) -> &str {
        self.tokens.get(self.next + ahead).map_or("", |token| &token.text)
    }

    pub(super) fn error(&self, message: String) -> SyntaxError {
        SyntaxError { span: self.token().span.clone(), message }
    }

    pub(super) fn expected(&self, what: &str) -> SyntaxError {
        self.error(format!("expected {what}"))
    }
}
