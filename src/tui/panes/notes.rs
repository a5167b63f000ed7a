//! The page about the input: its exact totals, and whatever could not be read.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::output::describe;
use crate::tui::Theme;

use super::Scene;
use crate::refine::Shortfall;
use crate::tui::jobs::refine::Stage;

const TITLE_WIDTH: usize = 9;

pub fn lines(Scene { app, explorer, theme }: Scene, width: u16) -> Vec<Line<'static>> {
    let room = usize::from(width) - 4 - TITLE_WIDTH;
    let mut lines = Vec::new();
    let mut add = |title: &str, text: &str, style: Style| {
        for (index, part) in textwrap::wrap(text, room).into_iter().enumerate() {
            let title = format!("{:TITLE_WIDTH$}", if index == 0 { title } else { "" });
            lines.push(Line::from(vec![
                Span::styled(title, Theme::QUIET),
                Span::styled(part.into_owned(), style),
            ]));
        }
    };
    add("input", &app.name, Theme::STRONG);
    for (title, fact) in describe(&explorer.dataset, &app.zone) {
        add(title, &fact, Style::new());
    }
    if let Stage::Ended(Some(Shortfall::Unavailable(reason))) = &explorer.refinement.stage {
        add("detail", &format!("this view cannot be made sharper: {reason}"), Style::new());
    }
    if let Some(reason) = &app.reload_error {
        add(
            "warning",
            &format!("the files changed, and cannot be read: {reason}"),
            theme.warning(),
        );
    }
    for (warning, locations) in explorer.dataset.report.warnings() {
        add("warning", &warning, theme.warning());
        for location in locations {
            add("", location, Style::new());
        }
    }
    lines
}
