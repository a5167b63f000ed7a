//! The top view: a strip of what can be ranked by, and the ranking in every weight.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;

use crate::estimate::{Dimension, Measurement};
use crate::flow::{Field, Side};
use crate::output::human;
use crate::text::units::grouped;
use crate::tui::Theme;
use crate::tui::views::top::choices;
use crate::tui::wording::rate_name;
use crate::views::{Label, Ranking, ViewKind};

use super::grid::{Column, Grid, Priority, RowLabel};
use super::table::doubt;
use super::{Scene, view_frame};

pub fn draw(frame: &mut Frame, area: Rect, scene: Scene, ranking: &Ranking) {
    if ranking.groups.items.is_empty() {
        view_frame::draw_empty(frame, area, scene, "");
        return;
    }
    let width = usize::from(area.width - 2);
    let heading = format!("  {}", heading(ranking));
    let grid = Grid::new(width, &heading, labels(scene, ranking), columns(scene, ranking));
    let (rows, is_whole) = grid.lines(scene, &heading, usize::from(area.height) - 3, 0);

    let mut notes = Vec::new();
    if matches!(ranking.dimension, Dimension::EitherEnd(_)) {
        notes.push("a flow counts under both its ends".into());
    }
    if ranking.groups.unlisted > 0 {
        notes.push(format!("{} more not listed", grouped(ranking.groups.unlisted as u64)));
    }
    notes.push(match view_frame::order(scene, "value") {
        order if order == "by size" => format!("by {}", scene.explorer.view.weight.name()),
        order => order,
    });
    if !is_whole {
        let cursor = scene.explorer.view.cursors.rows[ViewKind::Top as usize];
        notes.push(view_frame::position(cursor, ranking.groups.items.len()));
    }
    let lines = [vec![strip(scene, width)], rows].concat();
    frame.render_widget(
        Paragraph::new(lines).block(view_frame::frame(scene, area, "", &notes)),
        area,
    );
}

/// The choices, scrolled to show the chosen one and the next.
fn strip(Scene { explorer, theme, .. }: Scene, width: usize) -> Line<'static> {
    let choices = choices(&explorer.dataset, &explorer.names);
    let chosen = choices.iter().position(|it| it.is_like(explorer.view.detail.top_by)).unwrap_or(0);
    let fits = |first: usize, last: usize| {
        // An arrow stands at either end.
        choices[first..=last].iter().map(|it| it.name().len() + 2).sum::<usize>() + 4 <= width
    };
    let next = (chosen + 1).min(choices.len() - 1);
    let first = (0..chosen).find(|first| fits(*first, next)).unwrap_or(chosen);
    let last = (chosen..choices.len()).rfind(|last| fits(first, *last)).unwrap_or(chosen);
    let mut line = Line::from(if first > 0 { " ←" } else { "  " });
    for (index, choice) in choices.iter().enumerate().take(last + 1).skip(first) {
        line.push_span(if index == chosen {
            Span::styled(format!("[{}]", choice.name()), theme.accent())
        } else {
            Span::styled(format!(" {} ", choice.name()), Theme::QUIET)
        });
    }
    line.push_span(if last + 1 < choices.len() { "→" } else { "" });
    line
}

fn heading(ranking: &Ranking) -> String {
    let end = |side: Side| side.pick("source", "destination");
    match ranking.dimension {
        Dimension::Prefix(side, _) => end(side).into(),
        Dimension::EitherEnd(_) => "either end".into(),
        Dimension::Name(side) => format!("{} name", end(side)),
        dimension if dimension.is_interface() && ranking.titles[0] == Field::Router.name() => {
            format!("router, {}", dimension.name())
        }
        Dimension::Value(Field::Duration) => "duration in ms".into(),
        Dimension::Value(field) => field.noun().into(),
        dimension => dimension.name().into(),
    }
}

fn labels<'a>(scene: Scene<'a>, ranking: &'a Ranking) -> Vec<RowLabel<'a>> {
    let mut labels = Vec::new();
    for (item, details) in ranking.rows() {
        let name = match item.labels[0] {
            Label::Prefix(prefix) => scene.app.names.label(prefix),
            Label::Text(_) => details.name.as_deref().map(crate::names::Label::own),
        };
        let text = format!("{} {}", view_frame::query_mark(scene, &item.term), details.text);
        labels.push(RowLabel { text, name });
    }
    labels
}

fn columns<'a>(Scene { explorer, theme, .. }: Scene<'a>, ranking: &'a Ranking) -> Vec<Column<'a>> {
    let items = &ranking.groups.items;
    let whole = &explorer.results.total;
    let ranked = |row: usize| Some(&items[row].measurement);
    let aware = |row: usize| &items[row].measurement.estimates.aware;
    let mut columns = Vec::new();
    if explorer.results.is_compared() {
        columns.push(Column::changes("change", whole.unit, Priority::Always, theme, ranked));
    } else {
        let fraction = move |row| Some(human::fraction(aware(row), &whole.estimates.aware));
        columns.push(Column::bars(Priority::Extra(1), theme, fraction));
        columns.push(Column::text("share", 6, Priority::Extra(0), move |row| {
            Some((human::share(aware(row), &whole.estimates.aware), doubt(aware(row))))
        }));
    }
    if items.iter().any(|item| item.utilisation.is_some()) {
        columns
            .push(Column::utilisations(Priority::Wanted(0), theme, |row| items[row].utilisation));
    }
    for (index, weight) in (1..).zip(explorer.weights()) {
        let all = ranking
            .rows()
            .flat_map(|(item, details)| details.others.iter().chain([&item.measurement]));
        let cells: Vec<&Measurement> = all.filter(|it| it.unit.weight == weight).collect();
        let Some(unit) = cells.first().map(|first| first.unit) else { continue };
        let title = if unit.millis.is_some() { rate_name(weight) } else { weight.name() };
        let is_ranked = weight == whole.unit.weight;
        let priority = if is_ranked { Priority::Always } else { Priority::Wanted(index) };
        columns.push(Column::estimates(title, unit, priority, move |row| cells.get(row).copied()));
    }
    columns
}
