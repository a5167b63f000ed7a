//! One table of keys, which drives both dispatch and the help page.
//!
//! [`SECTIONS`] binds keys to [`Action`]s, and [`action`] looks a key up. A [`Motion`] is the part
//! of an action that moves a cursor.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::views::ViewKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Up,
    Down,
    PageUp,
    PageDown,
    First,
    Last,
}

impl Motion {
    /// The index that this motion leads to from `at`, in a list of `length` that shows `page` at a
    /// time.
    pub fn apply(self, at: usize, length: usize, page: usize) -> usize {
        let to = match self {
            Self::Up => at.saturating_sub(1),
            Self::Down => at + 1,
            Self::PageUp => at.saturating_sub(page),
            Self::PageDown => at + page,
            Self::First => 0,
            Self::Last => length,
        };
        to.min(length.saturating_sub(1))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Move(Motion),
    Show(ViewKind),
    ExtendLeft,
    ExtendRight,
    Open,
    Descend,
    Close,
    Ascend,
    LargerStep,
    SmallerStep,
    NextPane,
    PreviousPane,
    SwapLead,
    Toggle,
    Exclude,
    TwoWay,
    ClearQuery,
    Filter,
    FilterOnSelected,
    FilterOnName,
    Find,
    Sharpen,
    Verify,
    Copy,
    Export,
    Save,
    Recall,
    Compare,
    Stack,
    Mirror,
    NextGrouping,
    PreviousGrouping,
    Rates,
    NextOrder,
    Cancel,
    NextWeight,
    Undo,
    Redo,
    Notes,
    Help,
    Repaint,
    Suspend,
    Quit,
}

/// An action, its keys by name, and what the help page says of it.
pub type Binding = (Action, &'static str, &'static str);

pub const SECTIONS: [(&str, &[Binding]); 7] = [
    (
        "Views",
        &[
            (Action::Show(ViewKind::Trees), "1", "trees: how much"),
            (Action::Show(ViewKind::Matrix), "2", "matrix: who with whom"),
            (Action::Show(ViewKind::HotPairs), "3", "hot pairs: floods, scans"),
            (Action::Show(ViewKind::Services), "4", "services: what it is"),
            (Action::Show(ViewKind::Timeline), "5", "timeline: when"),
            (Action::Show(ViewKind::Flows), "6", "flows: the samples"),
            (Action::Show(ViewKind::Top), "7", "top: rank by any field"),
            (Action::Show(ViewKind::Links), "8", "links: how full"),
            (Action::NextPane, "Tab", "next pane"),
            (Action::PreviousPane, "Shift-Tab", "previous pane"),
        ],
    ),
    (
        "Move",
        &[
            (Action::Move(Motion::Up), "↑ k", "up"),
            (Action::Move(Motion::Down), "↓ j", "down"),
            (Action::Move(Motion::PageUp), "PgUp", "a page up"),
            (Action::Move(Motion::PageDown), "PgDn", "a page down"),
            (Action::Move(Motion::First), "g Home", "first row"),
            (Action::Move(Motion::Last), "G End", "last row"),
            (Action::ExtendLeft, "H", "range of bins, to left"),
            (Action::ExtendRight, "L", "range of bins, to right"),
        ],
    ),
    (
        "Drill",
        &[
            (Action::Open, "→ l", "open, list more, or right"),
            (Action::Close, "← h", "close, parent, or left"),
            (Action::Descend, "Enter", "step inside, zoom, filter"),
            (Action::Ascend, "Backspace", "step out, zoom out"),
            (Action::LargerStep, "+ =", "more detail"),
            (Action::SmallerStep, "-", "less detail"),
            (Action::Find, "f", "find a prefix or a name"),
            (Action::SwapLead, "x", "let the other tree lead"),
        ],
    ),
    (
        "Ask",
        &[
            (Action::Toggle, "Space", "add or remove the item"),
            (Action::Exclude, "!", "exclude the item"),
            (Action::TwoWay, "b", "count both directions"),
            (Action::ClearQuery, "c", "clear the query"),
            (Action::Filter, "/", "type a filter"),
            (Action::FilterOnName, "@", "filter on a name"),
            (Action::FilterOnSelected, "F", "filter on the item"),
            (Action::Cancel, "Esc", "cancel, or clear filter"),
        ],
    ),
    (
        "Show",
        &[
            (Action::Sharpen, "z", "exact, from the logs"),
            (Action::NextWeight, "m", "bytes, packets or flows"),
            (Action::Rates, "r", "totals or rates"),
            (Action::NextOrder, "t", "sort another way"),
            (Action::Compare, "a", "compare against the bins"),
            (Action::Stack, "S", "stack the timeline"),
            (Action::PreviousGrouping, "[", "stack by the previous"),
            (Action::NextGrouping, "]", "stack by the next"),
            (Action::Mirror, "M", "mirror in and out"),
            (Action::Undo, "u", "undo"),
            (Action::Redo, "U Ctrl-R", "redo"),
        ],
    ),
    (
        "Hand over",
        &[
            (Action::Verify, "v", "verify against the logs"),
            (Action::Copy, "y", "copy as an nfdump filter"),
            (Action::Export, "e", "export the view"),
            (Action::Save, "s", "save the query"),
            (Action::Recall, "o", "open a saved query"),
        ],
    ),
    (
        "Program",
        &[
            (Action::Notes, "i", "about the input"),
            (Action::Help, "? F1", "this help"),
            (Action::Repaint, "Ctrl-L", "repaint"),
            (Action::Suspend, "Ctrl-Z", "suspend"),
            (Action::Quit, "q Ctrl-C", "quit"),
        ],
    ),
];

fn bindings() -> impl Iterator<Item = (&'static str, Action)> {
    let all = SECTIONS.into_iter().flat_map(|(_, bindings)| bindings);
    all.flat_map(|&(action, keys, _)| keys.split(' ').map(move |key| (key, action)))
}

const NAMED_KEYS: [(&str, KeyCode); 15] = [
    ("↑", KeyCode::Up),
    ("↓", KeyCode::Down),
    ("←", KeyCode::Left),
    ("→", KeyCode::Right),
    ("PgUp", KeyCode::PageUp),
    ("PgDn", KeyCode::PageDown),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("Tab", KeyCode::Tab),
    ("Shift-Tab", KeyCode::BackTab),
    ("Enter", KeyCode::Enter),
    ("Backspace", KeyCode::Backspace),
    ("Space", KeyCode::Char(' ')),
    ("Esc", KeyCode::Esc),
    ("F1", KeyCode::F(1)),
];

/// The key press that the table calls `name`.
pub fn named(name: &str) -> KeyEvent {
    let first = |text: &str| text.chars().next().unwrap_or_default();
    match (NAMED_KEYS.iter().find(|known| known.0 == name), name.strip_prefix("Ctrl-")) {
        (Some(&(_, code)), _) => code.into(),
        (None, Some(letter)) => {
            KeyEvent::new(KeyCode::Char(first(letter).to_ascii_lowercase()), KeyModifiers::CONTROL)
        }
        (None, None) => KeyCode::Char(first(name)).into(),
    }
}

pub fn action(key: KeyEvent) -> Option<Action> {
    // Some terminals send Ctrl-H for Backspace.
    let key = if key == named("Ctrl-H") { named("Backspace") } else { key };
    let key = match (key.code, key.modifiers) {
        (KeyCode::Left, KeyModifiers::SHIFT) => named("H"),
        (KeyCode::Right, KeyModifiers::SHIFT) => named("L"),
        _ => key,
    };
    // Shift is already in the character.
    let meaning = |key: KeyEvent| (key.code, key.modifiers - KeyModifiers::SHIFT);
    bindings().find(|(name, _)| meaning(named(name)) == meaning(key)).map(|(_, action)| action)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_actions_share_a_key() {
        for (name, bound) in bindings() {
            assert_eq!(action(named(name)), Some(bound), "{name}");
        }
    }

    #[test]
    fn the_manual_lists_every_key() {
        let manual = include_str!("../../docs/keys.md");
        for (name, _) in bindings() {
            assert!(manual.contains(&format!("`{name}`")), "{name}");
        }
    }
}
