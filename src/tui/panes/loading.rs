//! The screen until there is a summary to show.

use ratatui::Frame;
use ratatui::layout::Constraint;
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;

use crate::flow::Weight;
use crate::text::units::{amount, counted};
use crate::tui::Theme;
use crate::tui::app::App;

use super::hints::hints;

const BAR_WIDTH: usize = 40;

pub fn draw(frame: &mut Frame, app: &App, theme: Theme) {
    let progress = app.reading.unwrap_or_default();
    let mut facts = counted(progress.flows, "flow");
    if progress.bytes_read > 0 {
        facts += &format!(" from {}", amount(progress.bytes_read.into(), Weight::Bytes));
    }
    let gauge = app.input_size.map(|size| {
        let fraction = (progress.bytes_read as f64 / size.max(1) as f64).min(1.0);
        let done = (fraction * BAR_WIDTH as f64) as usize;
        Line::from(vec![
            Span::styled("█".repeat(done), theme.aware()),
            Span::styled("░".repeat(BAR_WIDTH - done), Theme::QUIET),
            Span::raw(format!(" {:3.0}%", (100.0 * fraction).floor())),
        ])
    });
    let lines = vec![
        Line::styled(format!("Reading {}", app.name), Theme::STRONG),
        gauge.unwrap_or_default(),
        Line::from(facts),
        Line::default(),
        hints(&[("enter", "explore what has arrived"), ("esc", "cancel")], usize::MAX, theme),
    ];
    let area = frame.area().centered_vertically(Constraint::Length(lines.len() as u16));
    frame.render_widget(Paragraph::new(lines).centered(), area);
}
