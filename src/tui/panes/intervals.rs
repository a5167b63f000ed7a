//! The aware and the baseline interval, drawn on one scale.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::query::{Estimate, shown};
use crate::tui::Theme;

use super::Scene;

/// The width of a line's words and numbers, before its drawing.
const TEXT_WIDTH: usize = 46;

pub fn lines(scene: Scene, width: usize, with_scale: bool) -> Vec<Line<'static>> {
    let (answer, weight) = (&scene.explorer.figures.result, scene.explorer.view.weight);
    let (scale, width) = (answer.extent(), width.saturating_sub(TEXT_WIDTH + 1));
    let line = |name: &str, estimate: &Estimate, style: Style| {
        let (value, margin) = (shown::value(estimate, weight), shown::margin(estimate));
        Line::from(vec![
            Span::styled(format!(" {name:8}"), style),
            Span::styled(format!("{value:>9} "), Theme::STRONG),
            Span::raw(format!("{margin:6}{:21}", shown::interval(estimate, weight))),
            Span::styled(drawing(estimate, &scale, width), style),
        ])
    };
    let mut lines = vec![
        line("aware", &answer.aware, scene.theme.aware()),
        match &answer.baseline {
            Some(baseline) => line("baseline", baseline, scene.theme.baseline()),
            None => Line::styled(" baseline  not kept in this summary", Theme::QUIET),
        },
    ];
    if with_scale {
        let [low, high] = shown::limits(&scale, weight);
        let room = width.saturating_sub(low.len());
        let labelled = !scale.is_exact() && room > high.len();
        let ends =
            if labelled { format!("{:TEXT_WIDTH$}{low}{high:>room$}", "") } else { String::new() };
        lines.push(Line::styled(ends, Theme::QUIET));
    }
    lines
}

/// `├──●───┤`, where the ends of `scale` are `width` cells apart.
fn drawing(estimate: &Estimate, scale: &Estimate, width: usize) -> String {
    let cell =
        |value| (shown::place(value, scale) * width.saturating_sub(1) as f64).round() as usize;
    let [lower, value, upper] = [estimate.lower, estimate.value, estimate.upper].map(cell);
    let glyph = |at| match at {
        _ if at == value && !estimate.is_unseen() => '●',
        _ if at == lower => '├',
        _ if at == upper => '┤',
        _ if at > lower => '─',
        _ => ' ',
    };
    (0..=upper).map(glyph).collect()
}
