//! Finishing an `@name` in the filter prompt.

use tui_input::Input;

use crate::filter::unfinished_name;
use crate::names::Names;

const MOST_OFFERED: usize = 20;

pub struct Completion {
    /// As a query writes them, after the `@`.
    pub spellings: Vec<String>,
    /// The one that is in the prompt, once Tab has been pressed.
    pub chosen: Option<usize>,
    /// The text on either side of the name.
    before: String,
    after: String,
}

impl Completion {
    /// `None` unless the cursor ends the start of a name.
    pub fn at_cursor(input: &Input, names: &Names) -> Option<Self> {
        let text = input.value();
        let cursor = text.char_indices().nth(input.cursor()).map_or(text.len(), |(at, _)| at);
        let (start, typed) = unfinished_name(&text[..cursor])?;
        let matching = names.matching(&typed, MOST_OFFERED).into_iter();
        let spellings: Vec<_> = matching.map(|id| names.spelling(id)).collect();
        let (before, after) = (text[..start].to_owned(), text[cursor..].to_owned());
        let is_finished = spellings == [&text[start..cursor]];
        (!spellings.is_empty() && !is_finished).then_some(Self {
            spellings,
            chosen: None,
            before,
            after,
        })
    }

    /// Puts the next name in the prompt.
    pub fn advance(&mut self, input: &mut Input, backwards: bool) {
        let count = self.spellings.len();
        let chosen = match backwards {
            true => (self.chosen.unwrap_or(0) + count - 1) % count,
            false => self.chosen.map_or(0, |chosen| (chosen + 1) % count),
        };
        let completed = format!("{}{}", self.before, self.spellings[chosen]);
        let cursor = completed.chars().count();
        *input = Input::new(completed + &self.after).with_cursor(cursor);
        self.chosen = Some(chosen);
    }
}
