//! The aware and the baseline interval, and that of any other side, drawn on one scale.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::estimate::{Estimate, Unit};
use crate::output::human;
use crate::text::units::Rounding;
use crate::tui::Theme;

use super::Scene;

pub fn height(scene: Scene, with_scale: bool) -> u16 {
    2 + u16::from(scene.app.exact().is_some())
        + 2 * u16::from(scene.explorer.results.selected.reference.is_some())
        + u16::from(with_scale)
}

pub fn lines(scene: Scene, width: usize, with_scale: bool) -> Vec<Line<'static>> {
    let (measurement, theme) = (&scene.explorer.results.selected, scene.theme);
    let (value_width, interval_width) =
        (human::widest_value(measurement.unit) + 2, human::widest_interval(measurement.unit));
    let text_width = 16 + value_width + interval_width;
    let exact = scene.app.exact();
    let (scale, width) = (measurement.extent(exact), width.saturating_sub(text_width + 1));
    let line = |name: &str, (total, unit): (Estimate, Unit), style: Style| {
        let (value, margin) = (human::value(&total, unit), human::margin(&total));
        Line::from(vec![
            Span::styled(format!(" {name:8}"), style),
            Span::styled(format!("{value:>value_width$} "), Theme::STRONG),
            Span::raw(format!("{margin:6}{:interval_width$}", human::interval(&total, unit))),
            Span::styled(drawing(&unit.convert(&total), &scale, width), style),
        ])
    };
    let mut lines = vec![
        line("aware", (measurement.estimates.aware, measurement.unit), theme.aware()),
        match measurement.estimates.baseline {
            Some(baseline) => line("baseline", (baseline, measurement.unit), theme.baseline()),
            None => Line::styled(" baseline  not kept in this summary", Theme::QUIET),
        },
    ];
    lines.extend(exact.map(|total| {
        let exact = measurement.unit.convert(&Estimate::exactly(total));
        // As many digits as the ends of a narrow interval have.
        let value = human::number(exact.value, measurement.unit, 4, Rounding::Nearest);
        let mark = drawing(&exact, &scale, width).replace('●', "▲");
        Line::from(vec![
            Span::styled(format!(" exact   {value:>value_width$} "), Theme::STRONG),
            Span::raw(format!(
                "{:1$}",
                human::verdict(&measurement.estimates, total),
                6 + interval_width
            )),
            Span::styled(mark, Theme::STRONG),
        ])
    }));
    lines.extend(measurement.reference.map(|against| line("against", against, Style::new())));
    lines.extend(measurement.change().map(|change| {
        let verdict = match change.is_clear() {
            true => "",
            false if change.lower == change.upper => "none at all",
            false => ", so it may be chance",
        };
        let (value, mark) = (human::change(&change, measurement.unit), human::change_mark(&change));
        Line::from(vec![
            Span::raw(" change  "),
            Span::styled(format!("{value:>value_width$} {mark:6}"), theme.change(&change).bold()),
            Span::raw(human::change_interval(&change, measurement.unit) + verdict),
        ])
    }));
    if with_scale {
        let [low, high] = human::converted_limits(&scale, measurement.unit);
        let room = width.saturating_sub(low.len());
        let labelled = !scale.is_exact() && room > high.len();
        let ends =
            if labelled { format!("{:text_width$}{low}{high:>room$}", "") } else { String::new() };
        lines.push(Line::styled(ends, Theme::QUIET));
    }
    lines
}

/// `├──●───┤`, where the ends of `scale` are `width` cells apart.
fn drawing(estimate: &Estimate, scale: &Estimate, width: usize) -> String {
    let cell =
        |value| (human::position(value, scale) * width.saturating_sub(1) as f64).round() as usize;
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
