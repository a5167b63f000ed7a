//! The lines above the timeline's chart: its statistics, and what its layers are.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::estimate::{Estimate, Unit};
use crate::output::human;
use crate::tui::Theme;
use crate::views::{Layers, Timeline};

/// The glyph of each layer of a stack from the bottom up, and then that of all other traffic.
pub const LAYER_GLYPHS: [&str; 5] = ["█", "▒", "▓", "░", ":"];

pub fn layer_style(theme: Theme, layer: usize) -> Style {
    let styles = [theme.aware(), theme.second(), theme.third(), theme.baseline()];
    styles.get(layer).copied().unwrap_or(Theme::QUIET)
}

fn with_margin(rate: &Estimate, unit: Unit) -> String {
    let value = human::converted_value(rate, unit);
    if rate.is_exact() { value } else { format!("{value} {}", human::margin(rate)) }
}

/// As many of `entries` to a line as fit in `width`.
fn wrapped(entries: Vec<[Span<'static>; 2]>, width: usize) -> Vec<Line<'static>> {
    let mut lines: Vec<Line> = Vec::new();
    for entry in entries {
        let needed: usize = entry.iter().map(Span::width).sum();
        match lines.last_mut() {
            Some(line) if line.width() + 2 + needed <= width => {
                line.extend(["  ".into()].into_iter().chain(entry))
            }
            _ => lines.push([" ".into()].into_iter().chain(entry).collect()),
        }
    }
    lines
}

/// The statistics of the whole period, and each layer's rate in the bin at the `cursor`.
pub fn lines(timeline: &Timeline, cursor: usize, theme: Theme, width: usize) -> Vec<Line<'static>> {
    let statistics = timeline.statistics.iter().map(|(name, measurement)| {
        [
            Span::styled(format!("{name} "), Theme::QUIET),
            with_margin(&measurement.converted(), measurement.unit).into(),
        ]
    });
    let mut lines = wrapped(statistics.collect(), width);
    let (layers, glyphs): (&[_], &[_]) = match &timeline.layers {
        Layers::None => return lines,
        Layers::Stacked(layers) => (layers, &LAYER_GLYPHS),
        Layers::Mirrored(sides) => (sides, &["▲", "▼"]),
    };
    let entries = layers.iter().zip(glyphs).enumerate().map(|(index, (layer, glyph))| {
        let rate = with_margin(&layer.rates[cursor], timeline.unit);
        [Span::styled(*glyph, layer_style(theme, index)), format!(" {} {rate}", layer.label).into()]
    });
    lines.extend(wrapped(entries.collect(), width));
    lines
}
