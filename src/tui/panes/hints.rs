//! A line of keys, each with what it does.

use ratatui::text::{Line, Span};

use crate::tui::Theme;

/// A key, and a word or two for what it does.
pub type Hint = (&'static str, &'static str);

/// Lays out as many of `wanted` as fit in `room`.
pub fn hints(wanted: &[Hint], mut room: usize, theme: Theme) -> Line<'static> {
    let mut line = Line::default();
    for (key, meaning) in wanted {
        let spans =
            [Span::styled(format!(" {key}"), theme.accent()), format!(" {meaning} ").into()];
        let width: usize = spans.iter().map(Span::width).sum();
        if width > room {
            break;
        }
        room -= width;
        line.extend(spans);
    }
    line
}
