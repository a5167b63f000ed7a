//! A line of keys, each with what it does.

use ratatui::text::{Line, Span};

use crate::tui::Theme;

pub type Hint = (&'static str, &'static str);

/// As many of `wanted` as fit in `room`.
pub fn hints(wanted: &[Hint], mut room: usize, theme: Theme) -> Line<'static> {
    let fitting = wanted.iter().map_while(|(key, meaning)| {
        let spans =
            [Span::styled(format!(" {key}"), theme.accent()), format!(" {meaning} ").into()];
        room = room.checked_sub(spans.iter().map(Span::width).sum())?;
        Some(spans)
    });
    fitting.flatten().collect()
}
