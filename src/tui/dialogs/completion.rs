//! Completing an `@name` or a keyword in the filter prompt. A [`Completion`] holds those that match
//! the text before the cursor, and Tab cycles through them.

use tui_input::Input;

use crate::filter::{unfinished_keyword, unfinished_name};
use crate::names::Names;

const MAX_OFFERED: usize = 20;

pub struct Completion {
    /// What is shown before each spelling: `@` for names, and nothing for keywords.
    pub sigil: &'static str,
    /// The matching names or keywords, as a filter writes them after the sigil.
    pub spellings: Vec<String>,
    /// The index of the name that is in the prompt, once Tab has been pressed.
    pub chosen: Option<usize>,
    /// The text before the name.
    before: String,
    /// The text after the name.
    after: String,
}

impl Completion {
    /// Returns the completion of the unfinished name or keyword that ends at the cursor, if any.
    pub fn at_cursor(input: &Input, names: &Names) -> Option<Self> {
        let text = input.value();
        let cursor = text.char_indices().nth(input.cursor()).map_or(text.len(), |(at, _)| at);
        let (sigil, start, spellings): (_, _, Vec<_>) = match unfinished_name(&text[..cursor]) {
            Some((start, typed)) => {
                let matching = names.matching(&typed, MAX_OFFERED).into_iter();
                ("@", start, matching.map(|id| names.spelling(id)).collect())
            }
            None => {
                let (start, keywords) = unfinished_keyword(&text[..cursor], names)?;
                ("", start, keywords.into_iter().map(String::from).collect())
            }
        };
        let is_finished = spellings == [&text[start..cursor]];
        if spellings.is_empty() || is_finished {
            return None;
        }
        let before = text[..start].to_owned();
        let after = text[cursor..].to_owned();
        Some(Self { sigil, spellings, chosen: None, before, after })
    }

    /// Puts the next name in the prompt.
    pub fn advance(&mut self, input: &mut Input, backwards: bool) {
        let count = self.spellings.len();
        let chosen = if backwards {
            (self.chosen.unwrap_or(0) + count - 1) % count
        } else {
            self.chosen.map_or(0, |chosen| (chosen + 1) % count)
        };
        let completed = format!("{}{}", self.before, self.spellings[chosen]);
        let cursor = completed.chars().count();
        *input = Input::new(completed + &self.after).with_cursor(cursor);
        self.chosen = Some(chosen);
    }
}
