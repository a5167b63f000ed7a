//! A labelled line to type on, shared by the filter prompt and the dialogs.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;
use tui_input::Input;

use crate::tui::Theme;

/// Draws `text`, the styled value of `input`, and places the cursor. Returns a function from a
/// column of the text to its column on the screen.
pub fn draw(
    frame: &mut Frame,
    area: Rect,
    label: &str,
    input: &Input,
    text: Line,
    theme: Theme,
) -> impl Fn(usize) -> usize + use<> {
    let label = Span::styled(format!(" {label}: "), theme.accent());
    let widths = [Constraint::Length(label.width() as u16), Constraint::Fill(1)];
    let [left, field] = area.layout(&Layout::horizontal(widths));
    let hidden = input.visual_scroll(usize::from(field.width) - 1);
    frame.render_widget(label, left);
    frame.render_widget(
        Paragraph::new(text).scroll((0, hidden.try_into().unwrap_or(u16::MAX))),
        field,
    );
    let on_screen = move |column: usize| usize::from(field.x) + column.saturating_sub(hidden);
    frame.set_cursor_position((on_screen(input.visual_cursor()) as u16, field.y));
    on_screen
}
