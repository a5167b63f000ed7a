//! The top two lines: what the data is, and how it is being looked at.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use crate::flow::text::printable;
use crate::flow::units::amount;
use crate::flow::{Weight, time};
use crate::tui::Theme;

use super::{Scene, draw_ends, shortened};

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene) {
    let [first, second] = area.layout(&Layout::vertical([Constraint::Length(1); 2]));
    let alerts = alerts(scene);
    let room = usize::from(area.width).saturating_sub(alerts.width() + 1);
    draw_ends(frame, first, facts(scene, room), alerts);
    let weights = weights(scene);
    let room = usize::from(area.width).saturating_sub(weights.width() + 1);
    draw_ends(frame, second, filter(scene, room), weights);
}

fn facts(Scene { app, explorer, theme }: Scene, room: usize) -> Line<'static> {
    let totals = &explorer.dataset.totals;
    let span = totals.span.map(|span| time::span(span, &app.zone));
    // Each with its turn to be dropped from a narrow screen.
    let mut facts = vec![
        (0, Span::styled("flowdrill", theme.accent())),
        (4, Span::styled(app.name.clone(), Theme::STRONG)),
        (2, Span::raw(span.unwrap_or_default())),
        (1, Span::raw(format!("{} flows", amount(totals.flows.into(), Weight::Flows)))),
        (3, Span::raw(amount(totals.bytes, Weight::Bytes))),
    ];
    facts.retain(|(_, fact)| fact.width() > 0);
    for turn in 0..4 {
        if facts.iter().map(|(_, fact)| fact.width() + 2).sum::<usize>() > room + 1 {
            facts.retain(|(dropped_at, _)| *dropped_at != turn);
        }
    }
    facts.into_iter().flat_map(|(_, fact)| [" ".into(), fact, " ".into()]).collect()
}

/// Reasons why the numbers may not be the whole story.
fn alerts(Scene { app, explorer, theme }: Scene) -> Line<'static> {
    let mut alerts = Vec::new();
    if let Some(progress) = app.reading {
        let flows = amount(progress.flows.into(), Weight::Flows);
        alerts.push(format!("partial: still reading, {flows} flows"));
    }
    alerts.extend(app.stale.as_ref().map(|_| "out of date (i)".into()));
    let headlines = explorer.dataset.report.headlines();
    let more = if headlines.len() > 1 { ", …" } else { "" };
    alerts.extend(headlines.first().map(|worst| format!("{worst}{more} (i)")));
    let shown = alerts
        .into_iter()
        .map(|alert| Span::styled(format!(" {alert} "), theme.warning().reversed()));
    shown.flat_map(|alert| [alert, " ".into()]).collect()
}

fn filter(Scene { explorer, theme, .. }: Scene, room: usize) -> Line<'static> {
    const LABEL: &str = " filter: ";
    let filter = match &*explorer.view.filter.text {
        "" => Span::styled("none", Theme::QUIET),
        text => Span::styled(
            shortened(&printable(text), room.saturating_sub(LABEL.len())),
            theme.accent(),
        ),
    };
    Line::from(vec![Span::styled(LABEL, Theme::QUIET), filter])
}

fn weights(Scene { explorer, theme, .. }: Scene) -> Line<'static> {
    let shown = |weight: Weight| match weight == explorer.view.weight {
        true => Span::styled(format!("[{}]", weight.name()), theme.accent()),
        false => Span::styled(format!(" {} ", weight.name()), Theme::QUIET),
    };
    explorer.weights().into_iter().map(shown).chain([" ".into()]).collect()
}
