//! The top lines: what the data is, and how it is being looked at.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::flow::{Weight, time};
use crate::text::printable;
use crate::text::units::amount;
use crate::tui::Theme;
use crate::tui::wording::{rate_name, view_name};
use crate::views::ViewKind;

use super::{Scene, draw_ends, shortened};

/// The width that the facts about the data keep before the list of weights is shortened.
const LEAST_FACTS: usize = 24;
/// The least width at which every view is named.
const ROOM_FOR_VIEWS: u16 = 76;
/// The least width at which no name is shortened.
const ROOM_FOR_WHOLE_NAMES: u16 = 96;

/// The header's height: a third line holds what does not fit beside the views.
pub fn height(scene: Scene, width: u16) -> u16 {
    let narrowing = filter(scene, usize::MAX).width() + against(scene).width();
    let is_plain = scene.explorer.view.filter.text.is_empty() && against(scene).width() == 0;
    2 + u16::from(!is_plain && views(scene, width).width() + narrowing > width.into())
}

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene) {
    let [first, second, third] = [0, 1, 2].map(|down| Rect { y: area.y + down, height: 1, ..area });
    let width = usize::from(area.width);
    let mut right = alerts(scene);
    let weights = weights(scene, width.saturating_sub(right.width() + LEAST_FACTS));
    right.extend(weights);
    draw_ends(frame, first, facts(scene, width.saturating_sub(right.width() + 1)), right);

    let views = views(scene, area.width);
    let mut against = against(scene);
    if area.height > 2 {
        frame.render_widget(views, second);
        draw_ends(frame, third, filter(scene, width.saturating_sub(against.width())), against);
    } else {
        against.extend(filter(scene, usize::MAX));
        let fits = views.width() + against.width() <= width;
        draw_ends(frame, second, views, if fits { against } else { Line::default() });
    }
}

/// The keys of the views, with the names of all if there is room.
fn views(Scene { explorer, theme, .. }: Scene, width: u16) -> Line<'static> {
    let mut line = Line::default();
    for (key, view_kind) in (1..).zip(ViewKind::ALL) {
        let name = match view_kind {
            ViewKind::HotPairs if width < ROOM_FOR_WHOLE_NAMES => "Hot",
            _ => view_name(view_kind),
        };
        if view_kind == explorer.view.view_kind {
            line.push_span(Span::styled(format!("[{key} {name}]"), theme.accent()));
        } else if width < ROOM_FOR_VIEWS {
            line.push_span(Span::styled(format!(" {key} "), theme.aware()));
        } else {
            line.push_span(Span::styled(format!(" {key}"), theme.aware()));
            line.push_span(format!(" {name} "));
        }
    }
    line
}

/// What the view is compared against, or why it cannot be.
fn against(Scene { app, explorer, theme }: Scene) -> Line<'static> {
    let period = explorer.view.reference.map(|period| time::period(period, &app.zone));
    let name = explorer.against.as_ref().map(|(name, _)| name.clone());
    let other = match (&explorer.results.not_compared, period.or(name)) {
        (Some(reason), _) => {
            return Line::from(Span::styled(format!(" {reason} "), theme.warning()));
        }
        (None, None) => return Line::default(),
        (None, Some(other)) => other,
    };
    Line::from(vec![
        Span::styled(" against: ", Theme::QUIET),
        Span::styled(other + " ", theme.accent()),
    ])
}

/// The input's name, period and totals, as far as they fit in `room`.
fn facts(Scene { app, explorer, theme }: Scene, room: usize) -> Line<'static> {
    let totals = &explorer.dataset.totals;
    let span = totals.span.map(|span| time::span(span, &app.zone));
    // A narrow screen drops the facts in the order of these numbers.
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
    if app.reload_error.is_some() {
        alerts.push("out of date (i)".into());
    }
    let headlines = explorer.dataset.report.headlines();
    let more = if headlines.len() > 1 { ", …" } else { "" };
    if let Some(worst) = headlines.first() {
        alerts.push(format!("{worst}{more} (i)"));
    }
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
            shortened(&printable(text), room.saturating_sub(LABEL.len() + 1)),
            theme.accent(),
        ),
    };
    Line::from(vec![Span::styled(LABEL, Theme::QUIET), filter, " ".into()])
}

/// Names every weight if there is room, or else only the one in use.
fn weights(Scene { explorer, theme, .. }: Scene, room: usize) -> Line<'static> {
    let is_rate = explorer.results.total.unit.millis.is_some();
    let shown = |weight: Weight| {
        let name = if is_rate { rate_name(weight) } else { weight.name() };
        if weight == explorer.view.weight {
            Span::styled(format!("[{name}]"), theme.accent())
        } else {
            Span::styled(format!(" {name} "), Theme::QUIET)
        }
    };
    let all: Line = explorer.weights().into_iter().map(shown).collect();
    if all.width() <= room { all } else { shown(explorer.view.weight).into() }
}
