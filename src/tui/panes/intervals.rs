//! The selection's intervals, drawn on one scale: aware and baseline, and then the exact total and
//! the reference where there are any.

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
    let measurement = &scene.explorer.results.selected;
    let theme = scene.theme;
    if measurement.has_no_data() {
        return vec![Line::styled(" no data: no log covers this time", theme.warning())];
    }
    let value_width = human::widest_value(measurement.unit) + 2;
    let interval_width = human::widest_interval(measurement.unit);
    let text_width = 16 + value_width + interval_width;
    let exact = scene.app.exact();
    let scale = measurement.extent(exact);
    let width = width.saturating_sub(text_width + 1);
    let line = |name: &str, (total, unit): (Estimate, Unit), style: Style| {
        let value = human::value(&total, unit);
        let margin = human::margin(&total);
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
    if let Some(total) = exact {
        let exact = measurement.unit.convert(&Estimate::exactly(total));
        // As many digits as the ends of a narrow interval have.
        let value = human::number(exact.value, measurement.unit, 4, Rounding::Nearest);
        let mark = drawing(&exact, &scale, width).replace('●', "▲");
        lines.push(Line::from(vec![
            Span::styled(format!(" exact   {value:>value_width$} "), Theme::STRONG),
            Span::raw(format!(
                "{:1$}",
                human::verdict(&measurement.estimates, total),
                6 + interval_width
            )),
            Span::styled(mark, Theme::STRONG),
        ]));
    }
    if let Some(reference) = measurement.reference {
        lines.push(line("against", reference, Style::new()));
    }
    if let Some(change) = measurement.change() {
        let verdict = if change.is_clear() {
            ""
        } else if change.lower == change.upper {
            "none at all"
        } else {
            ", so it may be chance"
        };
        let value = human::change(&change, measurement.unit);
        let mark = human::change_mark(&change);
        lines.push(Line::from(vec![
            Span::raw(" change  "),
            Span::styled(format!("{value:>value_width$} {mark:6}"), theme.change(&change).bold()),
            Span::raw(human::change_interval(&change, measurement.unit) + verdict),
        ]));
    }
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

/// Draws an estimate as `├──●───┤`, where the ends of `scale` are `width` cells apart.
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
